"""Alerts about people who may be in danger: maydays, evacuations, missing people and late PARs.

A PAR (personnel accountability report) is a crew's or a person's word that all are accounted for,
and a PAR `clock` is the deadline for the next one. `hazard` means in the hazard zone. To *clock in*
is to tap one's own tag on the way into it.

`who` is one entry of `state.personnel`: a person, or a group whose names are not known. It is
`lost` if it is a victim (missing or in a mayday), and `apart` if it is not where its crew is. Its
kind is "short" for unidentified people whom a count left out, "tag" for an unknown NFC tag, and
"caller" for a mayday's unknown caller. Its `place` is where it is now, and `last_known` is where to
search: a crew that has come out is last known inside until it gives a PAR.

`AlertKind.X.about(subject id, text, *slots to light)` makes a cause for an alert, which is not
raised before its `start` time. A slot is a crew's position on the command board.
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
        acknowledged = mayday.acknowledged_at is not None
        kind = AlertKind.MAYDAY if acknowledged else AlertKind.MAYDAY_UNACKNOWLEDGED
        yield kind.about(mayday.id, _mayday_text(state, mayday))
    if incident.evacuation:
        not_out = evacuation.not_yet_evacuated(state)
        # These are ids of crews, people and tags. An unknown caller has the id of their mayday.
        names = ", ".join("an unknown caller" if id in incident.maydays else id for id in not_out)
        acknowledged = incident.evacuation.acknowledged_at is not None
        kind = AlertKind.EVACUATION if acknowledged else AlertKind.EVACUATION_UNACKNOWLEDGED
        yield kind.about(incident.id, f"EVACUATION. Not yet out with a PAR: {names or 'nobody'}.")
    for crew in state.crews.values():
        yield from _about_crew(rules, state, crew)
    # Skip the walk over everyone unless someone can have an alert apart from their crew: asked for
    # a PAR by name, clocked in, or an unknown tag here (`flagged_tags`) or on another board.
    if incident.asked_by_name or incident.clock_ins or state.flagged_tags or state.other_boards:
        for who in state.personnel:
            yield from _about_person(rules, state, who)
    yield from _short_totals(state)


def _mayday_text(state: State, mayday: Mayday) -> str:
    names = [name_and_id(mayday.person) if mayday.person else None, mayday.crew]
    # A "solo:" crew is one person assigned alone, so its id would only repeat the name.
    caller = " of ".join(name for name in names if name and not name.startswith("solo:"))
    place = f"Last known {place_phrase(mayday.last_known.assignment)}." if mayday.last_known else ""
    note = f"({mayday.note})" if mayday.note else ""
    location = rescues.location_of(mayday)
    said = {"Where": location and location.text, "Air": mayday.air, "Needs": mayday.needs}
    sentences = [f"MAYDAY from {caller or mayday.crew or 'an unknown caller'}.", place, note]
    sentences += [f"{label}: {text}." for label, text in said.items() if text]
    if people := rescues.possible_callers(state, mayday):
        sentences.append(f"If it was {' or '.join(map(name_and_id, people))}, identify the caller.")
    return " ".join(filter(None, sentences))


def _place_and_time(rules: Rules, state: State, place: LastKnown) -> str:
    # `place.at` is in the program's own monotonic ms, and the `anchor` ties those to Unix time.
    wall = place.at + (state.anchor.wall_offset if state.anchor else 0)
    time_of_day = datetime.fromtimestamp(wall / 1000, rules.zone)
    return f"{place_phrase(place.assignment)} at {time_of_day:%H:%M}"


def _is_outside(place: LastKnown) -> bool:
    """Whether this is known to be outside the hazard zone. With no assignment, it is not known."""
    return not place.hazard and place.assignment != UNASSIGNED.name


def _grace_outside_ms(rules: Rules, state: State) -> int:
    """Give how long past their deadline people outside the hazard zone go without an alarm.

    They get no longer while someone is missing, or a caller is unknown: it may be one of them.
    """
    if any(who.status == "missing" or who.kind == "caller" for who in state.personnel.victims):
        return 0
    # These are the times allowed for answering a PAR: for people outside, and for anyone else.
    return max(0, rules.policy.outside_answer_within - rules.answer_within)


def _short_totals(state: State) -> Iterator[AlertCause]:
    """Ask which crew is short, when a supervisor's total for an assignment has lacked people."""
    in_doubt = [(crew, total) for crew in state.crews.values() if (total := crew.par.short_total)]
    for assignment, lacking in {total.assignment: total.short for _, total in in_doubt}.items():
        crews = " or ".join(crew.id for crew, total in in_doubt if total.assignment == assignment)
        yield AlertKind.COUNT_SHORT.about(
            assignment, f"{assignment} counted {lacking} short. Is it {crews}?"
        )


