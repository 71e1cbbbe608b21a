"""Builds the views of crews and their members, and the head counts.

A slot is a tag reader on a board (the station at the command post), where a crew's passport (the
NFC card that stands for it) is put to assign the crew. Each board that does so keeps a placement of
the crew, and the first of `crew.placements` is in force. Its `stamp` names that board by `station`
and by `journal`, the id of its file of events. A rig is a fire engine, or the station in it.

A PAR (personnel accountability report) is a crew's word that all its people are accounted for. A
victim is someone who is missing or in a mayday (a call for help). To clock in is to tap one's own
tag on entering the hazard zone. To be on air is to breathe from a cylinder. Times are wall-clock
times in ISO 8601. `rules` is this station's settings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from station.core import assignments
from station.core.air.wearers import air_of, air_of_crew
from station.core.crew import Crew
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.model import Member, Now, PassportKind, PassportStatus
from station.core.par import answers
from station.core.person_status import PersonStatus, Status, worst_status
from station.core.rules import Rules
from station.core.sharing import handover
from station.core.sharing.board_reports import passport_status
from station.core.state import State
from station.core.view.air import AirView, air_view, least_air_left_ms

PASSPORT_STATUSES_BEST_FIRST = get_args(PassportStatus)  # placed, unknown, lifted, manual
# A published PAR status; "missing" covers a mayday.
Par = Literal["ok", "due", "overdue", "missing"]


@dataclass(frozen=True)
class MemberView:
    """One member of a crew, with their own place and status, which may differ from the crew's."""

    id: str
    name: str
    surname: str | None  # the end of `name`; None unless a roster or a tag has said which part
    rank: str
    qualifications: tuple[str, ...] | None
    with_apparatus: bool  # they stay with the rig
    role: Literal["officer", "driver", "member"]
    confirmed: bool  # False if they may be left over from another shift
    disputed: bool  # a newer crew list leaves them out
    par: Par | None  # None unless they must answer for themselves, or are a victim
    inside_since: str | None  # when they clocked in, if they are clocked in now
    inside_ms: int  # their total time clocked in before that
    assignment: str | None  # None on a rig with no incident
    in_hazard: bool
    par_due: str | None  # when they become overdue
    status: Status  # "ok", "due" or "overdue" for a PAR, or "missing" or "mayday"
    maybe_lost: bool  # a count left someone out, who may be this person
    air: AirView | None  # None unless they are on air, by the estimate
    air_left_ms: int | None  # while they are off air, what is left of a used cylinder
    cylinders: int  # how many they have breathed from


@dataclass(frozen=True)
class MissingView:
    """A summary of a crew's victims."""

    short: int  # how many there are
    absent: tuple[str, ...]  # the ids of those whose names are known
    since: str  # when the first was lost
    assignment: str  # where to search
    last_known: str  # when they were last known to be there


@dataclass(frozen=True, kw_only=True)
class CrewView:
    """One crew. The defaults describe a rig's own crew while it is in no incident."""

    id: str
    assignment: str | None = None
    within: tuple[str, ...] = ()  # what its assignment reports to, nearest first
    hazard: bool = False
    station: str | None = None  # the board whose placement is in force
    slot: str | None = None  # on this board
    passport: PassportStatus  # whether its passport lies on a reader
    par: Par = "ok"  # `status`, with a mayday shown as "missing"
    par_due: str | None = None  # when the first person who is not a victim becomes overdue
    status: Status = "ok"  # of the worst-off person in it
    strength: int | None  # how many people it has; None if that is unknown
    members: tuple[MemberView, ...]
    expected: int | None = None  # the number that its PAR should give
    kind: PassportKind = "primary"  # of its passport
    rig_copy: bool = False  # that passport is the one that should have stayed on the rig
    since: str | None = None  # when it came to this assignment
    inside_since: str | None = None  # when it entered the hazard zone, if it is there
    location: str | None = None  # the last that it reported from where it is
    location_at: str | None = None  # when it did
    air: AirView | None = None  # of its lowest member; None unless someone is on air
    air_left_ms: int | None = None  # the least that is left of a used cylinder that is not in use
    rit: Literal["standing_by", "deployed"] | None = None  # as the team that rescues firefighters
    worked_ms: int = 0  # time in the hazard zone between its last full rest and `since`
    rested_at: str | None = None  # in rehab (where crews rest), when its rest is over
    heading_to: str | None = None  # the assignment that it has been sent to and has yet to reach
    team_of: str | None = None  # for a team, the crew that it belongs to
    tour: int = 1  # 2 or more for a unit that was released and has come back
    missing: MissingView | None = None
    last_answer: int | None = None  # the event number by which to correct its latest PAR answer
    last_move: int | None = None  # likewise for its latest move


