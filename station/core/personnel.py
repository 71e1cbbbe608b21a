"""Works out each person's place, whether it is in the hazard zone, their deadline and their status.

Everything that needs to know who is inside (in the hazard zone) reads this one answer, which has an
entry, a `PersonStatus`, for each person. The first of these that applies gives the place:

1. A victim (someone missing or in a mayday) is where they were lost, wherever their passport goes.
2. Someone whose crew is in the hazard zone is there, unless they stay with the rig.
3. Someone who has clocked in (tapped their own tag on the way in) is at that entry point.
4. Anyone else is with their crew, or at the rig.

People with no name have entries too: those who are known only from a count, a crew of unknown
strength, an unknown tag and a mayday's unknown caller. An entry's `kind` says which: "short" is for
people whom a count left out. Its `on_scene` and `inside` are numbers: what it adds to the head
counts of the scene and of the hazard zone. They can be 0 even if its place is `in_hazard`.

A passport is the card that is moved on a board (a station at a command post) to assign a crew, and
the rig is the crew's fire engine. A deadline, or `clock`, is for the next PAR (personnel
accountability report), in which a crew counts its people. A mayday is a call for help.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING

from station.core.crew import Crew, LastKnown, ParClock, WhereLost, stricter_par_clock
from station.core.model import AT_THE_RIG, HAZARD_ZONE, Member, Person
from station.core.person_status import (
    PersonKind,
    PersonStatus,
    Status,
    lost_in_unknown_place,
    merge_short_total_entries,
)

if TYPE_CHECKING:
    from station.core.state import State


class Personnel:
    """The status of everyone in one state of an incident. Iterate over it to get every entry."""

    def __init__(self, state: "State") -> None:
        # Keeping the state itself would make a cycle, which only the garbage collector frees.
        self._crews, self._incident = state.crews, state.incident
        self._flagged_tags, self._other_boards = state.flagged_tags, state.other_boards
        self._victims: dict[str, tuple[Status, WhereLost]] = {}  # by person id
        # `crew.par.missing` is the crew's report of missing people. Its `named` says where each was
        # lost, by id, and its `unnamed` does the same for those whom a count did not identify.
        for crew in state.crews.values():
            for person, lost in crew.par.missing.named.items() if crew.par.missing else ():
                self._victims.setdefault(person, ("missing", lost))
        for mayday in state.incident.maydays.values():
            for person, lost in mayday.victims.items():
                _, lost = self._victims.get(person, ("mayday", lost))
                self._victims[person] = ("mayday", lost)

    def __iter__(self) -> Iterator[PersonStatus]:
        return iter(self._entries)

    def person(self, person_id: str) -> PersonStatus | None:
        """Return one person's entry, without working out everyone else's."""
        crews = self._crews.values()
        listings = [(crew, member) for crew in crews if (member := crew.member(person_id))]
        on_scene = listings or person_id in self._victims
        return self._named_entry(person_id, listings) if on_scene else None

    def of_crew(self, crew_id: str) -> Sequence[PersonStatus]:
        """Return the entries of a crew's people, named or not."""
        return self._by_crew.get(crew_id, ())

    @cached_property
    def victims(self) -> list[PersonStatus]:
        """Everyone who is missing or in a mayday."""
        missing = any(crew.par.missing for crew in self._crews.values())
        return [entry for entry in self if entry.lost] if missing or self._incident.maydays else []

    @cached_property
    def inside(self) -> list[PersonStatus]:
        """Everyone who is in the hazard zone."""
        return [entry for entry in self if entry.in_hazard]

    @cached_property
    def maybe_lost(self) -> dict[str, LastKnown]:
        """The ids of those who may be the person a count left out, with where that one was lost."""
        return {
            person: victim.place
            for victim in sorted(self.victims, key=lambda victim: victim.in_hazard)
            if victim.kind == "short"
            for crew in victim.crews
            for person in self._possibly_missing(crew)
            if person not in self._victims
        }

    @cached_property
    def reported_by_name(self) -> set[str]:
        """The ids of victims who were reported by name. A whole crew's mayday names nobody."""
        reports = (crew.par.missing for crew in self._crews.values())
        named = {person for missing in reports if missing for person in missing.named}
        maydays = self._incident.maydays.values()
        return named | {mayday.person.id for mayday in maydays if mayday.person}

    @cached_property
    def _entries(self) -> list[PersonStatus]:
        """Every entry: named people, crews' unnamed people, unknown tags and unknown callers."""
        listings: dict[str, list[tuple[Crew, Member]]] = {}
        for crew in self._crews.values():
            for member in crew.members:
                listings.setdefault(member.person.id, []).append((crew, member))
        listings |= {person: [] for person in self._victims if person not in listings}
        named = {person: self._named_entry(person, listed) for person, listed in listings.items()}
        everyone, identified = [*named.values()], list[WhereLost]()
        for crew in self._crews.values():
            # `crew.unnamed` is how many of its people are known only from a count, and
            # `crew.working` is its named members who do not stay with the rig.
            unnamed = [self._unnamed_entry(crew)] if crew.unnamed or not crew.working else []
            everyone += unnamed
            if crew.par.missing:
                candidates = [*unnamed, *map(named.get, self._possibly_missing(crew))]
                everyone += self._short_entries(crew, candidates, identified)
        # If a supervisor's total for several crews was short, each of them lists the same victims.
        everyone = merge_short_total_entries(everyone, identified)
        everyone += sorted(self._unknown_tags(), key=lambda tag: tag.id)  # same on every board
        return [*everyone, *self._unknown_callers(everyone)]

    @cached_property
    def _by_crew(self) -> dict[str, list[PersonStatus]]:
        by_crew: dict[str, list[PersonStatus]] = {}
        for entry in self:
            for crew in entry.crews:
                by_crew.setdefault(crew.id, []).append(entry)
        return by_crew

    def _named_entry(self, person_id: str, listings: list[tuple[Crew, Member]]) -> PersonStatus:
        """Return a named person's entry. `listings` has each crew that lists them as a member."""
        if person_id not in self._victims:
            return self._as_assigned(person_id, listings)
        victim = self._victim_entry(person_id, listings)
        # A victim who was lost outside counts as inside if they have been assigned there since. The
        # exception is one who was reported by name, whose crew is taken to have gone without them.
        if listings and not victim.in_hazard:
            assigned = self._as_assigned(person_id, listings)
            alone = assigned.apart or assigned.crews[0].strength == 1
            if assigned.in_hazard and (alone or person_id not in self.reported_by_name):
                return victim._replace(place=assigned.place, inside=1)
        return victim

    def _as_assigned(self, person_id: str, listings: list[tuple[Crew, Member]]) -> PersonStatus:
        """Return a named person's entry as it would be if they were not a victim."""
        if len(listings) > 1:  # they count with the crew that puts them in most danger
            listings = sorted(listings, key=lambda row: (row[1].with_apparatus, not row[0].hazard))
        crew, member = listings[0]
        # `apart` means not where the crew is, and `with_apparatus` that they stay with the rig.
        place, apart = crew.place, member.with_apparatus
        if apart:
            place = LastKnown(AT_THE_RIG.name, slot=None, at=crew.joined_at, hazard=False)
        clocks = [c.par.clock for c, m in listings if self._shares_crew_clock(c, m)]
        clocks.append(self._incident.asked_by_name.get(person_id))  # if asked for their own PAR
        # A clock-in has the entry point (`where`), the time (`at`) and its own deadline (`par`).
        # It is kept after they clock out, and its `inside` is then false.
        if (entry := self._incident.clock_ins.get(person_id)) and entry.inside:
            clocks.append(entry.par)
            if not place.hazard:
                anywhere_inside = LastKnown(HAZARD_ZONE.name, slot=None, at=entry.at, hazard=True)
                place = entry.where or anywhere_inside
                apart = True
        clock, crews = reduce(stricter_par_clock, clocks), tuple([crew for crew, _ in listings])
        status = clock.status if clock else "ok"
        person, inside = member.person, place.hazard
        return PersonStatus(
            "named", person_id, person, crews, place, clock, status, apart, inside=inside
        )

    def _shares_crew_clock(self, crew: Crew, member: Member) -> bool:
        """Whether the crew's PAR clock applies to this member.

        For someone who stays with the rig, it applies only if the whole crew stays there, if they
        have clocked in, or if everyone was asked and they were not asked separately.
        """
        clock_in = self._incident.clock_ins.get(member.person.id)
        if not member.with_apparatus or crew.all_at_the_rig or (clock_in and clock_in.inside):
            return True
        open_par = self._incident.open_par
        # `called` means that the crew was asked in the open PAR, and has yet to answer.
        everyone_asked = crew.par.called and open_par and open_par.everyone
        return bool(everyone_asked and open_par and member.person.id not in open_par.members)

    def _victim_entry(self, person_id: str, listings: list[tuple[Crew, Member]]) -> PersonStatus:
        """Return a named victim's entry, at the place where they were lost."""
        status, lost = self._victims[person_id]
        crews = tuple(crew for crew, _ in listings)
        callers = (mayday.person for mayday in self._incident.maydays.values())
        known = (*(member.person for _, member in listings), *filter(None, callers))
        person = next(
            (who for who in known if who.id == person_id), Person(person_id, name=person_id)
        )
        # The report may be on a crew that does not list them, as when it came from a rig.
        crews += tuple(
            crew
            for crew in self._crews.values()
            if crew.par.missing and person_id in crew.par.missing.named and not crew.has(person_id)
        )
        return _lost_entry("named", person_id, crews, lost, status)._replace(person=person)

    def _unnamed_entry(self, crew: Crew) -> PersonStatus:
        """Return the entry for a crew's people whose names are not known.

        A crew has one even if their number is unknown, or if all its named members stay with the
        rig.
        """
        for mayday in self._incident.maydays.values() if crew.unnamed or not crew.members else ():
            # `unlisted` means that the mayday covers people of the crew who have no name.
            if mayday.crew == crew.id and mayday.unlisted and mayday.last_known:
                sent_in = crew.hazard and not mayday.last_known.hazard
                place = crew.place if sent_in else mayday.last_known
                lost = WhereLost(
                    place, mayday.at, deadline=mayday.at, location=mayday.crew_location
                )
                number = crew.unnamed or 1
                return _lost_entry("unnamed", crew.id, (crew,), lost, "mayday", number)
        clock, number = crew.par.clock, crew.unnamed
        status, inside = clock.status if clock else "ok", number * crew.hazard
        crews, place = (crew,), crew.place
        group = PersonStatus(
            "unnamed", crew.id, person=None, crews=crews, place=place, clock=clock, status=status
        )
        return group._replace(apart=False, number=number, on_scene=number, inside=inside)

    def _possibly_missing(self, crew: Crew) -> list[str]:
        """Return the ids of the named people who may be one that the crew's count left out.

        `missing.roll` holds everyone whom a full count must cover, and `found` those found since.
        """
        missing = crew.par.missing
        assert missing is not None
        ruled_out = {*missing.named, *missing.found}
        return [person for person in dict.fromkeys(missing.roll) if person not in ruled_out]

    def _short_entries(
        self,
        crew: Crew,
        candidates: list[PersonStatus | None],
        identified: list[WhereLost],
    ) -> Iterator[PersonStatus]:
        """Yield entries for the unidentified people whom the crew's count left out.

        Each is taken to be one of the `candidates`, who are counted already, so the head counts
        grow only if there are too few candidates. One who has since called a mayday gets no entry
        here, and is appended to `identified`.
        """
        assert crew.par.missing is not None
        possible = [entry for entry in candidates if entry]
        # Someone who calls a mayday from the same place is taken to be the missing person, for as
        # long as the mayday is open.
        callers = [entry for entry in possible if entry.id in self.reported_by_name]
        outside_first = sorted(crew.par.missing.unnamed, key=lambda lost: lost.place.hazard)
        for caller in callers:
            assignment = caller.place.assignment
            lost_there = (lost for lost in outside_first if lost.place.assignment == assignment)
            if explained := next(lost_there, None):
                outside_first.remove(explained)
                possible.remove(caller)
                identified.append(explained)
        on_scene, inside = sum(c.on_scene for c in possible), sum(c.inside for c in possible)
        for lost, number in Counter(outside_first).items():
            # If it was a supervisor's total that was short, this crew cannot lack more than it has.
            if lost.short_total_of:
                number = min(number, max(1, on_scene))
            in_hazard = number * lost.place.hazard
            yield _lost_entry("short", crew.id, (crew,), lost, "missing", number)._replace(
                on_scene=max(0, number - on_scene), inside=max(0, in_hazard - inside)
            )
            on_scene, inside = max(0, on_scene - number), max(0, inside - in_hazard)

    def _unknown_tags(self) -> Iterator[PersonStatus]:
        """Yield an entry for each unknown tag on any board.

        A tag may be a person, a crew or a hotel key, so it adds to neither head count.
        """
        for flagged in self._flagged_tags.values():  # the tags on this board that assigned nobody
            if flagged.person is None:
                place = LastKnown(flagged.assignment, flagged.slot, flagged.since, flagged.hazard)
                yield _tag_entry(flagged.uid, place, flagged.overdue)
        for board in self._other_boards.values():
            for tag, since in board.unknown_tags.items():
                place = LastKnown(tag.assignment, slot=None, at=since, hazard=tag.hazard)
                yield _tag_entry(tag.uid, place, tag.overdue)

    def _unknown_callers(self, everyone: list[PersonStatus]) -> Iterator[PersonStatus]:
        """Yield an entry for each mayday whose caller is unknown.

        A caller adds to a head count only once nobody who could have called is in that count.
        """
        unknown = [m for m in self._incident.maydays.values() if not (m.crew or m.person)]
        if not unknown:
            return
        on_scene = {entry.id for entry in everyone if entry.on_scene}
        inside = {entry.id for entry in everyone if entry.inside}
        for entry in everyone:
            if entry.kind == "short" and entry.in_hazard:
                inside.update(*map(self._possibly_missing, entry.crews))
        for mayday in unknown:  # a second call, as from a button held twice, may be the same voice
            first = mayday is unknown[0]
            # `places_at_call` is where everyone was when the mayday was called.
            possible = [who for who, lost in mayday.places_at_call.items() if lost.place.hazard]
            lost = lost_in_unknown_place(mayday.at)
            yield _lost_entry("caller", mayday.id, crews=(), lost=lost, status="mayday")._replace(
                on_scene=int(first and on_scene.isdisjoint(possible)),
                inside=int(first and inside.isdisjoint(possible)),
            )


def _lost_entry(
    kind: PersonKind,
    id: str,
    crews: tuple[Crew, ...],
    lost: WhereLost,
    status: Status,
    number: int = 1,
) -> PersonStatus:
    """Build the entry for `number` victims who were lost in one place."""
    clock = ParClock(due_at=lost.deadline, overdue_at=lost.deadline, status="overdue")
    place, inside = lost.place, number * lost.place.hazard
    victim = PersonStatus(
        kind, id, person=None, crews=crews, place=place, clock=clock, status=status
    )
    return victim._replace(number=number, on_scene=number, inside=inside, where_lost=lost)


def _tag_entry(uid: str, place: LastKnown, overdue: bool) -> PersonStatus:
    """Build the entry for an unknown tag."""
    status: Status = "overdue" if overdue else "ok"
    return PersonStatus(
        "tag",
        uid,
        person=None,
        crews=(),
        place=place,
        clock=None,
        status=status,
        number=0,
        on_scene=0,
    )