def _about_crew(rules: Rules, state: State, crew: Crew) -> Iterator[AlertCause]:
    par = crew.par
    if par.missing and (text := _missing_text(rules, state, crew)):
        yield AlertKind.MEMBER_MISSING.about(crew.id, text)
    if par.clock and par.clock.status == "overdue":
        text = f"PAR is overdue for {crew.id} in {crew.assignment}."
        places = (crew.last_known, *(who.last_known for who in state.personnel.of_crew(crew.id)))
        # `evacuating` is set from an order to come out until the crew is known to be out.
        outside = all(map(_is_outside, places)) and not par.evacuating
        start = par.clock.overdue_at + _grace_outside_ms(rules, state) if outside else 0
        yield AlertKind.PAR_OVERDUE.about(crew.id, text, start=start)
    # The count is short only by unconfirmed members, who may be listed from another shift. `roll`
    # is the people that it was compared with.
    if short := par.unconfirmed_count:
        doubtful = ", ".join(
            name_and_id(member.person) for member in crew.members if not member.confirmed
        )
        text = (
            f"{crew.id} counted {short.count} of {len(short.roll)}. Did {doubtful} come? "
            "Confirm them, which reports them missing, or strike them."
        )
        yield AlertKind.CONFIRM_MEMBERS.about(crew.id, text)
    if crew.high_count:  # it counted more people than its list has
        text = (
            f"{crew.id} counted {crew.high_count.count} of {crew.high_count.expected}. "
            "Someone with them is not on the crew list. Add them, or correct the crew's strength."
        )
        yield AlertKind.COUNT_HIGH.about(crew.id, text, crew.slot)


def _missing_text(rules: Rules, state: State, crew: Crew) -> str | None:
    """Say who is missing and where, or give None if all of them have a mayday's alert already."""
    assert crew.par.missing is not None
    by_place: dict[str, list[str]] = {}
    crew_ids = dict.fromkeys([crew.id])
    for who in state.personnel.of_crew(crew.id):
        by_name = who.status == "missing" and who.id in crew.par.missing.named
        if by_name or (who.kind == "short" and who.crews[0] is crew):
            # After a supervisor's short total, they may be from any of several crews.
            crew_ids |= dict.fromkeys(other.id for other in who.crews if not by_name)
            name = name_and_id(who.person) if who.person else f"{who.number} not named"
            by_place.setdefault(_place_and_time(rules, state, who.place), []).append(name)
    sentences = (f"{', '.join(names)}. Last known {place}." for place, names in by_place.items())
    return f"MISSING from {' or '.join(crew_ids)}: {' '.join(sentences)}" if by_place else None


def _about_person(rules: Rules, state: State, who: PersonStatus) -> Iterator[AlertCause]:
    """Yield what concerns one person and not their crew. A victim has a louder alert already."""
    if who.kind == "tag" and who.status == "overdue":
        text = f"No PAR from unknown tag {who.id} in {who.place.assignment}. Say whose it is."
        yield AlertKind.PAR_OVERDUE.about(who.id, text)
    if who.person is None or who.lost:
        return
    crew, own_clock = who.crews[0], state.incident.asked_by_name.get(who.id)
    crew_clocks = (listed.par.clock for listed in who.crews)
    crew_is_late = any(clock and clock.status == "overdue" for clock in crew_clocks)
    if (own_clock and own_clock.status == "overdue") or (
        who.status == "overdue" and not crew_is_late
    ):
        text = f"{name_and_id(who.person)} of {crew.id} has not answered."
        overdue_at = who.clock.overdue_at if who.clock else 0
        start = overdue_at + _grace_outside_ms(rules, state) if _is_outside(who.last_known) else 0
        yield AlertKind.PAR_OVERDUE.about(who.id, text, start=start)
    if who.apart and who.in_hazard and not crew.hazard:
        text = f"{name_and_id(who.person)} is clocked in, but {crew.id} is in {crew.assignment}."
        # `stay.since` is when the crew took up its assignment, and `advice_after` a grace period.
        start = max(who.place.at, crew.stay.since) + rules.policy.advice_after
        yield AlertKind.STILL_INSIDE.about(who.id, text, crew.slot, start=start)
