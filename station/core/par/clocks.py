"""When PARs fall due.

A crew's clock starts when it enters the hazard zone and runs, wherever the crew goes, until a
person answers. An answer inside the zone starts the next interval; one outside stops the clock.
Someone who clocks in has a clock of their own as well, so that everyone inside has a deadline.
"""

from collections.abc import Iterator

from station.core import events as e
from station.core.crew import Crew, ParClock
from station.core.model import MINUTE
from station.core.par import calls
from station.core.rules import Rules
from station.core.state import FlaggedTag, Incident, State
from station.core.transaction import Transaction


def origin(rules: Rules, incident: Incident) -> int:
    if rules.policy.origin == "dispatch" and incident.dispatched_at is not None:
        return incident.dispatched_at
    return incident.started_at


def timer(txn: Transaction, hazard: bool, since: int | None = None) -> e.Timer | None:
    """The next deadline of a crew that was accounted for at `since`, or just now."""
    if not hazard:
        return None
    rules, since = txn.rules, txn.now.at if since is None else since
    deadline = since + rules.par_interval
    if rules.policy.timing == "incident":
        start = origin(rules, txn.state.incident)
        deadline = _mark_after(start, rules.par_interval, since + rules.par_warning)
    return e.Timer(deadline - rules.par_warning - txn.now.at, deadline - txn.now.at)


def record_passed_deadlines(txn: Transaction) -> None:
    """Record every notice, warning and deadline that has passed."""
    rules, incident, now = txn.rules, txn.state.incident, txn.now.at
    if not incident.is_open:
        return
    if (notice := _next_notice(rules, incident)) is not None and notice <= now:
        txn.emit(e.IncidentElapsed((now - origin(rules, incident)) // MINUTE))
    if (timed := _next_timed(rules, incident)) is not None and timed <= now:
        elapsed = now + rules.par_warning - origin(rules, incident)
        mark_ms = elapsed - elapsed % rules.par_interval
        calls.ask_everyone(txn, "timed", within=rules.par_warning, mark_ms=mark_ms)
    for crew in txn.state.crews.values():
        clock = crew.par.clock
        if clock and clock.status != "overdue" and now >= clock.overdue_at:
            txn.emit(e.ParOverdue(crew.id))
        elif clock and clock.status == "ok" and now >= clock.due_at:
            txn.emit(e.ParDue(crew.id))
    passed = [(p, c) for p, c in _personal(txn.state.incident) if _next_change(c) <= now]
    late = {person for person, clock in passed if now >= clock.overdue_at}
    for person in dict(passed):
        txn.emit(e.MemberOverdue(person) if person in late else e.MemberDue(person))
    for tag in _unknown_tags(txn.state):
        if now >= tag_deadline(rules, incident, tag.since):
            txn.emit(e.TagOverdue(tag.uid))


def time_the_untimed(txn: Transaction) -> None:
    """Format 1 clocks people in with no deadline. Give them their crew's, which it can follow."""
    for one in calls.alone_inside(txn.state):
        since = max(one.place.at, _last_answer(one.crews[0]))
        if one.clock is None and (deadline := timer(txn, hazard=True, since=since)):
            txn.emit(e.ParRetimed(one.crews[0].id, deadline))


def _last_answer(crew: Crew) -> int:
    return crew.last_answer.at if crew.last_answer else 0


def tag_deadline(rules: Rules, incident: Incident, since: int) -> int:
    """An unknown tag in the hazard zone may be a person, who can go no longer than a crew."""
    return max(since, incident.started_at) + rules.par_interval


def wake_times(rules: Rules, state: State) -> Iterator[int]:
    """When `advance` will next have something to record."""
    if state.incident.is_open:
        for at in (_next_notice(rules, state.incident), _next_timed(rules, state.incident)):
            yield from () if at is None else (at,)
        yield from (tag_deadline(rules, state.incident, t.since) for t in _unknown_tags(state))
    running = [crew.par.clock for crew in state.crews.values()]
    for clock in (*running, *(clock for _, clock in _personal(state.incident))):
        if clock and clock.status != "overdue":
            yield _next_change(clock)


def _next_change(clock: ParClock) -> int:
    return clock.due_at if clock.status == "ok" else clock.overdue_at


def _personal(incident: Incident) -> list[tuple[str, ParClock]]:
    """The clocks of people who are asked by name or clocked in, unless they have run out."""
    clocked_in = ((person, entry.par) for person, entry in incident.entries.items())
    both = (*incident.asked.items(), *clocked_in)
    return [(person, clock) for person, clock in both if clock and clock.status != "overdue"]


def _unknown_tags(state: State) -> list[FlaggedTag]:
    return [
        tag for tag in state.flagged_tags.values() if tag.hazard and not (tag.person or tag.overdue)
    ]


def _mark_after(start: int, step: int, at: int) -> int:
    return start + (max(0, at - start) // step + 1) * step


def _next_notice(rules: Rules, incident: Incident) -> int | None:
    if rules.policy.notice_every is None:
        return None
    start = origin(rules, incident)
    last = start if incident.noticed_at is None else incident.noticed_at
    return _mark_after(start, rules.policy.notice_every, last)


def _next_timed(rules: Rules, incident: Incident) -> int | None:
    """Everyone is asked when the warning starts, so that the mark is the deadline."""
    if rules.policy.timing != "incident":
        return None
    start = origin(rules, incident)
    last = start if incident.timed_at is None else incident.timed_at + rules.par_warning
    return _mark_after(start, rules.par_interval, last) - rules.par_warning
