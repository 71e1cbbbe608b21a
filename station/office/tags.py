"""This module holds the office's actions on tags, which use one of the running station's readers.

A holder is what a tag stands for: a person, a unit's passport, or a card's function. A UID is a
tag's serial number.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, get_args

from station.core.model import JOIN_CARD_PREFIX, PassportKind, Tag
from station.diagnostics.mapping import describe_readers
from station.errors import UserError
from station.issuing import holders, tags
from station.office.jobs import BackgroundJob
from station.office.office import Office
from station.office.people import require_own_lists
from station.readers.desk import DeskReader
from station.settings.config import Settings
from station.tags import card, uid as uids

# This is given the reader, the tag that was put on it, and the set of UIDs that must assign nobody
# if they are left lying there. It returns a sentence about the outcome.
TagWork = Callable[[BackgroundJob, DeskReader, Tag, set[str]], str]


def choices(office: Office) -> dict[str, Any]:
    """Return the readers, the kinds of passport and the cards that can be chosen."""
    station = office.running()
    functions = sorted(holders.card_functions(_settings(office)))
    if station.rules.role == "board":
        places = station.rules.assignments.values()
        divisions = [f"/{each.name}" for each in places if each.kind in ("division", "group")]
        functions += [
            f"{JOIN_CARD_PREFIX}{station.rules.station}{each}" for each in ("", *divisions)
        ]
    return {
        "readers": describe_readers(station.config),
        "kinds": get_args(PassportKind),
        "cards": {function: card.title(function) for function in functions},
        "unit": station.config.rig and station.config.rig.unit,
    }


def issue_tag(
    office: Office,
    reader: str | None = None,
    member: str | None = None,
    name: str | None = None,
    rank: str = "",
    unit: str | None = None,
    kind: str = "primary",
    function: str | None = None,
    replaces: str | None = None,
) -> None:
    """Start writing a tag for a member, a guest's name, a unit or a function.

    The tag that it `replaces` is revoked first, because it is lost whether or not this succeeds.
    """
    require_own_lists(office)
    settings = _settings(office)
    try:
        holder_for_uid = holders.holder_factory(
            settings, member=member, name=name, rank=rank, unit=unit, kind=kind, function=function
        )
    except UserError as error:
        raise UserError(re.sub(r"^--\w+: |; add --name for a guest", "", str(error))) from None

    def write(job: BackgroundJob, desk: DeskReader, tag: Tag, ignored: set[str]) -> str:
        def confirm(question: str) -> bool:
            # Until someone answers, this may be a real passport that was laid on the wrong slot.
            ignored.discard(tag.uid)
            answer = job.ask(question)
            ignored.add(tag.uid)
            return answer

        directory, ledger = office.running().rules.directory, settings.config.station.issued
        holder, passport = holder_for_uid(tag.uid), directory.identify(tag).passport
        if passport and passport.crew != tags.holder_id(holder):  # A call may have come in.
            raise UserError(
                f"Tag {tag.uid} is {tags.describe(passport)}, so the reader went back to work. "
                "To use that card for something else, revoke it first."
            )
        ignored.add(tag.uid)
        outcome = tags.issue(desk, tag, holder, directory, ledger, confirm)
        office.folder.record(outcome)
        office.reload_lists()
        if unit and office.folder.read("first-run").get("step") == "passport":
            office.folder.write("first-run", {"step": "land"})
        return outcome

    reader_id = _reader_id(office, reader)
    if replaces:
        revoke_tag(office, replaces)
    _start(office, "Write a tag", reader_id, write)


def read_tag(office: Office, reader: str | None = None) -> None:
    """Start reading a tag, to say whose it is."""

    def read(job: BackgroundJob, desk: DeskReader, tag: Tag, ignored: set[str]) -> str:
        return tags.describe_tag(office.running().rules.directory.identify(tag))

    _start(office, "Whose tag is this?", _reader_id(office, reader), read)


def revoke_tag(office: Office, uid: str) -> dict[str, Any]:
    require_own_lists(office)
    try:
        uid = uids.parse(uid)
    except ValueError as error:
        raise UserError(f"{error}.") from None
    station = office.running()
    outcome = tags.revoke(uid, station.rules.directory, station.config.station.issued)
    office.folder.record(outcome)
    office.reload_lists()
    return {"text": outcome}


def _settings(office: Office) -> Settings:
    station = office.running()
    return Settings(station.config, station.rules, [])


def _reader_id(office: Office, chosen: str | None) -> str:
    known = office.running().rules.readers
    if chosen not in (None, *known):
        raise UserError("The station has no such reader. Choose another.")
    return chosen or known[0]


def _start(office: Office, title: str, reader_id: str, work: TagWork) -> None:
    """Start a job that borrows a reader, waits for a tag, works on it and waits for it to go."""
    station = office.running()
    address = next(each.address for each in station.config.readers if each.id == reader_id)

    def run(job: BackgroundJob) -> str:
        @contextmanager
        def turn() -> Iterator[None]:
            job.check()
            with station.turn(reader_id):
                yield

        with station.borrow([reader_id]) as loans, DeskReader(address, turn) as desk:
            job.say(f"Put the tag on {describe_readers(station.config)[reader_id]}.")
            uid = desk.wait(math.inf, job.say)  # The job's own limit ends the wait.
            assert uid is not None
            refused = False
            try:
                outcome = work(job, desk, desk.read(uid), loans[reader_id].ignored)
            except tags.NotIssued as refusal:
                outcome, refused = str(refusal), True
            job.say(f"{outcome} Take it off the reader.")
            with suppress(UserError):  # The work is done, however the wait ends.
                desk.wait_until_gone(uid)
                loans[reader_id].ignored.discard(uid)  # If it comes back, someone means it.
        if refused:
            raise UserError(outcome)
        return outcome

    office.start_job(title, run)
