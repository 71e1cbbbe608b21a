"""Alerts for a department's own rules, such as the smallest crew. They refuse nothing.

What the board (the station at the command post) cannot know, such as the number of people on an
unlisted crew, is given the benefit of the doubt: advice that is often wrong is soon ignored.

*Inside* means in the hazard zone. The RIT is the rapid intervention team, which stands by to rescue
firefighters, and rehab is where crews rest. `crew.stay` is a crew's unbroken time in its present
assignment, and `crew.working` is its members who do not stay with the vehicle. A crew has a
`deployment` while it is sent on a rescue. A person can be listed on several crews, of which the
first counts. Crews wait in staging, and a division or a group is several crews under one
supervisor. A cause's `start` is the time before which it raises no alert.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

from station.core import assignments
from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.alerts.phrases import name_and_id
from station.core.crew import Crew
from station.core.model import MINUTE_MS, UNASSIGNED, chain_of_command
from station.core.person_status import PersonStatus
from station.core.rules import Rules
from station.core.state import State

OUTSIDE_NEEDED = 2  # "two in, two out": the people who must be ready outside while a crew is in


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    inside = [crew for crew in state.crews.values() if crew.hazard and crew.stay.kind != "rit"]
    yield from _too_few_together(rules, state, inside)
    for crew in inside:
        yield from _unfit_for_work(rules, crew)
    for crew in state.crews.values():
        on_rit = crew.stay.kind == "rit" or crew.deployment
        if on_rit and (names := _names_lacking(rules, crew, rules.policy.rit_skills)):
            text = f"On the RIT but not certified: {names}."
            yield AlertKind.RIT_UNCERTIFIED.about(crew.id, text)
        if crew.assignment == UNASSIGNED.name:
            text = f"{crew.id} is on scene with no assignment."
            start = crew.stay.since + rules.policy.advice_after
            yield AlertKind.UNASSIGNED.about(crew.id, text, start=start)
        if crew.broken_up and rules.policy.stay_whole:
            text = f"{crew.id} has been broken up. Crews stay whole."
            yield AlertKind.CREW_BROKEN.about(crew.id, text)
    # A fire engine's station cannot see who else is on scene. A rescue asks for a back-up RIT.
    if inside and not (rules.rig or state.personnel.victims):
        yield from _two_out(rules, state, inside)
    yield from _span_of_control(rules, state)


def _too_few_together(rules: Rules, state: State, inside: list[Crew]) -> Iterator[AlertCause]:
    supervisors = {person.id for person in state.incident.supervisors.values()}
    # People assigned alone to one place are taken to be working together.
    together = Counter(crew.assignment for crew in inside if crew.solo)
    for crew in inside:
        size = together[crew.assignment] if crew.solo else len(crew.working) + crew.unnamed
        led = crew.solo and any(member.person.id in supervisors for member in crew.members)
        if crew.working and size < rules.policy.smallest_crew and not led:
            names = ", ".join(name_and_id(member.person) for member in crew.working)
            smallest = rules.policy.smallest_crew
            text = f"{names}: fewer than {smallest} together in {crew.assignment}."
            yield AlertKind.LONE_MEMBER.about(crew.id, text)


def _unfit_for_work(rules: Rules, crew: Crew) -> Iterator[AlertCause]:
    """Yield what speaks against this crew being inside: certificates, long work, short rest."""
    policy = rules.policy
    if names := _names_lacking(rules, crew, policy.hazard_skills):
        text = f"In {crew.assignment} but not certified: {names}."
        yield AlertKind.UNCERTIFIED.about(crew.id, text)
    text = f"{crew.id} has worked {policy.work_limit // MINUTE_MS} minutes without rehab."
    # `worked` is the time inside between the crew's last full rest and this stay.
    rest_due_at = crew.stay.since + policy.work_limit - crew.stay.worked
    yield AlertKind.REHAB_DUE.about(crew.id, text, start=rest_due_at)
    if crew.stay.short_rest:
        text = f"{crew.id} went back in with less than {policy.rest // MINUTE_MS} minutes of rest."
        yield AlertKind.SHORT_REST.about(crew.id, text)


def _names_lacking(rules: Rules, crew: Crew, wanted: Collection[str]) -> str:
    """Name the crew's working members who are known to hold none of these qualifications."""
    people = (member.person for member in crew.working)
    lacking = (person for person in people if rules.directory.lacks(person, wanted))
    return ", ".join(map(name_and_id, lacking))


def _two_out(rules: Rules, state: State, inside: list[Crew]) -> Iterator[AlertCause]:
    """Check the rule of two in, two out. A crew of unknown strength counts as enough."""
    first_went_in = min(crew.stay.hazard_since or 0 for crew in inside)
    outside = (entry for entry in state.personnel if entry.crews and _is_ready_outside(entry))
    # An entry is a person or a group with no names, whose `number` is 0 if nobody knows it.
    ready = sum(entry.number or OUTSIDE_NEEDED * (not entry.crews[0].members) for entry in outside)
    if ready < OUTSIDE_NEEDED:
        text = (
            f"Crews are in the hazard zone with fewer than {OUTSIDE_NEEDED} people ready outside."
        )
        start = first_went_in + rules.policy.advice_after
        yield AlertKind.TWO_OUT.about(state.incident.id, text, start=start)


def _is_ready_outside(entry: PersonStatus) -> bool:
    """The RIT is ready wherever it stands by. People in rehab, and victims, are not."""
    kind = entry.crews[0].stay.kind
    # `lost` is missing or in a mayday, and `apart` is not where their crew is.
    if entry.lost or (entry.apart and entry.in_hazard):
        return False
    return kind == "rit" or not (entry.in_hazard or kind == "rehab")


def _span_of_control(rules: Rules, state: State) -> Iterator[AlertCause]:
    """Count the crews, divisions and groups that report directly to each supervisor."""
    incident = state.incident
    reports: dict[str, set[str]] = {}
    own_assignments = None if state.other_boards else assignments.all_known(rules, state)
    for crew in state.crews.values():
        if crew.stay.kind in ("staging", "rehab", "command") or crew.assignment == UNASSIGNED.name:
            continue
        # Each board names its own assignments, so use those of the board that placed the crew.
        known = own_assignments or assignments.as_seen_by(rules, state, crew)
        above = [name for name in chain_of_command(known, crew.assignment) if name in known]
        above = [name for name in above if known[name].kind != "command"]
        led = [
            n for n in above if known[n].kind in ("division", "group") or n in incident.supervisors
        ]
        supervisor_here = incident.supervisors.get(crew.assignment)
        own = [] if crew.solo and supervisor_here and crew.has(supervisor_here.id) else [crew.id]
        reporting_line = [*own, *led, "Command"]
        for report, supervisor in pairwise(reporting_line):
            reports.setdefault(supervisor, set()).add(report)
    for supervisor, direct in reports.items():
        if len(direct) > rules.policy.span:
            text = f"{supervisor} has more than {rules.policy.span} crews or units reporting to it."
            yield AlertKind.SPAN_OF_CONTROL.about(supervisor, text)
