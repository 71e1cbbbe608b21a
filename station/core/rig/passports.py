"""Keeps the crew list on a rig's passports the same as the rig's crew.

A rig is the station in a fire engine, and its passports are the NFC cards that stand for its crew.
Each version of the list has a revision number, by which a board (the station at the command post)
tells which passport is newer. Revision 0 means that the rig has had no crew yet.

`state.resting` holds the tags that lie on a reader, by UID (the chip's serial number). A tag's
`memory` is what came of reading it, and `unwritten` is why an attempt to write it failed.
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
    """Give each change of the crew a revision above any that the passports have carried."""
    rig, unit = txn.state.rig, txn.rig.crew
    in_reach = [r.tag for r in txn.state.resting.values() if r.tag.crew == unit]
    wanted = CrewList(rig.crew_list.revision, crew.listing(rig))
    # A passport is ahead if the rig's SD card was replaced. Until someone taps on such a rig,
    # the passport knows better, and is left alone.
    written = (crew_list for tag in in_reach if (crew_list := _written_list(tag)))
    differing = (crew_list for crew_list in written if not _same_list(crew_list, wanted))
    ahead = [crew_list.revision for crew_list in differing if crew_list.revision >= wanted.revision]
    if wanted != rig.crew_list or (ahead and wanted.revision):
        txn.emit(e.RigRevised(unit, max([wanted.revision, *ahead]) + 1, wanted.members))
    for tag in in_reach:
        if tag != rig.passports.get(tag.uid):
            txn.emit(e.PassportRead(tag, status(txn.state, tag) == "current"))


def status(state: State, tag: Tag) -> Status:
    """Say whether a passport holds the latest crew list, needs writing, or cannot be written."""
    written = _written_list(tag)
    if written and tag.memory == "ok" and _same_list(written, state.rig.crew_list):
        return "current"
    # The tag holds someone else's data, is in a later format, or shows only its UID.
    unusable = tag.memory in ("foreign", "newer", "none")
    return "failed" if tag.unwritten or unusable else "outdated"


def known(rules: Rules, state: State) -> list[Tag]:
    """Return the passports that ought to be current.

    These are the unit's listed or seen passports, except revoked ones and spares not on a reader.
    """
    assert rules.rig is not None
    in_list = rules.directory.passports_of(rules.rig.crew)
    listed = {uid: replace(tag, memory="blank") for uid, tag in in_list.items()}
    in_reach = {uid: resting.tag for uid, resting in state.resting.items()}
    return [
        tag
        for uid, tag in (listed | dict(state.rig.passports) | in_reach).items()
        if tag.passport and tag.crew == rules.rig.crew and uid not in rules.directory.revoked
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
        return [(m.person.id, m.officer, m.driver, m.with_apparatus, m.confirmed) for m in members]

    return first.revision == second.revision and ids_and_roles(first) == ids_and_roles(second)