@dataclass(frozen=True)
class Counts:
    """The incident's head counts, in which each person counts once."""

    on_scene: int
    in_hazard: int
    strength_unknown: int  # crews that add an unknown number to the two above
    unknown_tags: int


def crew_views(rules: Rules, state: State, now: Now) -> tuple[CrewView, ...]:
    """Return every crew in the incident. A rig always includes its own crew."""
    views: list[CrewView] = []
    # The assignments above each assignment, by the placing board and the assignment's name.
    within_cache: dict[tuple[str, str], tuple[str, ...]] = {}
    for crew in state.crews.values():
        if (key := (crew.placements[0].stamp.journal, crew.assignment)) not in within_cache:
            within_cache[key] = assignments.path(rules, state, crew)[1:]
        views.append(_crew_view(rules, state, crew, within_cache[key], now))
    if rules.rig and rules.rig.crew not in state.crews:
        aboard = state.rig.crew_list.members
        passport_on_reader = any(
            resting.tag.crew_or_solo_id == rules.rig.crew for resting in state.resting.values()
        )
        own_crew = CrewView(
            id=rules.rig.crew,
            passport="placed" if passport_on_reader else "lifted",
            strength=len(aboard),
            members=member_views(rules, state, aboard, people=(), now=now),
        )
        views.insert(0, own_crew)
    return tuple(views)


def counts(state: State) -> Counts:
    """Add up `state.personnel`, whose entries each say how many they add to each head count."""
    people = state.personnel
    inside = sum(person.inside for person in people.inside)
    return Counts(
        # Two crews that list the same people may each be short, and both victims count as inside.
        on_scene=max(inside, sum(person.on_scene for person in people)),
        in_hazard=inside,
        strength_unknown=sum(crew.strength is None for crew in state.crews.values()),
        unknown_tags=sum(person.kind == "tag" for person in people),
    )


def member_views(
    rules: Rules, state: State, members: Sequence[Member], people: Sequence[PersonStatus], now: Now
) -> tuple[MemberView, ...]:
    """Return the members in the order in which the department puts name tags on a passport."""
    statuses = {person.id: person for person in people}
    views = (_member_view(state, member, statuses.get(member.person.id), now) for member in members)
    return tuple(sorted(views, key=lambda view: rules.policy.order.index(view.role)))


def _member_view(state: State, member: Member, own: PersonStatus | None, now: Now) -> MemberView:
    """Build one member's view. `own` is their own place and status; None with no incident."""
    person = member.person
    asked_for_par = state.incident.asked_by_name.get(person.id)
    clock_in = state.incident.clock_ins.get(person.id)
    owes_own_par = asked_for_par or (clock_in and clock_in.par and clock_in.par.status != "ok")
    air = [own_air] if own and (own_air := air_of(state, own)) else []
    return MemberView(
        id=person.id,
        name=person.name,
        surname=person.surname,
        rank=person.rank,
        qualifications=person.qualifications,
        with_apparatus=member.with_apparatus,
        role="officer" if member.officer else "driver" if member.driver else "member",
        confirmed=member.confirmed,
        disputed=member.disputed,
        # `lost` means that they are a victim.
        par=_par(own.status) if own and (own.lost or owes_own_par) else None,
        inside_since=now.iso(clock_in.at) if clock_in and clock_in.inside else None,
        inside_ms=clock_in.total if clock_in else 0,
        assignment=own.place.assignment if own else None,
        in_hazard=own.in_hazard if own else False,
        par_due=now.iso(own.clock.overdue_at) if own and own.clock else None,
        status=own.status if own else "ok",
        maybe_lost=person.id in state.personnel.maybe_lost,
        air=air_view(air, now),
        air_left_ms=least_air_left_ms(air),
        cylinders=air[0].use.cylinders if air else 0,
    )


def _par(status: Status) -> Par:
    """Convert a status for the published `par` field, which has no value for a mayday."""
    return "missing" if status == "mayday" else status


