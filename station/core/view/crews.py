"""What each crew shows, and the head count."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, get_args

from station.core import places
from station.core.crew import Crew, Shortfall
from station.core.model import Member, Now, PassportKind, Whereabouts
from station.core.par import answers
from station.core.rules import Rules
from station.core.sharing import handover
from station.core.sharing.reports import whereabouts
from station.core.state import State

BEST_FIRST = get_args(Whereabouts)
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
    passport: Whereabouts
    par: Par = "ok"
    par_due: str | None = None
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
        if (place := (crew.spots[0].stamp.journal, crew.assignment)) not in paths:
            paths[place] = places.path(rules, state, crew)[1:]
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
    crews = state.crews.values()
    inside = {member.person.id for crew in crews if crew.hazard for member in crew.working}
    inside |= {person for person, entry in state.fire.entries.items() if entry.inside}
    return Counts(
        on_scene=len({member.person.id for crew in crews for member in crew.members}),
        in_hazard=len(inside),
        strength_unknown=sum(not crew.members for crew in crews),
        unknown_tags=sum(loose.person is None for loose in state.loose.values())
        + sum(len(board.unknown) for board in state.others.values()),
    )


def member_views(
    rules: Rules, state: State, members: tuple[Member, ...], absent: tuple[str, ...], now: Now
) -> tuple[MemberView, ...]:
    views, fire = _at_rest(members, rules.policy.order), state.fire
    if not (absent or fire.asked or fire.entries):
        return views

    def as_now(view: MemberView) -> MemberView:
        asked, entry = fire.asked.get(view.id), fire.entries.get(view.id)
        if not (asked or entry or view.id in absent):
            return view
        return replace(
            view,
            par="missing" if view.id in absent else asked.status if asked else None,
            inside_since=now.iso(entry.at) if entry and entry.inside else None,
            inside_ms=entry.total if entry else 0,
        )

    return tuple(map(as_now, views))


@lru_cache(maxsize=1024)  # most of a large picture is people whom nothing has happened to
def _at_rest(members: tuple[Member, ...], order: tuple[str, ...]) -> tuple[MemberView, ...]:
    """In the order that the department puts name tags on a passport."""
    views = (
        MemberView(
            id=member.person.id,
            name=member.person.name,
            rank=member.person.rank,
            qualifications=member.person.qualifications,
            with_apparatus=member.with_apparatus,
            role="officer" if member.officer else "driver" if member.driver else "member",
            confirmed=member.confirmed,
            disputed=member.disputed,
            par=None,
            inside_since=None,
            inside_ms=0,
        )
        for member in members
    )
    return tuple(sorted(views, key=lambda view: order.index(view.role)))


def _whereabouts(rules: Rules, state: State, crew: Crew) -> Whereabouts:
    """The best that any board can say."""
    said = [
        whereabouts(rules, state, crew) if spot.stamp.journal == rules.journal else spot.passport
        for spot in crew.spots
    ]
    return min(said, key=BEST_FIRST.index)


def _crew(rules: Rules, state: State, crew: Crew, within: tuple[str, ...], now: Now) -> CrewView:
    clock, missing, stay = crew.par.clock, crew.par.missing, crew.stay
    held, heading = state.resting.get(crew.token or ""), handover.heading(state, crew)
    return CrewView(
        id=crew.id,
        assignment=crew.assignment,
        within=within,
        hazard=crew.hazard,
        station=crew.spots[0].stamp.station,
        slot=crew.slot,
        passport=_whereabouts(rules, state, crew),
        par="missing" if missing else clock.status if clock else "ok",
        par_due=now.iso(clock.overdue_at) if clock else None,
        strength=len(crew.members) or None,
        members=member_views(rules, state, crew.members, missing.absent if missing else (), now),
        expected=len(answers.counted(rules, crew)) or None,
        kind=held.tag.passport.kind if held and held.tag.passport else "primary",
        since=now.iso(stay.since),
        worked_ms=stay.worked,
        rested_at=now.iso(stay.since + rules.policy.rest) if stay.kind == "rehab" else None,
        heading_to=heading.assignment if heading else None,
        team_of=crew.team_of,
        tour=crew.tour,
        missing=_missing(missing, now) if missing else None,
        last_answer=crew.last_answer.seq if crew.last_answer else None,
        last_move=crew.last_move.seq if crew.last_move else None,
    )


def _missing(missing: Shortfall, now: Now) -> MissingView:
    fix = missing.last_known
    since = now.iso(missing.at)
    return MissingView(missing.short, missing.absent, since, fix.assignment, now.iso(fix.at))
