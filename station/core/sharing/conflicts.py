"""Finding events that crossed, and applying each event so that the safer of two stands.

A *board* is a copy of this program at a command post, and several may share an incident. Two events
*crossed* if each board made its own before hearing the other's. `conflict_rules` says which *facts*
an event states, and which facts overrule it. A *rival* of an event is a crossed event that states a
fact which overrules it. An event with a rival is applied only in part or not at all, and the
incident records a `Conflict`, which raises an alert.

For example, while the link is down, one board records that Engine 1 is all present, and another
that it counted short. The short count states the fact ("missing", "Engine 1"), which overrules an
answer. When the boards meet again, both therefore show someone missing from Engine 1.

A fact is a kind and a subject. These kinds are treated specially here:

    placed   The crew was assigned. With the subject ANYONE, some crew was.
    inside   The crew was put in the hazard zone. With ANYONE, somebody may be in there.
    called   The crew was asked for a PAR.
    timed    The crew's deadline was set.
    found    Someone who was missing from the crew was found.
    mark     A timed PAR was called. The subject is its time.

A *record* is an event with its time and its *stamp*. The stamp's `journal` identifies the board
that made the event, `seq` is the event's number there, and `seen` and `saw` tell which events that
board had heard. Its `order` is its place in the one order in which every board applies events.

A PAR (personnel accountability report) is a crew's word that its people are safe. A *call* asks for
one by a deadline, and an *answer* gives it. A *timed* call is one that every board makes by itself,
at a *mark*: a set time into the incident.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator

from station.core import events as e
from station.core.apply import apply, with_stamp
from station.core.apply.par import set_called
from station.core.apply.reducer import (
    edit_incident,
    edit_par,
    par_clock_from_timer,
    put_crew,
    without_key,
)
from station.core.crew import ParClock, stricter_par_clock
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import Conflict
from station.core.sharing import conflict_rules
from station.core.sharing.conflict_rules import ANYONE, Fact
from station.core.sharing.stamps import EventSortKey, Stamp, missing_ranges
from station.core.state import State

SAME_REPORT_MS = 30_000  # deadlines closer than this are taken to come from one radio report
Index = defaultdict[Fact, defaultdict[str, list[e.Record]]]  # by fact, then journal, in seq order
Rival = tuple[Fact, e.Record]  # the overruling fact, and the crossed event that states it


class ConflictResolver:
    """An index of an incident's events, which finds each event's rivals as the events arrive."""

    def __init__(self) -> None:
        # For each fact, the events that state it, and the events that it would overrule.
        self._stating: Index = defaultdict(lambda: defaultdict(list))
        self._overruled_by: Index = defaultdict(lambda: defaultdict(list))
        # Each event's rivals, under that event's `stamp.order`.
        self._rivals: defaultdict[EventSortKey, list[Rival]] = defaultdict(list)

    def add(self, record: e.Record) -> list[e.Record]:
        """Index an event, and give the events already added that may now apply differently."""
        affected, stamp = [], record.stamp
        # The new event may be a rival of events that are here already.
        for fact in conflict_rules.facts_stated(record.event):
            for overruled in _crossed(self._overruled_by, fact, stamp):
                self._rivals[overruled.stamp.order].append((fact, record))
                affected.append(overruled)
            insort(self._stating[fact][stamp.journal], record, key=_seq)
            if fact[0] == "mark":  # a timed call bears on other boards' calls for the same time
                affected += [call for calls in self._stating[fact].values() for call in calls]
        # Events that are here already may be rivals of the new one.
        for fact in conflict_rules.facts_that_overrule(record.event):
            for rival in _crossed(self._stating, fact, stamp):
                self._rivals[stamp.order].append((fact, rival))
            insort(self._overruled_by[fact][stamp.journal], record, key=_seq)
        return affected

    def apply(self, state: State, record: e.Record) -> State:
        """Apply as much of an added event as its rivals allow, and record any conflict."""
        event, candidates = record.event, self._rivals.get(record.stamp.order, ())
        rivals = sorted((r for r in candidates if self._overrules(record, *r)), key=_rival_order)
        if not rivals:
            return _clear_conflict(apply(state, record), event)
        if isinstance(event, e.ParCalled):
            # A timed call skips whoever has answered another board's call for the same time.
            answered = {subject for (_, subject), _ in rivals}
            crews = tuple(crew for crew in event.crews if crew not in answered)
            members = tuple(person for person in event.members if person not in answered)
            return apply(state, replace(record, event=replace(event, crews=crews, members=members)))
        if isinstance(event, e.ParAnswered) and all(map(_only_sets_deadline, rivals)):
            # The answer stands, but so do the calls and deadlines that its board had not heard.
            state = _restore_deadlines(apply(state, record), record.stamp, event.crew, rivals)
            rivals = [(fact, rival) for fact, rival in rivals if not _same_report(record, rival)]
        else:
            # The event is overruled, so only its time and its stamp are noted in the state.
            state = with_stamp(state, record)
        # A board works out DERIVED events, such as "overdue" or "PAR completed", by itself.
        # Nobody's action was overruled, so there is no conflict to report.
        if not rivals or isinstance(event, conflict_rules.DERIVED):
            return state
        _, winner = rivals[-1]
        # `TYPE` is an event's name, such as "par.answered". The overruled event comes first.
        conflict = Conflict(event.TYPE, winner.event.TYPE, record.stamp, winner.stamp)
        conflicts = {**state.incident.conflicts, _subject(event): conflict}
        return edit_incident(state, conflicts=conflicts)

    def _overrules(self, record: e.Record, fact: Fact, rival: e.Record) -> bool:
        """Whether the rival really overrules the record: the exceptions to `conflict_rules`.

        Where a third event is consulted, it is one that comes earlier in the order. The verdict
        therefore does not change as later events arrive.
        """
        event, stamp, (kind, _) = record.event, record.stamp, fact
        if fact in (("placed", ANYONE), ("inside", ANYONE)):
            # These facts keep a PAR or an evacuation open, but only if the two boards were already
            # sharing the incident. A board that joins later does not reopen what had ended.
            return rival.stamp.journal in stamp.seen
        # Every board calls a timed PAR by itself, and an answer to any one call answers them all.
        if isinstance(event, e.ParCalled):
            return self._saw_timed_call(rival.stamp, event)
        if isinstance(rival.event, e.ParCalled) and self._saw_timed_call(stamp, rival.event):
            return False
        if kind == "found":  # unless both give names, the same person may have been found twice
            unnamed = None in (getattr(event, "member", None), getattr(rival.event, "member", None))
            return unnamed and rival.stamp.order < stamp.order
        if isinstance(event, e.CrewMerged) and isinstance(rival.event, e.ParCalled):
            return not rival.event.everyone  # a call for everyone reaches the merged crew too
        # A fact of a SETTLED_ONCE kind needs dealing with only once. For example, after any board
        # has heard a PAR call and answered it, that call overrules no later answer.
        return kind not in conflict_rules.SETTLED_ONCE or not any(
            type(other.event) is type(event)
            and other.stamp.order < stamp.order
            and other.stamp.saw(rival.stamp)
            for others in self._overruled_by[fact].values()
            for other in reversed(others)
        )

    def _saw_timed_call(self, stamp: Stamp, call: e.ParCalled) -> bool:
        """Whether the maker of `stamp` had heard any board's timed call for the same time."""
        calls_by_board = self._stating.get(("mark", str(call.mark_ms)), {}).values()
        return any(stamp.saw(other.stamp) for calls in calls_by_board for other in calls)