def _best_passport_status(rules: Rules, state: State, crew: Crew) -> PassportStatus:
    """Return the best status that any board reports for the crew's passport."""
    reported = [
        placement.passport
        for placement in crew.placements
        if placement.stamp.journal != rules.journal_id
    ]
    if crew.placement_by_board(rules.journal_id):
        reported.append(passport_status(rules, state, crew))
    return min(reported, key=PASSPORT_STATUSES_BEST_FIRST.index)


def _crew_view(
    rules: Rules, state: State, crew: Crew, within: tuple[str, ...], now: Now
) -> CrewView:
    """Build one crew's view. `within` names the assignments above its own, nearest first."""
    # `stay` is the crew's unbroken time in its present assignment.
    people, stay = state.personnel.of_crew(crew.id), crew.stay
    status = worst_status(people)
    # A victim's deadline has passed, and would hide when the others must next report.
    clocks = [crew.par.clock, *(person.clock for person in people if not person.lost)]
    deadline = min((clock.overdue_at for clock in clocks if clock), default=None)
    placed = state.resting.get(crew.placed_by_uid or "")  # the tag that placed it, if on a reader
    heading = handover.heading(state, crew)  # where it was sent, if it has yet to arrive
    # The `leader` is the member who was made officer or, failing that, the one of highest rank.
    members = [replace(m, officer=True) if m is crew.leader else m for m in crew.members]
    location = crew.location and crew.location.within(crew.place)  # None if said from elsewhere
    air = air_of_crew(state, crew.id)
    return CrewView(
        id=crew.id,
        assignment=crew.assignment,
        within=within,
        hazard=crew.hazard,
        station=crew.placements[0].stamp.station,
        slot=crew.slot,
        passport=_best_passport_status(rules, state, crew),
        par=_par(status),
        par_due=None if deadline is None else now.iso(deadline),
        status=status,
        strength=crew.strength,
        members=member_views(rules, state, members, people, now),
        expected=answers.expected(rules, crew),
        kind=placed.tag.passport.kind if placed and placed.tag.passport else "primary",
        rig_copy=crew.placed_by_rig_copy,
        since=now.iso(stay.since),
        inside_since=None if stay.hazard_since is None else now.iso(stay.hazard_since),
        location=location.text if location else None,
        location_at=now.iso(location.at) if location else None,
        air=air_view(air, now),
        air_left_ms=least_air_left_ms(air),
        rit="deployed" if crew.deployment else "standing_by" if stay.kind == "rit" else None,
        worked_ms=stay.worked,
        rested_at=now.iso(stay.since + rules.policy.rest) if stay.kind == "rehab" else None,
        heading_to=heading.assignment if heading else None,
        team_of=crew.team_of,
        tour=crew.tour,
        missing=_missing_view(crew, people, now),
        # `seq` is None if another board recorded the event, because only that board can correct it.
        last_answer=crew.last_answer.seq if crew.last_answer else None,
        last_move=crew.last_move.seq if crew.last_move else None,
    )


def _missing_view(crew: Crew, people: Sequence[PersonStatus], now: Now) -> MissingView | None:
    """Summarise the crew's missing people or, if none is reported, those in a mayday.

    Other programs rely on there being a summary whenever `par` is `missing`.
    """
    if not (lost := [victim for victim in people if victim.lost]):
        return None
    if report := crew.par.missing:
        # A "short" entry stands for people whom a count left out but did not name. The report's
        # `roll` is everyone whom a full count must cover. Its `named` and `unnamed` are the missing
        # people whose names are and are not known.
        left_out = [victim for victim in lost if victim.kind == "short"]
        # Someone whom the count left out may have since called a mayday, and so have a name now.
        on_roll = [victim for victim in lost if victim.id in report.roll]
        callers = [victim for victim in on_roll if victim.id not in report.named]
        identified = callers[: len(report.unnamed) - sum(victim.number for victim in left_out)]
        named = [victim for victim in lost if victim.id in report.named]
        lost = [*named, *identified, *left_out] or lost
    place = min(lost, key=lambda victim: (not victim.in_hazard, victim.lost_at)).place
    return MissingView(
        # An entry stands for `number` people, and has a `person` only if their name is known.
        short=sum(victim.number for victim in lost),
        absent=tuple(victim.id for victim in lost if victim.person),
        since=now.iso(min(victim.lost_at or 0 for victim in lost)),
        assignment=place.assignment,
        last_known=now.iso(place.at),
    )
