"""How a supervisor's total that was short changes the crews that it was for.

A supervisor may give one head count for all the crews in an assignment. If it lacks people, nobody
knows whose they are. Each of those crews first has a `short_total`, while it is asked for its own
count. If it does not answer in time, its missing report gets the people whom the total lacked. They
are marked with `short_total_of`, the assignment's name, because the other crews' reports have the
same people.

`crew.par`, the crew's standing in personnel accountability reports, holds both the total and the
report. The `short` of either is how many people it lacks. A report's `unnamed` has a `WhereLost`
for each missing person with no name.
"""

from station.core.apply.reducer import edit_incident, edit_par
from station.core.crew import Crew, MissingReport, WhereLost
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.state import State


def count_as_missing(
    state: State, crew: Crew, old: MissingReport, roll: tuple[str, ...], lost: WhereLost
) -> State:
    """Put the people whom the total lacked on the crew's report, if the crew is still in doubt.

    `old` is its report so far, `roll` is everyone whom a full count must cover, and `lost` is where
    the people are taken to be.
    """
    if (total := crew.par.short_total) is None:
        return state
    listed = [victim for victim in old.unnamed if victim.short_total_of == total.assignment]
    where_lost = listed[0] if listed else replace(lost, short_total_of=total.assignment)
    missing = old
    if added := (where_lost,) * (total.short - len(listed)):
        # `last_rise` identifies the event that last raised the number of missing people.
        missing = replace(
            old, unnamed=old.unnamed + added, last_rise_at=state.at, last_rise=state.stamp
        )
    # `found` holds those found since the latest report, and `reports` counts the reports.
    missing = replace(missing, roll=tuple(dict.fromkeys(roll + old.roll)), found=())
    return edit_par(
        state, crew.id, missing=replace(missing, reports=old.reports + 1), short_total=None
    )


def explain(state: State, crew: Crew, people: int) -> State:
    """Note that this many of those whom a total lacked have proved to be this crew's.

    The crews in that total are then in doubt only for the rest.
    """
    own_total, own_report = crew.par.short_total, crew.par.missing
    assignments = {lost.short_total_of for lost in own_report.unnamed} if own_report else set()
    assignments = (assignments | {own_total.assignment if own_total else None}) - {None}
    for other in state.crews.values() if assignments and people else ():
        total, missing = other.par.short_total, other.par.missing
        if total and total.assignment in assignments:
            remaining = replace(total, short=total.short - people) if total.short > people else None
            state = edit_par(state, other.id, short_total=remaining)
        if missing and other.id != crew.id:
            from_total = [lost for lost in missing.unnamed if lost.short_total_of in assignments]
            others = [lost for lost in missing.unnamed if lost.short_total_of not in assignments]
            missing = replace(missing, unnamed=(*others, *from_total[people:]))
            state = edit_par(state, other.id, missing=missing if missing.short else None)
    return state


def set_missing_at(state: State, people: tuple[str, ...], at: int | None) -> State:
    """Set the time at which these people count as missing unless they answer, or clear it.

    It applies only to those who have clocked in (tapped their own tag on entering the hazard zone).
    A time that is set already is never made later.
    """
    clock_ins = state.incident.clock_ins
    changed = {
        person: replace(clock_in, missing_at=at and min(at, clock_in.missing_at or at))
        for person in people
        if (clock_in := clock_ins.get(person)) and clock_in.inside and (at or clock_in.missing_at)
    }
    return edit_incident(state, clock_ins={**clock_ins, **changed}) if changed else state
