"""Alerts about people who may be in danger."""

from collections.abc import Iterator
from datetime import datetime

from station.core.alerts.cause import AlertCause, name_and_id, slots_to_light
from station.core.crew import Crew, LastKnown
from station.core.model import AT_THE_RIG, in_words
from station.core.par import emergencies
from station.core.personnel import PersonStatus
from station.core.rules import Rules
from station.core.state import Mayday, State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    incident = state.incident
    for mayday in incident.maydays.values():
        kind = "mayday_unacknowledged" if mayday.acknowledged_at is None else "mayday"
        yield AlertCause(kind, mayday.id, _mayday(mayday))
    if incident.evacuation:
        late = emergencies.not_out(state)
        waiting = ", ".join("an unknown caller" if one in incident.maydays else one for one in late)
        kind = "evacuation" + (
            "_unacknowledged" if incident.evacuation.acknowledged_at is None else ""
        )
        yield AlertCause(
            kind, incident.id, f"EVACUATION. Not yet out with a PAR: {waiting or 'nobody'}."
        )
    for crew in state.crews.values():
        yield from _crew(rules, state, crew)
    if incident.asked or incident.entries or state.flagged_tags or state.others:
        for one in state.personnel:
            yield from _person(rules, state, one)
    yield from _rit(state)


def _mayday(mayday: Mayday) -> str:
    names = [name_and_id(mayday.person) if mayday.person else None, mayday.crew]
    caller = " of ".join(name for name in names if name and not name.startswith("solo:"))
    place = f"Last known {in_words(mayday.last_known.assignment)}." if mayday.last_known else ""
    note = f"({mayday.note})" if mayday.note else ""
    parts = [f"MAYDAY from {caller or mayday.crew or 'an unknown caller'}.", place, note]
    return " ".join(filter(None, parts))


def _when(rules: Rules, state: State, fix: LastKnown) -> str:
    wall = fix.at + (state.anchor.wall_offset if state.anchor else 0)
    return f"{in_words(fix.assignment)} at {datetime.fromtimestamp(wall / 1000, rules.zone):%H:%M}"


def _crew(rules: Rules, state: State, crew: Crew) -> Iterator[AlertCause]:
    par = crew.par
    if par.missing and (text := _missing(rules, state, crew)):
        yield AlertCause("member_missing", crew.id, text)
    if par.clock and par.clock.status == "overdue":
        yield AlertCause(
            "par_overdue", crew.id, f"PAR is overdue for {crew.id} in {crew.assignment}."
        )
    if par.unconfirmed_count:
        doubtful = ", ".join(name_and_id(m.person) for m in crew.members if not m.confirmed)
        text = (
            f"{crew.id} counted {par.unconfirmed_count.count} of {len(par.unconfirmed_count.roll)}. Did {doubtful} come? "
            "Confirm them, which reports them missing, or strike them."
        )
        yield AlertCause("confirm_members", crew.id, text)
    if crew.high_count:
        text = (
            f"{crew.id} counted {crew.high_count.count} of {crew.high_count.expected}. "
            "Someone with them is not on the crew list. Add them, or correct the crew's strength."
        )
        yield AlertCause("count_high", crew.id, text, slots_to_light(crew.slot))


def _missing(rules: Rules, state: State, crew: Crew) -> str | None:
    """Nothing if all who are missing have maydays, whose alerts say the same."""
    assert crew.par.missing is not None
    by_place: dict[str, list[str]] = {}
    for one in state.personnel.of_crew(crew.id):
        if one.kind == "short" or (one.status == "missing" and one.id in crew.par.missing.named):
            name = name_and_id(one.person) if one.person else f"{one.number} not named"
            by_place.setdefault(_when(rules, state, one.place), []).append(name)
    parts = (f"{', '.join(names)}. Last known {place}." for place, names in by_place.items())
    return f"MISSING from {crew.id}: {' '.join(parts)}" if by_place else None


def _person(rules: Rules, state: State, one: PersonStatus) -> Iterator[AlertCause]:
    """What concerns one person and not their crew. A victim has a louder alert than these."""
    if one.kind == "tag" and one.status == "overdue":
        text = f"No PAR from unknown tag {one.id} in {one.place.assignment}. Say whose it is."
        yield AlertCause("par_overdue", one.id, text)
    if one.person is None or one.lost:
        return
    crew, asked = one.crews[0], state.incident.asked.get(one.id)
    crew_is_late = any(on.par.clock and on.par.clock.status == "overdue" for on in one.crews)
    if (asked and asked.status == "overdue") or (one.status == "overdue" and not crew_is_late):
        yield AlertCause(
            "par_overdue", one.id, f"{name_and_id(one.person)} of {crew.id} has not answered."
        )
    if one.apart and one.in_hazard and not crew.hazard:
        text = f"{name_and_id(one.person)} is clocked in, but {crew.id} is in {crew.assignment}."
        start = max(one.place.at, crew.stay.since) + rules.policy.advice_after
        yield AlertCause("still_inside", one.id, text, slots_to_light(crew.slot), start)


def _rit(state: State) -> Iterator[AlertCause]:
    incident = state.incident
    calls = [(m.stamp, m.last_known) for m in incident.maydays.values()]
    for one in state.personnel.victims:
        reports = (crew.par.missing for crew in one.crews if one.status == "missing")
        calls += [(missing.worse, one.place) for missing in reports if missing]
    waiting = [fix for call, fix in calls if not any(sent.saw(call) for sent in incident.rit_sent)]
    if waiting:
        teams = " or ".join(c.id for c in state.crews.values() if c.stay.kind == "rit")
        where = " and ".join(dict.fromkeys(_place_name(fix) for fix in waiting if fix))
        text = f"Send the RIT ({teams})" if teams else "No RIT is standing by. Send a crew"
        yield AlertCause("send_rit", incident.id, f"{text}{f' to {where}' if where else ''}.")


def _place_name(fix: LastKnown) -> str:
    return "the rig" if fix.assignment == AT_THE_RIG.name else fix.assignment
