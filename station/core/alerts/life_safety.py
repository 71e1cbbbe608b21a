"""Alerts about people who may be in danger: maydays, evacuations, missing people and late PARs.

A PAR (personnel accountability report) is a crew's or a person's word that all are accounted for.

An `entry` is one row of `state.personnel`: a person, or a group whose names are not known. It is
`lost` if it is a victim (missing or in a mayday), and `apart` if it is not where its crew is. Its
kind is "short" for unidentified people whom a count left out, and "tag" for an unknown NFC tag.
"""

from collections.abc import Iterator
from datetime import datetime

from station.core import rescues
from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.alerts.phrases import name_and_id
from station.core.crew import Crew, LastKnown
from station.core.incident_state import Mayday
from station.core.model import UNASSIGNED, place_phrase
from station.core.par import evacuation
from station.core.person_status import PersonStatus
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    incident = state.incident
    for mayday in incident.maydays.values():
        heard = mayday.acknowledged_at is not None
        kind = AlertKind.MAYDAY if heard else AlertKind.MAYDAY_UNACKNOWLEDGED
        yield kind.about(mayday.id, _mayday_text(state, mayday))
    if incident.evacuation:
        not_out = evacuation.not_yet_evacuated(state)
        names = ", ".join("an unknown caller" if id in incident.maydays else id for id in not_out)
        heard = incident.evacuation.acknowledged_at is not None
        kind = AlertKind.EVACUATION if heard else AlertKind.EVACUATION_UNACKNOWLEDGED
        yield kind.about(incident.id, f"EVACUATION. Not yet out with a PAR: {names or 'nobody'}.")
    for crew in state.crews.values():
        yield from _about_crew(rules, state, crew)
    # Skip the walk over everyone unless someone can have an alert apart from their crew: asked by
    # name, clocked into the hazard zone (`clock_ins`), or an unknown tag here or on another board.
    if incident.asked_by_name or incident.clock_ins or state.flagged_tags or state.other_boards:
        for entry in state.personnel:
            yield from _about_person(rules, state, entry)
    yield from _short_totals(state)


def _mayday_text(state: State, mayday: Mayday) -> str:
    names = [name_and_id(mayday.person) if mayday.person else None, mayday.crew]
    # A "solo:" crew is one person assigned alone, so its id would only repeat the name.
    caller = " of ".join(name for name in names if name and not name.startswith("solo:"))
    place = f"Last known {place_phrase(mayday.last_known.assignment)}." if mayday.last_known else ""
    note = f"({mayday.note})" if mayday.note else ""
    location = rescues.location_of(mayday)
    said = {"Where": location and location.text, "Air": mayday.air, "Needs": mayday.needs}
    parts = [f"MAYDAY from {caller or mayday.crew or 'an unknown caller'}.", place, note]
    parts += [f"{label}: {text}." for label, text in said.items() if text]
    if people := rescues.possible_callers(state, mayday):
        parts.append(f"If it was {' or '.join(map(name_and_id, people))}, identify the caller.")
    return " ".join(filter(None, parts))


def _place_and_time(rules: Rules, state: State, place: LastKnown) -> str:
    # `place.at` is in the program's own monotonic ms, and the offset turns it into Unix ms.
    wall = place.at + (state.anchor.wall_offset if state.anchor else 0)
    time_of_day = datetime.fromtimestamp(wall / 1000, rules.zone)
    return f"{place_phrase(place.assignment)} at {time_of_day:%H:%M}"


def _is_outside(place: LastKnown) -> bool:
    """Whether this is known to be outside the hazard zone. With no assignment, it is not known."""
    return not place.hazard and place.assignment != UNASSIGNED.name


def _longer_wait(rules: Rules, state: State) -> int:
    """Give how long past their deadline people outside the hazard zone go without an alarm.

    They get no longer while someone is missing, or a caller is unknown: it may be one of them.
    """
    if any(who.status == "missing" or who.kind == "caller" for who in state.personnel.victims):
        return 0
    return max(0, rules.policy.outside_answer_within - rules.answer_within)


