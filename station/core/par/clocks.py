"""Working out when PARs fall due, and recording the deadlines that pass.

A PAR (personnel accountability report) is a crew's word that all its people are safe. A crew's
*clock* starts when it enters the hazard zone and runs, wherever the crew goes, until a person
records its PAR. A PAR given inside the zone starts the next interval; one outside stops the clock.
Someone who *clocks in*, by tapping at an entry point of the zone, has a clock of their own as well,
so that everyone inside has a deadline. So does an *unknown tag*, an NFC tag that nobody can put a
name to.

A clock is *due* when its warning starts, and *overdue* at its deadline. A department may instead
time PARs by the incident: everyone is then asked at each *mark*, a whole number of intervals from
the incident's origin. A *notice* tells the commander, at regular times, how long the incident has
run.

All times are milliseconds on a clock that only runs forward. `txn` is the decision being made: it
holds the settings (`rules`) and the state, and its `emit` records an event.
"""

from collections.abc import Iterator

from station.core import events as e
from station.core.crew import ParClock
from station.core.incident_state import Incident
from station.core.model import MINUTE_MS
from station.core.par import calls
from station.core.rules import Rules
from station.core.state import FlaggedTag, State
from station.core.transaction import Transaction


def origin(rules: Rules, incident: Incident) -> int:
    """Give the time that the incident's elapsed time counts from: dispatch, or its start."""
    if rules.policy.origin == "dispatch" and incident.dispatched_at is not None:
        return incident.dispatched_at
    return incident.started_at


def timer(txn: Transaction, hazard: bool, since: int | None = None) -> e.Timer | None:
    """Give the next deadline of a crew that was accounted for at `since`, or just now.

    Outside the hazard zone there is none. The settings give the time between PARs (`par_interval`),
    how long before the deadline the warning starts (`par_warning`), and the time allowed for
    answering a call (`answer_within`).
    """
    if not hazard:
        return None
    rules, now = txn.rules, txn.now.at
    since = now if since is None else since
    if rules.policy.timing == "incident":
        mark = _next_mark(rules, txn.state.incident, since)
        return e.Timer(due_in_ms=mark - now, overdue_in_ms=mark + rules.answer_within - now)
    deadline = since + rules.par_interval
    return e.Timer(due_in_ms=deadline - rules.par_warning - now, overdue_in_ms=deadline - now)


