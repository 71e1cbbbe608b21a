"""Keeps the crew list on a rig's passports the same as the rig's crew.

A rig is the station in a fire engine, and its passports are the NFC cards that stand for its crew.
Each version of the list has a revision number, by which a board (the station at the command post)
tells which passport is newer. Revision 0 means that the rig has had no crew yet.

`rules.rig` and `txn.rig` are the rig's settings, where `crew` is the id of its unit. `state.rig`
has its latest `crew_list`, and its `passports` as they were last read. `state.resting` holds the
tags that lie on a reader, by UID (the chip's serial number). A tag's `memory` is what came of
reading it, and `unwritten` is why an attempt to write it failed.
"""

from dataclasses import replace
from typing import Literal

from station.core import events as e
from station.core.model import SPARE_KINDS, CrewList, Passport, Tag
from station.core.rig import crew
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Transaction

Status = Literal["current", "outdated", "failed"]


def revise_crew_list(txn: Transaction) -> None:
    """Give each change of the crew a revision above any that the passports have carried.

    Also record each passport that reads differently from last time. `txn` is the decision being
    made, and its `emit` records an event.
    """
    rig, unit = txn.state.rig, txn.rig.crew
    on_readers = [
        resting.tag for resting in txn.state.resting.values() if resting.tag.crew_or_solo_id == unit
    ]
    wanted = CrewList(rig.crew_list.revision, members=crew.listing(rig))
    # A passport is ahead if the rig's SD card was replaced. Until someone taps on such a rig,
    # the passport knows better, and is left alone.
    written = (crew_list for tag in on_readers if (crew_list := _written_list(tag)))
    differing = (crew_list for crew_list in written if not _same_list(crew_list, wanted))
    revisions_ahead = [
        crew_list.revision for crew_list in differing if crew_list.revision >= wanted.revision
    ]
    if wanted != rig.crew_list or (revisions_ahead and wanted.revision):
        revision = max([wanted.revision, *revisions_ahead]) + 1
        txn.emit(e.RigRevised(unit, revision, wanted.members))
    for tag in on_readers:
        if tag != rig.passports.get(tag.uid):
            txn.emit(e.PassportRead(tag, current=status(txn.state, tag) == "current"))


def status(state: State, tag: Tag) -> Status:
    """Say whether a passport holds the latest crew list, needs writing, or cannot be written."""
    written = _written_list(tag)
    if written and tag.memory == "ok" and _same_list(written, state.rig.crew_list):
        return "current"
    # The tag holds someone else's data, is in a later format, shows only its UID, or has a
    # password.
    unusable = tag.memory in ("foreign", "newer", "none") or tag.flaw == "protected"
    return "failed" if tag.unwritten or unusable else "outdated"


def known(rules: Rules, state: State) -> list[Tag]:
    """Return the passports that ought to be current.

    These are the unit's passports that the rig has read or that the `directory` (the department's
    lists) has. Revoked ones are left out, and so are spares that are not on a reader.
    """
    assert rules.rig is not None
    in_directory = rules.directory.passports_of(rules.rig.crew)
    # A listed passport counts as blank until it has been read.
    listed = {uid: replace(tag, memory="blank") for uid, tag in in_directory.items()}
    on_readers = {uid: resting.tag for uid, resting in state.resting.items()}
    return [
        tag
        for uid, tag in (listed | dict(state.rig.passports) | on_readers).items()
        if tag.passport
        and tag.crew_or_solo_id == rules.rig.crew
        and uid not in rules.directory.revoked
        if tag.passport.kind not in SPARE_KINDS or uid in state.resting
    ]


def pending_writes(rules: Rules, state: State) -> dict[str, Passport]:
    """Return what to write to each passport that is on a reader and not current, by UID."""
    if rules.rig is None or state.rig.crew_list.revision == 0:
        return {}
    return {
        tag.uid: replace(tag.passport, written=state.rig.crew_list)
        for tag in known(rules, state)
        if tag.passport and tag.uid in state.resting and status(state, tag) != "current"
    }


def _written_list(tag: Tag) -> CrewList | None:
    """Return the crew list stored on the tag, if it has one."""
    return tag.passport.written if tag.passport else None


def _same_list(first: CrewList, second: CrewList) -> bool:
    """Compare two crew lists, ignoring names and ranks, which may have been shortened to fit."""

    def ids_and_roles(crew_list: CrewList) -> list[tuple[object, ...]]:
        members = crew_list.members
        # Someone `with_apparatus` stays with the rig, and someone not `confirmed` may be left over
        # from an earlier shift.
        return [(m.person.id, m.officer, m.driver, m.with_apparatus, m.confirmed) for m in members]

    return first.revision == second.revision and ids_and_roles(first) == ids_and_roles(second)
