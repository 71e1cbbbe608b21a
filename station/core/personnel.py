"""Where each person is, whether that is in the hazard zone, their deadline and their status.

Counts, lights, alerts, reports, an evacuation, a release and the ending all read this one answer,
and none works out for itself who is inside. The first of these that applies gives the place:

1. Someone who is missing or in a mayday is where they were lost, wherever their passport goes.
2. Someone whose crew is in the hazard zone is there, unless they stay with the rig.
3. Someone who has clocked in is at that entry point.
4. Anyone else is with their crew, or at the rig.

People with no name have entries too: those whom only a count tells of, a crew of unknown
strength, an unknown tag and a mayday's unknown caller.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from station.core.crew import Crew, LastKnown, ParClock, WhereLost, sooner
from station.core.model import AT_THE_RIG, HAZARD_ZONE, UNASSIGNED, Member, Person

if TYPE_CHECKING:
    from station.core.state import State

Status = Literal["ok", "due", "overdue", "missing", "mayday"]  # worst last
# A person with a name, a crew's people who have none, those of them whom a count left out, a tag
# that nobody knows, and a mayday's unknown caller.
Kind = Literal["named", "unnamed", "short", "tag", "caller"]
SEVERITY = {status: rank for rank, status in enumerate(get_args(Status))}


class PersonStatus(NamedTuple):
    """One person, or a group of people with no names who are in one place."""

    kind: Kind
    id: str  # the person's; for the other kinds the crew's, the tag's or the mayday's
    person: Person | None
    crews: tuple[Crew, ...]  # a person may be listed on several; the one that counts is first
    place: LastKnown
    clock: ParClock | None
    status: Status
    apart: bool = True  # not where their crew is
    number: int = 1  # how many people this is; 0 if nobody knows
    # What this adds to the two head counts. A victim with no name may be someone who is in them
    # already.
    on_scene: int = 1
    inside: int = 0
    lost_at: int | None = None

    @property
    def in_hazard(self) -> bool:
        return self.place.hazard

    @property
    def lost(self) -> bool:
        return self.status in ("missing", "mayday")

    @property
    def last_known(self) -> LastKnown:
        """Where to search: the most dangerous place that they are not known to have left."""
        vague = self.place.assignment == HAZARD_ZONE.name
        if self.lost or (self.apart and not vague):
            return self.place
        goes_with = (c for c in self.crews if not self.person or c.takes_along(self.id))
        places = (*(crew.last_known for crew in goes_with), self.place)
        return max(places, key=lambda place: place.hazard)


def worst(people: Iterable[PersonStatus]) -> Status:
    """A crew, a slot or an incident looks no better than the worst-off person in it."""
    return max((one.status for one in people), key=SEVERITY.__getitem__, default="ok")


def where_lost(one: PersonStatus, at: int) -> WhereLost:
    """Where someone stays if they are lost at this moment. With no assignment, that is inside."""
    place = one.last_known
    place = replace(place, hazard=True) if place.assignment == UNASSIGNED.name else place
    at = at if one.lost_at is None else one.lost_at
    return WhereLost(place, at, min(at, one.clock.overdue_at) if one.clock else at)


def place_unknown(at: int) -> WhereLost:
    """A victim whose place nobody knows is taken to be inside."""
    return WhereLost(LastKnown(UNASSIGNED.name, None, at, hazard=True), at, at)


class Personnel:
    """Everyone in one state of an incident. `State.personnel` gives it."""

    def __init__(self, state: "State") -> None:
        # Keeping the state itself would make a cycle, which only the garbage collector frees.
        self._crews, self._incident = state.crews, state.incident
        self._own_tags, self._other_boards = state.flagged_tags, state.others
        self._victims: dict[str, tuple[Status, WhereLost]] = {}
        for crew in state.crews.values():
            for person, lost in crew.par.missing.named.items() if crew.par.missing else ():
                self._victims.setdefault(person, ("missing", lost))
        for mayday in state.incident.maydays.values():
            for person, lost in mayday.victims.items():
                _, lost = self._victims.get(person, ("mayday", lost))
                self._victims[person] = ("mayday", lost)

    def __iter__(self) -> Iterator[PersonStatus]:
        return iter(self._everyone)

    def person(self, person_id: str) -> PersonStatus | None:
        """One person's entry, without working out everyone else's."""
        listings = [(c, m) for c in self._crews.values() if (m := c.member(person_id))]
        return self._named(person_id, listings) if listings or person_id in self._victims else None

    def of_crew(self, crew_id: str) -> Sequence[PersonStatus]:
        return self._by_crew.get(crew_id, ())

    @cached_property
    def victims(self) -> list[PersonStatus]:
        missing = any(crew.par.missing for crew in self._crews.values())
        return [one for one in self if one.lost] if missing or self._incident.maydays else []

    @cached_property
    def inside(self) -> list[PersonStatus]:
        return [one for one in self if one.in_hazard]

    @cached_property
    def maybe_lost(self) -> dict[str, LastKnown]:
        """Those who may be the person whom a count left out, with where that person was lost."""
        return {
            person: one.place
            for one in sorted(self.victims, key=lambda one: one.in_hazard)
            if one.kind == "short"
            for person in self._could_be(one.crews[0])
            if person not in self._victims
        }

    @cached_property
    def lost_by_name(self) -> set[str]:
        """Victims whom a report names. A whole crew's mayday does not say which of it is lost."""
        reports = (crew.par.missing for crew in self._crews.values())
        named = {person for missing in reports if missing for person in missing.named}
        return named | {m.person.id for m in self._incident.maydays.values() if m.person}

    @cached_property
    def _everyone(self) -> list[PersonStatus]:
        listings: dict[str, list[tuple[Crew, Member]]] = {}
        for crew in self._crews.values():
            for member in crew.members:
                listings.setdefault(member.person.id, []).append((crew, member))
        listings |= {person: [] for person in self._victims if person not in listings}
        named = {person: self._named(person, listed) for person, listed in listings.items()}
        everyone = [*named.values()]
        for crew in self._crews.values():
            unnamed = [self._unnamed(crew)] if crew.unnamed or not crew.working else []
            everyone += unnamed
            if crew.par.missing:
                everyone += self._short(crew, [*unnamed, *map(named.get, self._could_be(crew))])
        everyone += sorted(self._unknown_tags(), key=lambda one: one.id)  # alike on every board
        return [*everyone, *self._unknown_callers(everyone)]

    @cached_property
    def _by_crew(self) -> dict[str, list[PersonStatus]]:
        found: dict[str, list[PersonStatus]] = {}
        for one in self:
            for crew in one.crews:
                found.setdefault(crew.id, []).append(one)
        return found

    def _named(self, person_id: str, listings: list[tuple[Crew, Member]]) -> PersonStatus:
        if person_id not in self._victims:
            return self._as_assigned(person_id, listings)
        victim = self._victim(person_id, listings)
        # Being lost outside does not hide that someone has been sent in since. A crew that goes
        # in leaves behind only a victim whose name is known.
        if listings and not victim.in_hazard:
            sent = self._as_assigned(person_id, listings)
            alone = sent.apart or sent.crews[0].strength == 1
            if sent.in_hazard and (alone or person_id not in self.lost_by_name):
                return victim._replace(place=sent.place, inside=1)
        return victim

    def _as_assigned(self, person_id: str, listings: list[tuple[Crew, Member]]) -> PersonStatus:
        if len(listings) > 1:  # they count where they are in most danger
            listings = sorted(listings, key=lambda one: (one[1].with_apparatus, not one[0].hazard))
        crew, member = listings[0]
        place, apart = crew.place, member.with_apparatus
        if apart:
            place = LastKnown(AT_THE_RIG.name, None, crew.joined_at, hazard=False)
        clocks = [on.par.clock for on, entry in listings if self._answers_with(on, entry)]
        clocks.append(self._incident.asked.get(person_id))
        if (entry := self._incident.entries.get(person_id)) and entry.inside:
            clocks.append(entry.par)
            if not place.hazard:
                place, apart = (
                    entry.where or LastKnown(HAZARD_ZONE.name, None, entry.at, True),
                    True,
                )
        clock, crews = reduce(sooner, clocks), tuple([on for on, _ in listings])
        status = clock.status if clock else "ok"
        return PersonStatus(
            "named",
            person_id,
            member.person,
            crews,
            place,
            clock,
            status,
            apart,
            1,
            1,
            place.hazard,
        )

    def _answers_with(self, crew: Crew, member: Member) -> bool:
        """Whether the crew's clock is theirs. At the rig it is only if nobody asked them apart."""
        entry = self._incident.entries.get(member.person.id)
        if not member.with_apparatus or crew.all_at_the_rig or (entry and entry.inside):
            return True
        call = self._incident.open_par
        everyone = crew.par.called and call and call.everyone
        return bool(everyone and call and member.person.id not in call.members)

    def _victim(self, person_id: str, listings: list[tuple[Crew, Member]]) -> PersonStatus:
        status, lost = self._victims[person_id]
        crews = tuple(crew for crew, _ in listings)
        callers = (mayday.person for mayday in self._incident.maydays.values())
        known = (*(member.person for _, member in listings), *filter(None, callers))
        person = next((one for one in known if one.id == person_id), Person(person_id, person_id))
        # The report may be on a crew that does not list them, as when it came from a rig.
        crews += tuple(
            crew
            for crew in self._crews.values()
            if crew.par.missing and person_id in crew.par.missing.named and not crew.has(person_id)
        )
        return _lost("named", person_id, crews, lost, status)._replace(person=person)

    def _unnamed(self, crew: Crew) -> PersonStatus:
        """Even if their number is unknown, or all who are known by name stay with the rig."""
        for mayday in self._incident.maydays.values() if crew.unnamed or not crew.members else ():
            if mayday.crew == crew.id and mayday.unlisted and mayday.last_known:
                sent_in = crew.hazard and not mayday.last_known.hazard
                lost = WhereLost(crew.place if sent_in else mayday.last_known, mayday.at, mayday.at)
                return _lost("unnamed", crew.id, (crew,), lost, "mayday", crew.unnamed or 1)
        clock, number = crew.par.clock, crew.unnamed
        status, inside = clock.status if clock else "ok", number * crew.hazard
        return PersonStatus(
            "unnamed",
            crew.id,
            None,
            (crew,),
            crew.place,
            clock,
            status,
            False,
            number,
            number,
            inside,
        )

    def _could_be(self, crew: Crew) -> list[str]:
        """Those with a name who may be one that the crew's count left out."""
        missing = crew.par.missing
        assert missing is not None
        ruled_out = {*missing.named, *missing.found}
        return [person for person in dict.fromkeys(missing.roll) if person not in ruled_out]

    def _short(self, crew: Crew, others: list[PersonStatus | None]) -> Iterator[PersonStatus]:
        """Those whom a count left out. Each is one of the `others`, if there are enough of them."""
        assert crew.par.missing is not None
        could_be = [one for one in others if one]
        # Someone who calls a mayday from the same place is taken to be the one, while it is open.
        callers = [one for one in could_be if one.id in self.lost_by_name]
        outside_first = sorted(crew.par.missing.unnamed, key=lambda lost: lost.place.hazard)
        for caller in callers:
            same = (
                lost for lost in outside_first if lost.place.assignment == caller.place.assignment
            )
            if explained := next(same, None):
                outside_first.remove(explained)
                could_be.remove(caller)
        on_scene, inside = sum(c.on_scene for c in could_be), sum(c.inside for c in could_be)
        for lost, number in Counter(outside_first).items():
            here = number * lost.place.hazard
            yield _lost("short", crew.id, (crew,), lost, "missing", number)._replace(
                on_scene=max(0, number - on_scene), inside=max(0, here - inside)
            )
            on_scene, inside = max(0, on_scene - number), max(0, inside - here)

    def _unknown_tags(self) -> Iterator[PersonStatus]:
        """Each may be a person, a crew or a hotel key, so it adds to neither head count."""
        for own in self._own_tags.values():
            if own.person is None:
                yield _tag(
                    own.uid, LastKnown(own.assignment, own.slot, own.since, own.hazard), own.overdue
                )
        for board in self._other_boards.values():
            for tag, since in board.unknown.items():
                yield _tag(tag.uid, LastKnown(tag.assignment, None, since, tag.hazard), tag.overdue)

    def _unknown_callers(self, everyone: list[PersonStatus]) -> Iterator[PersonStatus]:
        """A caller adds to the head counts once nobody who could have called is counted there."""
        unknown = [m for m in self._incident.maydays.values() if not (m.crew or m.person)]
        if not unknown:
            return
        on_scene = {one.id for one in everyone if one.on_scene}
        inside = {one.id for one in everyone if one.inside}
        for one in everyone:
            if one.kind == "short" and one.in_hazard:
                inside.update(self._could_be(one.crews[0]))
        for mayday in unknown:  # a second call, as from a button held twice, may be the same voice
            first = mayday is unknown[0]
            possible = [who for who, then in mayday.possible.items() if then.place.hazard]
            yield _lost("caller", mayday.id, (), place_unknown(mayday.at), "mayday")._replace(
                on_scene=int(first and on_scene.isdisjoint(possible)),
                inside=int(first and inside.isdisjoint(possible)),
            )


def _lost(
    kind: Kind, id: str, crews: tuple[Crew, ...], lost: WhereLost, status: Status, number: int = 1
) -> PersonStatus:
    clock, inside = ParClock(lost.deadline, lost.deadline, "overdue"), number * lost.place.hazard
    return PersonStatus(
        kind, id, None, crews, lost.place, clock, status, True, number, number, inside, lost.at
    )


def _tag(uid: str, place: LastKnown, overdue: bool) -> PersonStatus:
    status: Status = "overdue" if overdue else "ok"
    return PersonStatus("tag", uid, None, (), place, None, status, number=0, on_scene=0)
