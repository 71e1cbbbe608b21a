"""What each crew shows, and the head count."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from station.core import assignments
from station.core.crew import Crew
from station.core.model import Member, Now, PassportKind, PassportStatus
from station.core.par import answers
from station.core.personnel import PersonStatus, Status, worst
from station.core.rules import Rules
from station.core.sharing import handover
from station.core.sharing.board_reports import passport_status
from station.core.state import State

BEST_FIRST = get_args(PassportStatus)
Par = Literal["ok", "due", "overdue", "missing"]


@dataclass(frozen=True)
class MemberView:
    id: str
    name: str
    rank: str
    qualifications: tuple[str, ...] | None
    with_apparatus: bool
    role: Literal["officer", "driver", "member"]
    confirmed: bool
    disputed: bool
    par: Par | None  # only while they are asked for themselves, or are missing
    inside_since: str | None
    inside_ms: int  # before that
    assignment: str | None  # their own, like the next three; None on a rig with no incident
    in_hazard: bool
    par_due: str | None
    status: Status
    maybe_lost: bool  # a count left someone out, who may be this person


@dataclass(frozen=True)
class MissingView:
    short: int
    absent: tuple[str, ...]
    since: str
    assignment: str
    last_known: str


@dataclass(frozen=True, kw_only=True)
class CrewView:
    id: str
    assignment: str | None = None
    within: tuple[str, ...] = ()  # what its assignment reports to, nearest first
    hazard: bool = False
    station: str | None = None  # whose placement counts
    slot: str | None = None
    passport: PassportStatus
    par: Par = "ok"
    par_due: str | None = None
    status: Status = "ok"  # of the worst-off person in it
    strength: int | None  # None: unknown
    members: tuple[MemberView, ...]
    expected: int | None = None  # the number that its PAR should give
    kind: PassportKind = "primary"
    since: str | None = None
    worked_ms: int = 0
    rested_at: str | None = None
    heading_to: str | None = None
    team_of: str | None = None
    tour: int = 1
    missing: MissingView | None = None
    last_answer: int | None = None
    last_move: int | None = None


@dataclass(frozen=True)
class Counts:
    on_scene: int
    in_hazard: int
    strength_unknown: int  # crews that add an unknown number to the two above
    unknown_tags: int


def crew_views(rules: Rules, state: State, now: Now) -> tuple[CrewView, ...]:
    views: list[CrewView] = []
    paths: dict[tuple[str, str], tuple[str, ...]] = {}
    for crew in state.crews.values():
        if (place := (crew.placements[0].stamp.journal, crew.assignment)) not in paths:
            paths[place] = assignments.path(rules, state, crew)[1:]
        views.append(_crew(rules, state, crew, paths[place], now))
    if rules.rig and rules.rig.crew not in state.crews:
        aboard = state.rig.crew_list.members
        in_reach = any(resting.tag.crew == rules.rig.crew for resting in state.resting.values())
        own = CrewView(
            id=rules.rig.crew,
            passport="placed" if in_reach else "lifted",
            strength=len(aboard),
            members=member_views(rules, state, aboard, (), now),
        )
        views.insert(0, own)
    return tuple(views)


def counts(state: State) -> Counts:
    people = state.personnel
    inside = sum(one.inside for one in people.inside)
    return Counts(
        # Two crews that list the same people may each be short, and both victims count as inside.
        on_scene=max(inside, sum(one.on_scene for one in people)),
        in_hazard=inside,
        strength_unknown=sum(crew.strength is None for crew in state.crews.values()),
        unknown_tags=sum(one.kind == "tag" for one in people),
    )


def member_views(
    rules: Rules, state: State, members: Sequence[Member], people: Sequence[PersonStatus], now: Now
) -> tuple[MemberView, ...]:
    """In the order that the department puts name tags on a passport."""
    statuses, incident = {one.id: one for one in people}, state.incident
    views = []
    for member in members:
        person, one = member.person, statuses.get(member.person.id)
        asked, entry = incident.asked.get(person.id), incident.entries.get(person.id)
        own_clock = asked or (entry and entry.par and entry.par.status != "ok")
        views.append(
            MemberView(
                person.id,
                person.name,
                person.rank,
                person.qualifications,
                member.with_apparatus,
                "officer" if member.officer else "driver" if member.driver else "member",
                member.confirmed,
                member.disputed,
                par=_par(one.status) if one and (one.lost or own_clock) else None,
                inside_since=now.iso(entry.at) if entry and entry.inside else None,
                inside_ms=entry.total if entry else 0,
                assignment=one.place.assignment if one else None,
                in_hazard=one.in_hazard if one else False,
                par_due=now.iso(one.clock.overdue_at) if one and one.clock else None,
                status=one.status if one else "ok",
                maybe_lost=person.id in state.personnel.maybe_lost,
            )
        )
    return tuple(sorted(views, key=lambda view: rules.policy.order.index(view.role)))


def _par(status: Status) -> Par:
    """`par` is a released field, which has no value for a mayday."""
    return "missing" if status == "mayday" else status


def _whereabouts(rules: Rules, state: State, crew: Crew) -> PassportStatus:
    """The best that any board can say."""
    said = [
        passport_status(rules, state, crew)
        if placement.stamp.journal == rules.journal
        else placement.passport
        for placement in crew.placements
    ]
    return min(said, key=BEST_FIRST.index)


def _crew(rules: Rules, state: State, crew: Crew, within: tuple[str, ...], now: Now) -> CrewView:
    people, stay = state.personnel.of_crew(crew.id), crew.stay
    status = worst(people)
    # A victim's deadline has passed, and would hide when the others must next report.
    clocks = [crew.par.clock, *(one.clock for one in people if not one.lost)]
    deadline = min((clock.overdue_at for clock in clocks if clock), default=None)
    held, heading = state.resting.get(crew.placed_by_uid or ""), handover.heading(state, crew)
    return CrewView(
        id=crew.id,
        assignment=crew.assignment,
        within=within,
        hazard=crew.hazard,
        station=crew.placements[0].stamp.station,
        slot=crew.slot,
        passport=_whereabouts(rules, state, crew),
        par=_par(status),
        par_due=None if deadline is None else now.iso(deadline),
        status=status,
        strength=crew.strength,
        members=member_views(rules, state, crew.members, people, now),
        expected=answers.expected(rules, crew),
        kind=held.tag.passport.kind if held and held.tag.passport else "primary",
        since=now.iso(stay.since),
        worked_ms=stay.worked,
        rested_at=now.iso(stay.since + rules.policy.rest) if stay.kind == "rehab" else None,
        heading_to=heading.assignment if heading else None,
        team_of=crew.team_of,
        tour=crew.tour,
        missing=_missing(crew, people, now),
        last_answer=crew.last_answer.seq if crew.last_answer else None,
        last_move=crew.last_move.seq if crew.last_move else None,
    )


def _missing(crew: Crew, people: Sequence[PersonStatus], now: Now) -> MissingView | None:
    """Failing a report, those in a mayday: programs count on this whenever `par` is `missing`."""
    if not (lost := [one for one in people if one.lost]):
        return None
    if report := crew.par.missing:
        left_out = [one for one in lost if one.kind == "short"]
        # Those of the short count who are not left out any more have since called a mayday.
        callers = [one for one in lost if one.id in report.roll and one.id not in report.named]
        explained = callers[: len(report.unnamed) - sum(one.number for one in left_out)]
        lost = [*(one for one in lost if one.id in report.named), *explained, *left_out] or lost
    place = min(lost, key=lambda one: (not one.in_hazard, one.lost_at)).place
    return MissingView(
        short=sum(one.number for one in lost),
        absent=tuple(one.id for one in lost if one.person),
        since=now.iso(min(one.lost_at or 0 for one in lost)),
        assignment=place.assignment,
        last_known=now.iso(place.at),
    )
