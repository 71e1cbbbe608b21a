"""This module writes, reads and revokes NFC tags for the office, the management web pages.

A holder is what a tag stands for: a person, a passport (the card of a unit's crew), or a function
(a command that a card gives). A UID is a tag's serial number. `station.rules` is the running
station's settings, and its `directory` has the known people, units and tags.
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

# This is given the job, the borrowed reader, the tag that was put on it, and the set of UIDs that
# the station is to ignore if they still lie there afterwards. It returns a sentence on the outcome.
TagWork = Callable[[BackgroundJob, DeskReader, Tag, set[str]], str]


def choices(office: Office) -> dict[str, Any]:
    """Return the readers, the kinds of passport and the cards that can be chosen."""
    station = office.running()
    functions = sorted(holders.card_functions(_settings(office)))
    if station.rules.role == "board":
        # A command board offers join cards, which make another board's incident part of its own. A
        # card may also name a division or group: a part of the incident with its own supervisor.
        assignments = station.rules.assignments.values()
        divisions = [f"/{each.name}" for each in assignments if each.kind in ("division", "group")]
        functions += [
            f"{JOIN_CARD_PREFIX}{station.rules.station}{each}" for each in ("", *divisions)
        ]
    return {
        "readers": describe_readers(station.config),
        "kinds": get_args(PassportKind),
        "cards": {function: card.title(function) for function in functions},
        "unit": station.config.rig and station.config.rig.unit,  # if it rides in a fire engine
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
    require_own_lists(office)  # A station that gets its lists from another may not change them.
    settings = _settings(office)
    try:
        holder_for_uid = holders.holder_factory(
            settings, member=member, name=name, rank=rank, unit=unit, kind=kind, function=function
        )
    except UserError as error:
        # The message is worded for the command line, so its mentions of options are cut.
        raise UserError(re.sub(r"^--\w+: |; add --name for a guest", "", str(error))) from None

    def write(job: BackgroundJob, desk_reader: DeskReader, tag: Tag, ignored_uids: set[str]) -> str:
        def confirm(question: str) -> bool:
            # Until someone answers, this may be a real passport that was laid on the wrong slot.
            ignored_uids.discard(tag.uid)
            answer = job.ask(question)
            ignored_uids.add(tag.uid)
            return answer

        directory = office.running().rules.directory
        ledger = settings.config.station.issued  # the path of the log of issued and revoked tags
        # `identify` fills in whom the tag stands for. A revoked tag stands for nobody.
        holder, passport = holder_for_uid(tag.uid), directory.identify(tag).passport
        # Another crew's passport may have been put down because a real incident is starting.
        if passport and passport.crew != tags.holder_id(holder):
            raise UserError(
                f"Tag {tag.uid} is {tags.describe(passport)}, so the reader went back to work. "
                "To use that card for something else, revoke it first."
            )
        ignored_uids.add(tag.uid)
        outcome = tags.issue(desk_reader, tag, holder, directory, ledger, confirm)
        office.folder.record(outcome)  # in the log of changes
        office.reload_lists()
        # A new station's set-up goes on from writing a passport to trying it on a reader.
        if unit and office.folder.read("first-run").get("step") == "passport":
            office.folder.write("first-run", {"step": "land"})
        return outcome

    reader_id = _reader_id(office, reader)
    if replaces:
        revoke_tag(office, replaces)
    _start_tag_job(office, "Write a tag", reader_id, write)


def read_tag(office: Office, reader: str | None = None) -> None:
    """Start reading a tag, to say whose it is."""

    def read(job: BackgroundJob, desk_reader: DeskReader, tag: Tag, ignored_uids: set[str]) -> str:
        return tags.describe_tag(office.running().rules.directory.identify(tag))

    _start_tag_job(office, "Whose tag is this?", _reader_id(office, reader), read)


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
    return Settings(station.config, station.rules, warnings=[])


def _reader_id(office: Office, chosen: str | None) -> str:
    """Return the id of the chosen reader, or of the station's first if none was chosen."""
    known = office.running().rules.readers
    if chosen not in (None, *known):
        raise UserError("The station has no such reader. Choose another.")
    return chosen or known[0]


def _start_tag_job(office: Office, title: str, reader_id: str, work: TagWork) -> None:
    """Start a job that borrows a reader, waits for a tag, works on it and waits for it to go."""
    station = office.running()
    address = next(each.address for each in station.config.readers if each.id == reader_id)

    def run(job: BackgroundJob) -> str:
        @contextmanager
        def poll_turn() -> Iterator[None]:
            """Wrap one poll: end the job if need be, and wait until nearby readers are quiet."""
            job.check()
            with station.turn(reader_id):
                yield

        with station.borrow([reader_id]) as loans, DeskReader(address, poll_turn) as desk_reader:
            job.say(f"Put the tag on {describe_readers(station.config)[reader_id]}.")
            uid = desk_reader.wait(timeout=math.inf, advise=job.say)  # The job has its own limit.
            assert uid is not None
            refused = False
            try:
                outcome = work(job, desk_reader, desk_reader.read(uid), loans[reader_id].ignored)
            except tags.NotIssued as refusal:
                outcome, refused = str(refusal), True
            job.say(f"{outcome} Take it off the reader.")
            with suppress(UserError):  # The work is done, however the wait ends.
                desk_reader.wait_until_gone(uid)
                loans[reader_id].ignored.discard(uid)  # If it is put back, that is a real use.
        if refused:
            raise UserError(outcome)
        return outcome

    office.start_job(title, run)
