"""Alerts about people who may be in danger."""

from collections.abc import Iterator
from datetime import datetime

from station.core.alerts.concern import Concern, lit, who
from station.core.crew import Crew, Fix
from station.core.par import emergencies
from station.core.rules import Rules
from station.core.state import Mayday, State


def concerns(rules: Rules, state: State) -> Iterator[Concern]:
    fire = state.fire
    for mayday in fire.maydays.values():
        kind = "mayday_unacknowledged" if mayday.acknowledged_at is None else "mayday"
        yield Concern(kind, mayday.id, _mayday(mayday))
    if fire.evacuation:
        waiting = ", ".join(emergencies.not_out(state))
        kind = "evacuation" + ("_unacknowledged" if fire.evacuation.acknowledged_at is None else "")
        yield Concern(kind, fire.id, f"EVACUATION. Not yet out with a PAR: {waiting or 'nobody'}.")
    for crew in state.crews.values():
        yield from _crew(rules, state, crew)
    yield from _rit(state)


def _mayday(mayday: Mayday) -> str:
    names = [who(mayday.person) if mayday.person else None, mayday.crew]
    caller = " of ".join(name for name in names if name and not name.startswith("solo:"))
    place = f"Last known in {mayday.last_known.assignment}." if mayday.last_known else ""
    note = f"({mayday.note})" if mayday.note else ""
    parts = [f"MAYDAY from {caller or mayday.crew or 'an unknown caller'}.", place, note]
    return " ".join(filter(None, parts))


def _when(rules: Rules, state: State, fix: Fix) -> str:
    wall = fix.at + (state.anchor.wall_offset if state.anchor else 0)
    return f"{fix.assignment} at {datetime.fromtimestamp(wall / 1000, rules.zone):%H:%M}"


def _crew(rules: Rules, state: State, crew: Crew) -> Iterator[Concern]:
    par = crew.par
    if missing := par.missing:
        people = {m.person.id: who(m.person) for c in state.crews.values() for m in c.members}
        names = [people.get(person, person) for person in missing.absent]
        if missing.unnamed:
            names.append(f"{missing.unnamed} not named")
        text = (
            f"MISSING from {crew.id}: {', '.join(names)}. "
            f"Last known in {_when(rules, state, missing.last_known)}."
        )
        yield Concern("member_missing", crew.id, text)
    if par.clock and par.clock.status == "overdue":
        yield Concern("par_overdue", crew.id, f"PAR is overdue for {crew.id} in {crew.assignment}.")
    if par.query:
        doubtful = ", ".join(who(m.person) for m in crew.members if not m.confirmed)
        text = (
            f"{crew.id} counted {par.query.count} of {len(par.query.roll)}. Did {doubtful} come? "
            "Confirm them, which reports them missing, or strike them."
        )
        yield Concern("confirm_members", crew.id, text)
    if crew.surplus:
        text = (
            f"{crew.id} counted {crew.surplus.count} of {crew.surplus.expected}. "
            "Someone with them is not on the crew list."
        )
        yield Concern("count_high", crew.id, text, lit(crew.slot))
    for member in crew.members if state.fire.asked or state.fire.entries else ():
        person = member.person
        if (asked := state.fire.asked.get(person.id)) and asked.status == "overdue":
            yield Concern("par_overdue", person.id, f"{who(person)} of {crew.id} has not answered.")
        if (entry := state.fire.entries.get(person.id)) and entry.inside and not crew.hazard:
            text = f"{who(person)} is clocked in, but {crew.id} is in {crew.assignment}."
            start = max(entry.at, crew.stay.since) + rules.policy.advice_after
            yield Concern("still_inside", person.id, text, lit(crew.slot), start)


def _rit(state: State) -> Iterator[Concern]:
    fire = state.fire
    calls = [(m.stamp, m.last_known) for m in fire.maydays.values()]
    calls += [(m.worse, m.last_known) for c in state.crews.values() if (m := c.par.missing)]
    waiting = [fix for call, fix in calls if not any(sent.saw(call) for sent in fire.rit_sent)]
    if waiting:
        teams = " or ".join(c.id for c in state.crews.values() if c.stay.kind == "rit")
        where = " and ".join(dict.fromkeys(fix.assignment for fix in waiting if fix))
        text = f"Send the RIT ({teams})" if teams else "No RIT is standing by. Send a crew"
        yield Concern("send_rit", fire.id, f"{text}{f' to {where}' if where else ''}.")
