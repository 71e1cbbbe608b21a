"""Keeping a rig's passports current."""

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
    here = [r.tag for r in txn.state.resting.values() if r.tag.crew == unit]
    wanted = CrewList(rig.crew_list.revision, crew.listing(rig))
    # A passport is ahead if the rig's SD card was replaced. Until someone taps on such a rig,
    # the passport knows better, and is left alone.
    ahead = [
        written.revision
        for tag in here
        if (written := _written(tag)) and written.revision >= wanted.revision
        if not _same(written, wanted)
    ]
    if wanted != rig.crew_list or (ahead and wanted.revision):
        txn.emit(e.RigRevised(unit, max([wanted.revision, *ahead]) + 1, wanted.members))
    for tag in here:
        if tag != rig.passports.get(tag.uid):
            txn.emit(e.PassportRead(tag, status(txn.state, tag) == "current"))


def status(state: State, tag: Tag) -> Status:
    written = _written(tag)
    if written and tag.memory == "ok" and _same(written, state.rig.crew_list):
        return "current"
    unusable = tag.memory in ("foreign", "newer", "none")
    return "failed" if tag.unwritten or unusable else "outdated"


def known(rules: Rules, state: State) -> list[Tag]:
    """The passports that ought to be current: those listed or seen, less spares out of reach."""
    assert rules.rig is not None
    listed = {
        uid: replace(tag, memory="blank") for uid, tag in rules.directory.of(rules.rig.crew).items()
    }
    here = {uid: resting.tag for uid, resting in state.resting.items()}
    return [
        tag
        for uid, tag in (listed | dict(state.rig.passports) | here).items()
        if tag.passport and tag.crew == rules.rig.crew and uid not in rules.directory.revoked
        if tag.passport.kind not in SPARE_KINDS or uid in state.resting
    ]


def pending_writes(rules: Rules, state: State) -> dict[str, Passport]:
    """What to write to which tag in reach."""
    if rules.rig is None or state.rig.crew_list.revision == 0:
        return {}
    return {
        tag.uid: replace(tag.passport, written=state.rig.crew_list)
        for tag in known(rules, state)
        if tag.passport and tag.uid in state.resting and status(state, tag) != "current"
    }


def _written(tag: Tag) -> CrewList | None:
    return tag.passport.written if tag.passport else None


def _same(one: CrewList, other: CrewList) -> bool:
    """Names and ranks may have been shortened to fit, so they do not count."""

    def essence(crew_list: CrewList) -> list[tuple[object, ...]]:
        members = crew_list.members
        return [(m.person.id, m.officer, m.driver, m.with_apparatus, m.confirmed) for m in members]

    return one.revision == other.revision and essence(one) == essence(other)
