"""A department's rules, as advice. It lights no slot and refuses nothing.

What the board cannot know, such as the strength of an unlisted crew, is given the benefit of the
doubt: advice that is often wrong is soon ignored.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

from station.core import places
from station.core.alerts.concern import Concern, who
from station.core.crew import Crew
from station.core.model import MINUTE, UNASSIGNED, chain
from station.core.personnel import PersonStatus
from station.core.rules import Rules
from station.core.state import State

OUTSIDE_NEEDED = 2


def concerns(rules: Rules, state: State) -> Iterator[Concern]:
    inside = [crew for crew in state.crews.values() if crew.hazard and crew.stay.kind != "rit"]
    yield from _lone(rules, state, inside)
    for crew in inside:
        yield from _working(rules, crew)
    for crew in state.crews.values():
        if crew.stay.kind == "rit" and (names := _lacking(rules, crew, rules.policy.rit_skills)):
            yield Concern("rit_uncertified", crew.id, f"On the RIT but not certified: {names}.")
        if crew.assignment == UNASSIGNED.name:
            text = f"{crew.id} is on scene with no assignment."
            yield Concern(
                "unassigned", crew.id, text, (), crew.stay.since + rules.policy.advice_after
            )
        if crew.broken and rules.policy.stay_whole:
            yield Concern(
                "crew_broken", crew.id, f"{crew.id} has been broken up. Crews stay whole."
            )
    if inside and not rules.rig:  # a rig cannot see who else is on scene
        yield from _two_out(rules, state, inside)
    yield from _span(rules, state)


def _lone(rules: Rules, state: State, inside: list[Crew]) -> Iterator[Concern]:
    supervisors = {person.id for person in state.fire.supervisors.values()}
    # People assigned alone to one place are taken to be working together.
    together = Counter(crew.assignment for crew in inside if crew.solo)
    for crew in inside:
        size = together[crew.assignment] if crew.solo else len(crew.working) + crew.unnamed
        led = crew.solo and any(member.person.id in supervisors for member in crew.members)
        if crew.working and size < rules.policy.smallest_crew and not led:
            names = ", ".join(who(member.person) for member in crew.working)
            text = (
                f"{names}: fewer than {rules.policy.smallest_crew} together in {crew.assignment}."
            )
            yield Concern("lone_member", crew.id, text)


def _working(rules: Rules, crew: Crew) -> Iterator[Concern]:
    policy = rules.policy
    if names := _lacking(rules, crew, policy.hazard_skills):
        yield Concern("uncertified", crew.id, f"In {crew.assignment} but not certified: {names}.")
    text = f"{crew.id} has worked {policy.work_limit // MINUTE} minutes without rehab."
    yield Concern(
        "rehab_due", crew.id, text, (), crew.stay.since + policy.work_limit - crew.stay.worked
    )
    if crew.stay.short_rest:
        text = f"{crew.id} went back in with less than {policy.rest // MINUTE} minutes of rest."
        yield Concern("short_rest", crew.id, text)


def _lacking(rules: Rules, crew: Crew, wanted: Collection[str]) -> str:
    people = (member.person for member in crew.working)
    return ", ".join(who(person) for person in people if rules.directory.lacks(person, wanted))


def _two_out(rules: Rules, state: State, inside: list[Crew]) -> Iterator[Concern]:
    changed = min(crew.stay.since for crew in inside)
    ready = sum(
        one.number or OUTSIDE_NEEDED * (not one.crews[0].members)
        for one in state.personnel
        if one.crews and _ready(one)
    )
    if ready < OUTSIDE_NEEDED:
        text = (
            f"Crews are in the hazard zone with fewer than {OUTSIDE_NEEDED} people ready outside."
        )
        yield Concern("two_out", state.fire.id, text, (), changed + rules.policy.advice_after)


def _ready(one: PersonStatus) -> bool:
    """The RIT is ready wherever it stands by. People in rehab, and victims, are not."""
    kind = one.crews[0].stay.kind
    if one.lost or (one.apart and one.in_hazard):
        return False
    return kind == "rit" or not (one.in_hazard or kind == "rehab")


def _span(rules: Rules, state: State) -> Iterator[Concern]:
    fire = state.fire
    reports: dict[str, set[str]] = {}
    alone = None if state.others else places.everywhere(rules, state)
    for crew in state.crews.values():
        if crew.stay.kind in ("staging", "rehab", "command") or crew.assignment == UNASSIGNED.name:
            continue
        known = alone or places.of(rules, state, crew)
        above = [name for name in chain(known, crew.assignment) if name in known]
        above = [name for name in above if known[name].kind != "command"]
        led = [n for n in above if known[n].kind in ("division", "group") or n in fire.supervisors]
        boss = fire.supervisors.get(crew.assignment)
        own = [] if crew.solo and boss and crew.has(boss.id) else [crew.id]
        line = [*own, *led, "Command"]
        for report, supervisor in pairwise(line):
            reports.setdefault(supervisor, set()).add(report)
    for supervisor, direct in reports.items():
        if len(direct) > rules.policy.span:
            text = f"{supervisor} has more than {rules.policy.span} crews or units reporting to it."
            yield Concern("span_of_control", supervisor, text)