def _seq(record: e.Record) -> int:
    return record.stamp.seq


def _rival_order(rival: Rival) -> tuple[EventSortKey, Fact]:
    fact, record = rival
    return record.stamp.order, fact


def _crossed(index: Index, fact: Fact, stamp: Stamp) -> Iterator[e.Record]:
    """Give the events, indexed under this fact, that crossed the event with this stamp."""
    for journal, records in index.get(fact, {}).items():
        if journal != stamp.journal:
            indexed = ((records[0].seq, records[-1].seq),)
            # Of the events that the stamp's maker had not heard, keep those that had not heard it.
            for first, last in missing_ranges(wanted=indexed, held=stamp.seen.get(journal, ())):
                start = bisect_left(records, first, key=_seq)
                end = bisect_right(records, last, key=_seq)
                yield from (record for record in records[start:end] if not record.stamp.saw(stamp))


def _clock_set_by(record: e.Record) -> ParClock | None:
    """Give the PAR clock (the times of the warning and the deadline) that the event sets, if any.

    An event's `timer` holds those times in ms from the event's own time, `record.at`.
    """
    return par_clock_from_timer(getattr(record.event, "timer", None), record.at)


def _only_sets_deadline(rival: Rival) -> bool:
    """Whether a PAR answer's rival sets a deadline, and says nothing against the answer itself."""
    (kind, _), record = rival
    return kind in ("called", "timed") or (kind == "inside" and _clock_set_by(record) is not None)