def _short_totals(state: State) -> Iterator[AlertCause]:
    """Ask which crew is short, for each supervisor's total that has yet to be explained."""
    in_doubt = [(crew, total) for crew in state.crews.values() if (total := crew.par.short_total)]
    for name, short in {total.assignment: total.short for _, total in in_doubt}.items():
        crews = " or ".join(crew.id for crew, total in in_doubt if total.assignment == name)
        yield AlertKind.COUNT_SHORT.about(name, f"{name} counted {short} short. Is it {crews}?")


def _about_crew(rules: Rules, state: State, crew: Crew) -> Iterator[AlertCause]:
    par = crew.par
    if par.missing and (text := _missing_text(rules, state, crew)):
        yield AlertKind.MEMBER_MISSING.about(crew.id, text)
    if par.clock and par.clock.status == "overdue":
        text = f"PAR is overdue for {crew.id} in {crew.assignment}."
        places = (crew.last_known, *(who.last_known for who in state.personnel.of_crew(crew.id)))
        outside = all(map(_is_outside, places)) and not par.evacuating
        start = par.clock.overdue_at + _longer_wait(rules, state) if outside else 0
        yield AlertKind.PAR_OVERDUE.about(crew.id, text, start=start)
    # The count is short only by unconfirmed members, who may be listed from another shift. `roll`
    # is the people that it was compared with.
    if short := par.unconfirmed_count:
        doubtful = ", ".join(name_and_id(m.person) for m in crew.members if not m.confirmed)
        text = (
            f"{crew.id} counted {short.count} of {len(short.roll)}. Did {doubtful} come? "
            "Confirm them, which reports them missing, or strike them."
        )
        yield AlertKind.CONFIRM_MEMBERS.about(crew.id, text)
    if crew.high_count:
        text = (
            f"{crew.id} counted {crew.high_count.count} of {crew.high_count.expected}. "
            "Someone with them is not on the crew list. Add them, or correct the crew's strength."
        )
        yield AlertKind.COUNT_HIGH.about(crew.id, text, crew.slot)


def _missing_text(rules: Rules, state: State, crew: Crew) -> str | None:
    """Say who is missing and where, or give None if all of them have a mayday's alert already."""
    assert crew.par.missing is not None
    by_place: dict[str, list[str]] = {}
    crews = dict.fromkeys([crew.id])
    for entry in state.personnel.of_crew(crew.id):
        by_name = entry.status == "missing" and entry.id in crew.par.missing.named
        if by_name or (entry.kind == "short" and entry.crews[0] is crew):
            # After a supervisor's short total, they may be from any of several crews.
            crews |= dict.fromkeys(other.id for other in entry.crews if not by_name)
            name = name_and_id(entry.person) if entry.person else f"{entry.number} not named"
            by_place.setdefault(_place_and_time(rules, state, entry.place), []).append(name)
    parts = (f"{', '.join(names)}. Last known {place}." for place, names in by_place.items())
    return f"MISSING from {' or '.join(crews)}: {' '.join(parts)}" if by_place else None


def _about_person(rules: Rules, state: State, entry: PersonStatus) -> Iterator[AlertCause]:
    """Yield what concerns one person and not their crew. A victim has a louder alert already."""
    if entry.kind == "tag" and entry.status == "overdue":
        text = f"No PAR from unknown tag {entry.id} in {entry.place.assignment}. Say whose it is."
        yield AlertKind.PAR_OVERDUE.about(entry.id, text)
    if entry.person is None or entry.lost:
        return
    crew, asked = entry.crews[0], state.incident.asked_by_name.get(entry.id)
    crew_clocks = (listed.par.clock for listed in entry.crews)
    crew_is_late = any(clock and clock.status == "overdue" for clock in crew_clocks)
    if (asked and asked.status == "overdue") or (entry.status == "overdue" and not crew_is_late):
        text = f"{name_and_id(entry.person)} of {crew.id} has not answered."
        overdue_at = entry.clock.overdue_at if entry.clock else 0
        start = overdue_at + _longer_wait(rules, state) if _is_outside(entry.last_known) else 0
        yield AlertKind.PAR_OVERDUE.about(entry.id, text, start=start)
    if entry.apart and entry.in_hazard and not crew.hazard:
        text = f"{name_and_id(entry.person)} is clocked in, but {crew.id} is in {crew.assignment}."
        start = max(entry.place.at, crew.stay.since) + rules.policy.advice_after
        yield AlertKind.STILL_INSIDE.about(entry.id, text, crew.slot, start=start)
