"""Alerts about breathing air: a crew's estimate running out, and too many cylinders without a rest.

The air of each of a crew's people has `who` they are, their `use` of air so far, and an `estimate`:
`due_at` is when the warning starts, and `low_at` when the alarm on their breathing set is expected
to sound. A crew's air is that of whoever is lowest. `first_to_run_low` looks only at those who are
breathing from a cylinder now, and gives None if nobody is. Someone who is `lost` is a victim:
missing, or in a mayday. `rules.policy` holds the department's rules.

`AlertKind.X.about(subject id, text, *slots to light)` makes a cause, which is an alert from its
`start` time until its `end`, if it has one. A slot is a crew's position on the command board.
"""

from collections.abc import Iterator

from station.core.air.wearers import PersonAir, air_of_crew, first_to_run_low
from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.crew import Crew
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    for crew in state.crews.values() if state.incident.air_settings else ():
        people = air_of_crew(state, crew.id)
        # An alert sounds again when its text changes. So a victim's air, which stays low while the
        # crew comes out and goes back, is an alert apart from that of the people with the crew.
        if lowest := first_to_run_low([air for air in people if not air.who.lost]):
            # Name a person who is `apart` from their crew, unless they are the whole (`solo`) crew.
            alone = lowest.who.person if lowest.who.apart and not crew.solo else None
            name = f"{alone.name} of {crew.id}" if alone else crew.id
            yield from _running_out(crew.id, name, lowest, crew.slot)
        # Of several crews that list a victim, the first counts.
        victims = [air for air in people if air.who.lost and air.who.crews[0] is crew]
        if victim := first_to_run_low(victims):
            person = victim.who.person
            name = person.name if person else f"the victim from {crew.id}"
            subject = person.id if person else f"{crew.id} victim"
            yield from _running_out(subject, name, victim, slot=None)
        if crew.air_question:  # why its last gauge reading cannot be right
            text = f"The air reading from {crew.id} is not believed: {crew.air_question}."
            yield AlertKind.AIR_QUESTIONED.about(crew.id, text, crew.slot)
        # A crew's `stay` is its time in its present assignment, and rehab is where crews rest.
        if "rehab_due" not in rules.policy.advice_off and crew.stay.kind != "rehab":
            yield from _rest_due(rules, crew, people)


def _running_out(subject: str, name: str, air: PersonAir, slot: str | None) -> Iterator[AlertCause]:
    due_at, low_at = air.estimate.due_at, air.estimate.low_at
    text = f"By the estimate, {name} will soon be low on air."
    yield AlertKind.AIR_DUE.about(subject, text, slot, start=due_at)._replace(end=low_at)
    text = f"By the estimate, {name} is low on air."
    if air.use.unknown_from_ms is not None:  # from then on, their time on air is not known
        text = f"The station lost track of time, so {name} may be low on air."
    yield AlertKind.AIR_LOW.about(subject, text, start=low_at)  # low air has its own slot light


def _rest_due(rules: Rules, crew: Crew, people: list[PersonAir]) -> Iterator[AlertCause]:
    """Advise rehab once someone has finished the department's number of cylinders."""
    with_crew = (air.use for air in people if not air.who.lost)
    # Of the `cylinders` that each has breathed from, leave out the one that they are on now (if
    # `on_air`) and those that they had used by their last full rest.
    finished = (use.cylinders - use.on_air - use.cylinders_at_rest for use in with_crew)
    if max(finished, default=0) >= (limit := rules.policy.cylinders):
        cylinders = "a cylinder" if limit == 1 else f"{limit} cylinders"
        cause = AlertKind.REHAB_DUE.about(crew.id, f"{crew.id} has used {cylinders} without rehab.")
        rested_at = crew.stay.since + rules.policy.rest  # waiting in staging is a rest too
        yield cause._replace(end=rested_at if crew.stay.kind == "staging" else None)