def _same_report(answer: e.Record, rival: e.Record) -> bool:
    """Whether two boards took one radio report: their deadlines are close, or neither set any."""
    if isinstance(rival.event, e.ParCalled):
        return False
    answer_clock, rival_clock = _clock_set_by(answer), _clock_set_by(rival)
    if answer_clock is None or rival_clock is None:
        return answer_clock is rival_clock
    return abs(answer_clock.overdue_at - rival_clock.overdue_at) < SAME_REPORT_MS


def _restore_deadlines(state: State, answer: Stamp, crew_id: str, rivals: list[Rival]) -> State:
    """Put back the calls and deadlines that a crew's answer wiped out without having heard them.

    Rivals that come after the answer in the order are applied after it, and need no restoring.
    """
    if crew_id not in state.crews:
        return state
    crew = state.crews[crew_id]
    # For each board, the events that set a deadline, from that board's own last answer onwards.
    deadline_events: dict[str, list[e.Record]] = defaultdict(list)
    for rival in (rival for _, rival in rivals if rival.stamp.order < answer.order):
        if isinstance(rival.event, e.ParCalled):
            crew = set_called(crew, rival.event, rival.at)  # it owes an answer to that call again
        elif isinstance(rival.event, e.ParAnswered):
            deadline_events[rival.stamp.journal] = [rival]
        else:
            deadline_events[rival.stamp.journal].append(rival)
    deadline = crew.par.clock
    for rival in (rival for records in deadline_events.values() for rival in records):
        deadline = stricter_par_clock(deadline, _clock_set_by(rival))
    # The state is immutable. This gives a copy with the changed crew, and its new PAR clock.
    return edit_par(put_crew(state, crew), crew_id, clock=deadline)


def _subject(event: e.Event) -> str:
    """Give what a conflict is filed under: the event's mayday, member or crew.

    An event with none is filed under the first word of its type, such as "evacuation".
    """
    named = (getattr(event, key, None) for key in ("mayday", "member", "crew"))
    return next(filter(None, named), event.TYPE.partition(".")[0])


def _clear_conflict(state: State, event: e.Event) -> State:
    """End a conflict once the overruled action is repeated unopposed, or its crew is released."""
    conflicts = state.incident.conflicts
    conflict = conflicts.get(_subject(event)) if conflicts else None
    # `yielded` is the type of the event that was overruled.
    if conflict and (conflict.yielded == event.TYPE or isinstance(event, e.CrewReleased)):
        return edit_incident(state, conflicts=without_key(conflicts, _subject(event)))
    return state
