"""What a board makes of the rigs that it hears. It concerns only crews that are on scene."""

from dataclasses import replace

from station.core import events as e
from station.core.crew import Crew
from station.core.draft import Draft
from station.core.fire import members
from station.core.model import CrewList, Passport, Tag
from station.core.neighbours import LevelOne, RigContact
from station.core.par import answers, calls


def review(draft: Draft) -> None:
    # An incident that may be last week's must not take in today's crews and clocks.
    stale = draft.state.fire.questioned_at
    for unit, rig in draft.rules.neighbours.rigs.items():
        crew = draft.state.crews.get(unit)
        if crew is None or not crew.spot(draft.rules.journal):
            continue
        if stale is not None and crew.moved_at <= stale:
            continue
        if rig.word.members and rig.word.revision > (crew.revision or 0):
            (_add_latecomers if unit in draft.began.crews else _read_list)(draft, crew, rig)
        if rig.word.level_one:
            _carry(draft, unit, rig, rig.word.level_one)


def _read_list(draft: Draft, crew: Crew, rig: RigContact) -> None:
    """The crew has just arrived, and its rig knows better than its passport who came."""
    listed = rig.word.members
    if crew.revision is None and not rig.online:  # nothing says that this list is today's
        listed = tuple(replace(member, confirmed=False) for member in listed)
    passport = Passport(crew.id, written=CrewList(rig.word.revision, listed))
    members.read_passport(draft, Tag("", passport=passport, memory="ok"))


def _add_latecomers(draft: Draft, crew: Crew, rig: RigContact) -> None:
    """Tapping at the rig does not show that someone has caught up with the crew."""
    for member in rig.word.members:
        person = draft.rules.directory.current(member.person)
        if (
            member.confirmed
            and person.id not in crew.struck
            and not draft.state.crews_of(person.id)
        ):
            late = replace(member, person=person, confirmed=False, officer=False, driver=False)
            members.put(draft, crew.id, late)


def _carry(draft: Draft, unit: str, rig: RigContact, level_one: LevelOne) -> None:
    """Each fact comes over once, and none eases anything here."""
    carried = draft.state.fire.carried
    if level_one.id not in carried:
        _carry_clock(draft, unit, rig, level_one)
    for mayday in level_one.maydays:
        if mayday.id not in carried:
            fix = draft.state.crews[unit].accounted
            draft.emit(e.CrewCarried(unit, rig.station, mayday.id))
            draft.emit(
                e.MaydayRaised(
                    mayday.id, unit, mayday.person, fix.assignment, fix.slot, mayday.note
                )
            )
            calls.ask_everyone(draft, "mayday")
    if (missing := level_one.missing) and missing.id not in carried:
        draft.emit(e.CrewCarried(unit, rig.station, missing.id))
        answers.fall_short(draft, draft.state.crews[unit], None, missing.short, missing.absent)


def _carry_clock(draft: Draft, unit: str, rig: RigContact, level_one: LevelOne) -> None:
    now = draft.now.at
    # One left open since yesterday still has its PAR overdue, but is not when this fire began.
    recent = rig.timed and now - level_one.started_at < draft.rules.policy.resume_after
    began = (level_one.name, now - level_one.started_at) if recent else (None, None)
    draft.emit(e.CrewCarried(unit, rig.station, level_one.id, *began))
    if level_one.due_at is None or level_one.overdue_at is None:
        return
    if rig.timed:
        draft.emit(e.ParRetimed(unit, e.Timer(level_one.due_at - now, level_one.overdue_at - now)))
    else:
        calls.ask(draft, "its rig's PAR clock could not be read", [unit])
    if rig.timed and level_one.hazard and not draft.state.crews[unit].hazard:
        calls.ask(draft, "leaving the hazard zone", [unit])
