"""Finding events that crossed on the network, and applying one in the light of the others."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from station.core import events as e
from station.core.apply import apply, stamped
from station.core.apply.par import called
from station.core.apply.reducer import clock, edit_incident, edit_par, without
from station.core.crew import sooner
from station.core.sharing import conflict_rules
from station.core.sharing.conflict_rules import ANYONE, Fact
from station.core.sharing.stamps import Order, Stamp, missing_spans
from station.core.state import Conflict, State

SAME_REPORT = 30_000
Index = defaultdict[Fact, defaultdict[str, list[e.Record]]]  # then by journal, in order of seq
CrossedEvent = tuple[Fact, e.Record]


class ConflictResolver:
    def __init__(self) -> None:
        self._stated: Index = defaultdict(lambda: defaultdict(list))
        self._wary: Index = defaultdict(lambda: defaultdict(list))
        self._rivals: defaultdict[Order, list[CrossedEvent]] = defaultdict(list)

    def add(self, record: e.Record) -> list[e.Record]:
        """Gives the events added earlier that must now be applied differently."""
        changed, stamp = [], record.stamp
        for fact in conflict_rules.facts_stated(record.event):
            for wary in _crossed(self._wary, fact, stamp):
                self._rivals[wary.stamp.order].append((fact, record))
                changed.append(wary)
            insort(self._stated[fact][stamp.journal], record, key=_seq)
            if fact[0] == "mark":  # it bears on the other boards' calls for that mark
                changed += [call for calls in self._stated[fact].values() for call in calls]
        for fact in conflict_rules.facts_that_overrule(record.event):
            for rival in _crossed(self._stated, fact, stamp):
                self._rivals[stamp.order].append((fact, rival))
            insort(self._wary[fact][stamp.journal], record, key=_seq)
        return changed

    def apply(self, state: State, record: e.Record) -> State:
        found = self._rivals.get(record.stamp.order, ())
        rivals = sorted((r for r in found if self._counts(record, *r)), key=_order)
        if not rivals:
            return _undisputed(apply(state, record), record)
        if isinstance(call := record.event, e.ParCalled):
            done = {subject for (_, subject), _ in rivals}
            crews, members = (
                tuple(x for x in some if x not in done) for some in (call.crews, call.members)
            )
            return apply(state, replace(record, event=replace(call, crews=crews, members=members)))
        if isinstance(record.event, e.ParAnswered) and all(map(_only_asks, rivals)):
            state = _answer_in_part(apply(state, record), record, record.event, rivals)
            rivals = [one for one in rivals if not _agree(record, one[1])]
        else:
            state = stamped(state, record)
        if not rivals or isinstance(record.event, conflict_rules.DERIVED):
            return state
        winner = rivals[-1][1]
        conflict = Conflict(record.event.TYPE, winner.event.TYPE, record.stamp, winner.stamp)
        return edit_incident(
            state, conflicts={**state.incident.conflicts, _subject(record.event): conflict}
        )

    def _counts(self, record: e.Record, fact: Fact, rival: e.Record) -> bool:
        """Only events earlier in the order are consulted, so a later arrival changes nothing."""
        event, stamp, kind = record.event, record.stamp, fact[0]
        if fact in (("placed", ANYONE), ("inside", ANYONE)):
            return rival.stamp.journal in stamp.seen  # what ended before a join stays ended
        # Every board calls a timed PAR by itself, and an answer to any one answers them all.
        if isinstance(event, e.ParCalled):
            return self._saw_mark(rival.stamp, event)
        if isinstance(rival.event, e.ParCalled) and self._saw_mark(stamp, rival.event):
            return False
        if kind == "found":  # the same person may have been found twice
            unnamed = None in (getattr(event, "member", None), getattr(rival.event, "member", None))
            return unnamed and rival.stamp.order < stamp.order
        if isinstance(event, e.CrewMerged) and isinstance(rival.event, e.ParCalled):
            return not rival.event.everyone
        return kind not in conflict_rules.SETTLED_ONCE or not any(
            type(other.event) is type(event)
            and other.stamp.order < stamp.order
            and other.stamp.saw(rival.stamp)
            for others in self._wary[fact].values()
            for other in reversed(others)
        )

    def _saw_mark(self, stamp: Stamp, call: e.ParCalled) -> bool:
        calls = self._stated.get(("mark", str(call.mark_ms)), {}).values()
        return any(stamp.saw(one.stamp) for some in calls for one in some)


def _seq(record: e.Record) -> int:
    return record.stamp.seq


def _order(rival: CrossedEvent) -> tuple[Order, Fact]:
    return rival[1].stamp.order, rival[0]


def _crossed(index: Index, fact: Fact, stamp: Stamp) -> Iterator[e.Record]:
    for journal, records in index.get(fact, {}).items():
        if journal != stamp.journal:
            held = ((records[0].seq, records[-1].seq),)
            for first, last in missing_spans(held, stamp.seen.get(journal, ())):
                unseen = records[
                    bisect_left(records, first, key=_seq) : bisect_right(records, last, key=_seq)
                ]
                yield from (record for record in unseen if not record.stamp.saw(stamp))


def _only_asks(rival: CrossedEvent) -> bool:
    """Whether it sets a deadline, and says nothing against the answer itself."""
    (kind, _), record = rival
    return kind in ("called", "timed") or (kind == "inside" and _sets_deadline(record.event))


def _sets_deadline(event: e.Event) -> bool:
    return isinstance(event, e.ParCalled) or getattr(event, "timer", None) is not None


def _agree(one: e.Record, other: e.Record) -> bool:
    """Two boards that take one radio report set much the same deadline, or neither sets any."""
    if isinstance(other.event, e.ParCalled):
        return False
    ours, theirs = (clock(getattr(r.event, "timer", None), r.at) for r in (one, other))
    if ours is None or theirs is None:
        return ours is theirs
    return abs(ours.overdue_at - theirs.overdue_at) < SAME_REPORT


def _answer_in_part(
    state: State, record: e.Record, answer: e.ParAnswered, rivals: list[CrossedEvent]
) -> State:
    """Put back what the answer had no word of. What comes later in the order needs no help."""
    earlier = [rival for _, rival in rivals if rival.stamp.order < record.stamp.order]
    if answer.crew not in state.crews:
        return state
    standing: dict[str, list[e.Record]] = defaultdict(list)  # by journal, since its last answer
    for rival in earlier:
        if isinstance(rival.event, e.ParCalled):
            crew = called(state.crews[answer.crew], rival.event, rival.at)
            state = replace(state, crews={**state.crews, crew.id: crew})
        elif isinstance(rival.event, e.ParAnswered):
            standing[rival.stamp.journal] = [rival]
        else:
            standing[rival.stamp.journal].append(rival)
    deadline = state.crews[answer.crew].par.clock
    for rival in (rival for some in standing.values() for rival in some):
        deadline = sooner(deadline, clock(getattr(rival.event, "timer", None), rival.at))
    return edit_par(state, answer.crew, clock=deadline)


def _subject(event: e.Event) -> str:
    """Whom or what an easing is about."""
    named = (getattr(event, key, None) for key in ("mayday", "member", "crew"))
    return next(filter(None, named), event.TYPE.partition(".")[0])


def _undisputed(state: State, record: e.Record) -> State:
    """Doing a thing again, with word of what overruled it, ends the clash."""
    if not state.incident.conflicts:
        return state
    subject = _subject(record.event)
    conflict = state.incident.conflicts.get(subject)
    if conflict and (
        conflict.yielded == record.event.TYPE or isinstance(record.event, e.CrewReleased)
    ):
        return edit_incident(state, conflicts=without(state.incident.conflicts, subject))
    return state
