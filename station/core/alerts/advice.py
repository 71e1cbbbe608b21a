"""Alerts for a department's own rules, such as the smallest crew. They refuse nothing.

What this station (one running copy of the program) cannot know, such as the number of people on an
unlisted crew, is given the benefit of the doubt: advice that is often wrong is soon ignored.

`rules.policy` holds the department's rules, with durations in milliseconds. *Inside* and `hazard`
mean in the hazard zone. The RIT is the rapid intervention team, which stands by to rescue
firefighters, and rehab is where crews rest. `crew.stay` is a crew's unbroken time in its present
assignment, and `crew.working` is its named members who do not stay with the vehicle.
`AlertKind.X.about(subject id, text)` makes a cause for an alert, which is not raised before its
`start` time.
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
        on_rit = crew.stay.kind == "rit" or crew.deployment  # standing by, or sent on a rescue
        if on_rit and (names := _names_lacking(rules, crew, rules.policy.rit_skills)):
            text = f"On the RIT but not certified: {names}."
            yield AlertKind.RIT_UNCERTIFIED.about(crew.id, text)
        if crew.assignment == UNASSIGNED.name:
            text = f"{crew.id} is on scene with no assignment."
            # `advice_after` is a grace period.
            start = crew.stay.since + rules.policy.advice_after
            yield AlertKind.UNASSIGNED.about(crew.id, text, start=start)
        if crew.broken_up and rules.policy.stay_whole:  # it was split, or lent a member
            text = f"{crew.id} has been broken up. Crews stay whole."
            yield AlertKind.CREW_BROKEN.about(crew.id, text)
    # A station in a fire engine (`rules.rig`) cannot see who else is on scene. While there are
    # victims (people missing or in a mayday), another alert asks for a back-up RIT instead.
    if inside and not (rules.rig or state.personnel.victims):
        yield from _two_in_two_out(rules, state, inside)
    yield from _span_of_control(rules, state)


def _too_few_together(rules: Rules, state: State, inside: list[Crew]) -> Iterator[AlertCause]:
    supervisors = {person.id for person in state.incident.supervisors.values()}
    # A `solo` crew is one person assigned alone. Those in one place are taken to work together.
    # `crew.unnamed` is how many of a crew's people are known only from a head count.
    solos_in = Counter(crew.assignment for crew in inside if crew.solo)
    for crew in inside:
        size = solos_in[crew.assignment] if crew.solo else len(crew.working) + crew.unnamed
        is_supervisor = crew.solo and any(
            member.person.id in supervisors for member in crew.members
        )
        if crew.working and size < rules.policy.smallest_crew and not is_supervisor:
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
    # The `directory` is the department's roster.
    lacking = (person for person in people if rules.directory.lacks(person, wanted))
    return ", ".join(map(name_and_id, lacking))


def _two_in_two_out(rules: Rules, state: State, inside: list[Crew]) -> Iterator[AlertCause]:
    """Check the rule of two in, two out. A crew of unknown strength counts as enough."""
    first_went_in = min(crew.stay.hazard_since or 0 for crew in inside)
    outside = (who for who in state.personnel if who.crews and _is_ready_outside(who))
    # `who` is a person, or a group with no names whose `number` is 0 if nobody knows it. Of the
    # crews that list someone, the first counts. A crew whose `members` all stay with the vehicle
    # has such a group too, which adds nobody.
    ready = sum(who.number or (0 if who.crews[0].members else OUTSIDE_NEEDED) for who in outside)
    if ready < OUTSIDE_NEEDED:
        text = (
            f"Crews are in the hazard zone with fewer than {OUTSIDE_NEEDED} people ready outside."
        )
        start = first_went_in + rules.policy.advice_after
        yield AlertKind.TWO_OUT.about(state.incident.id, text, start=start)


def _is_ready_outside(who: PersonStatus) -> bool:
    """The RIT is ready wherever it stands by. People in rehab, and victims, are not."""
    assignment_kind = who.crews[0].stay.kind
    # `lost` is missing or in a mayday, and `apart` is not where their crew is.
    if who.lost or (who.apart and who.in_hazard):
        return False
    return assignment_kind == "rit" or not (who.in_hazard or assignment_kind == "rehab")


def _span_of_control(rules: Rules, state: State) -> Iterator[AlertCause]:
    """Count the crews, divisions and groups that report directly to each supervisor.

    A division or a group is several crews under one supervisor. Crews that wait in staging, rest or
    are at the command post are not counted.
    """
    incident = state.incident
    direct_reports: dict[str, set[str]] = {}
    own_assignments = None if state.other_boards else assignments.all_known(rules, state)
    for crew in state.crews.values():
        if crew.stay.kind in ("staging", "rehab", "command") or crew.assignment == UNASSIGNED.name:
            continue
        # Each board (a station at a command post) names its own assignments, so with several boards
        # use those of the one that placed the crew.
        known = own_assignments or assignments.as_seen_by(rules, state, crew)
        # The chain is the crew's assignment, followed by each one above it.
        chain = [name for name in chain_of_command(known, crew.assignment) if name in known]
        chain = [name for name in chain if known[name].kind != "command"]
        supervised = [
            name
            for name in chain
            if known[name].kind in ("division", "group") or name in incident.supervisors
        ]
        supervisor_here = incident.supervisors.get(crew.assignment)
        crew_itself = (
            [] if crew.solo and supervisor_here and crew.has(supervisor_here.id) else [crew.id]
        )
        reporting_line = [*crew_itself, *supervised, "Command"]
        for report, supervisor in pairwise(reporting_line):
            direct_reports.setdefault(supervisor, set()).add(report)
    for supervisor, direct in direct_reports.items():
        if len(direct) > rules.policy.span:
            text = f"{supervisor} has more than {rules.policy.span} crews or units reporting to it."
            yield AlertKind.SPAN_OF_CONTROL.about(supervisor, text)