def record_passed_deadlines(txn: Transaction) -> None:
    """Record every notice, warning and deadline that has passed."""
    rules, incident, now = txn.rules, txn.state.incident, txn.now.at
    if not incident.is_open:
        return
    if (notice_at := _next_notice(rules, incident)) is not None and notice_at <= now:
        txn.emit(e.IncidentElapsed(minutes=(now - origin(rules, incident)) // MINUTE_MS))
    if (timed_par_at := _next_timed_par(rules, incident)) is not None and timed_par_at <= now:
        elapsed = now - origin(rules, incident)
        calls.ask_everyone(txn, reason="timed", mark_ms=elapsed - elapsed % rules.par_interval)
    for crew in txn.state.crews.values():
        clock = crew.par.clock
        if clock and clock.status != "overdue" and now >= clock.overdue_at:
            txn.emit(e.ParOverdue(crew.id))
        elif clock and clock.status == "ok" and now >= clock.due_at:
            txn.emit(e.ParDue(crew.id))
    passed = [(p, c) for p, c in _personal_clocks(txn.state.incident) if _next_change(c) <= now]
    late = {person for person, clock in passed if now >= clock.overdue_at}
    for person in dict(passed):
        txn.emit(e.MemberOverdue(person) if person in late else e.MemberDue(person))
    for tag in timed_tags(txn.state):
        if now >= tag_deadline(rules, incident, tag.since):
            txn.emit(e.TagOverdue(tag.uid))


def start_missing_clocks(txn: Transaction) -> None:
    """Start a clock for anyone who is clocked in alone with no deadline.

    Another board (a copy of this program at a command post) clocks people in without one if it runs
    the program's first release. The clock is put on their crew, because such a board can follow
    only a crew's clock. It runs from when they went in (`place.at`), or the crew's last PAR since.
    """
    for person in calls.alone_inside(txn.state):
        # A person may be listed on several crews, and the first is their main one.
        crew = person.crews[0]
        since = max(person.place.at, crew.last_answer.at if crew.last_answer else 0)
        if person.clock is None and (deadline := timer(txn, hazard=True, since=since)):
            txn.emit(e.ParRetimed(crew.id, deadline))


def tag_deadline(rules: Rules, incident: Incident, since: int) -> int:
    """Give when an unknown tag in the hazard zone goes overdue.

    The tag may be a person, who can go no longer without a PAR than a crew can. `since` is when the
    tag came into the zone.
    """
    return max(since, incident.started_at) + rules.par_interval


def wake_times(rules: Rules, state: State) -> Iterator[int]:
    """Give the times at which `record_passed_deadlines` will next have something to record."""
    if state.incident.is_open:
        upcoming = (_next_notice(rules, state.incident), _next_timed_par(rules, state.incident))
        yield from (at for at in upcoming if at is not None)
        for tag in timed_tags(state):
            yield tag_deadline(rules, state.incident, tag.since)
    running = [crew.par.clock for crew in state.crews.values()]
    for clock in (*running, *(clock for _, clock in _personal_clocks(state.incident))):
        if clock and clock.status != "overdue":
            yield _next_change(clock)


def _next_change(clock: ParClock) -> int:
    """Give when a running clock next changes: to due, or to overdue."""
    return clock.due_at if clock.status == "ok" else clock.overdue_at


def _personal_clocks(incident: Incident) -> list[tuple[str, ParClock]]:
    """Give each person's id and clock, if they are asked by name or clocked in, and not overdue."""
    clocked_in = ((person, clock_in.par) for person, clock_in in incident.clock_ins.items())
    both = (*incident.asked_by_name.items(), *clocked_in)
    return [(person, clock) for person, clock in both if clock and clock.status != "overdue"]


def timed_tags(state: State) -> list[FlaggedTag]:
    """Give the unknown tags in the hazard zone that are not yet overdue."""
    # Flagged tags are those that assigned nobody. An unknown one has no `person`.
    flagged = state.flagged_tags.values()
    return [tag for tag in flagged if tag.hazard and not (tag.person or tag.overdue)]


def _mark_after(start: int, step: int, at: int) -> int:
    """Give the first time after `at` that is one or more whole steps from `start`."""
    return start + (max(0, at - start) // step + 1) * step


def _next_notice(rules: Rules, incident: Incident) -> int | None:
    """Give when the next notice of the elapsed time falls, if the department wants them."""
    # Notices stop at the benchmark (an announced turning point) that `notices_until` names.
    if rules.policy.notice_every is None or rules.policy.notices_until in incident.benchmarks:
        return None
    start = origin(rules, incident)
    last = start if incident.last_notice_at is None else incident.last_notice_at
    return _mark_after(start, rules.policy.notice_every, last)


def _next_timed_par(rules: Rules, incident: Incident) -> int | None:
    """Give when everyone is next asked, if PARs are timed by the incident."""
    timed = rules.policy.timing == "incident"
    return _next_mark(rules, incident, origin(rules, incident)) if timed else None


def _next_mark(rules: Rules, incident: Incident, after: int) -> int:
    """Give the first mark after this time for which nobody has been asked yet."""
    start = origin(rules, incident)
    if (called_at := incident.last_timed_par_at) is not None:
        # `last_mark_ms` is how far into the incident the last mark fell. A board that runs this
        # program's first release calls a mark's PAR early, when the warning starts.
        mark = min(start + incident.last_mark_ms, called_at + rules.par_warning)
        after = max(after, called_at, mark)
    return _mark_after(start, rules.par_interval, after)
