"""When PARs fall due.

A crew's clock starts when it enters the hazard zone and runs, wherever the crew goes, until a
person answers. An answer inside the zone starts the next interval; one outside stops the clock.
"""

from collections.abc import Iterator

from station.core import events as e
from station.core.draft import Draft
from station.core.model import MINUTE
from station.core.par import calls
from station.core.rules import Rules
from station.core.state import Incident, State


def origin(rules: Rules, incident: Incident) -> int:
    if rules.policy.origin == "dispatch" and incident.dispatched_at is not None:
        return incident.dispatched_at
    return incident.started_at


def timer(draft: Draft, hazard: bool, since: int | None = None) -> e.Timer | None:
    """The next deadline of a crew that was accounted for at `since`, or just now."""
    if not hazard:
        return None
    rules, since = draft.rules, draft.now.at if since is None else since
    deadline = since + rules.par_interval
    if rules.policy.timing == "incident":
        start = origin(rules, draft.state.fire)
        deadline = _mark_after(start, rules.par_interval, since + rules.par_warning)
    return e.Timer(deadline - rules.par_warning - draft.now.at, deadline - draft.now.at)


def advance(draft: Draft) -> None:
    """Record every notice, warning and deadline that has passed."""
    rules, incident, now = draft.rules, draft.state.incident, draft.now.at
    if incident is None:
        return
    if (notice := _next_notice(rules, incident)) is not None and notice <= now:
        draft.emit(e.IncidentElapsed((now - origin(rules, incident)) // MINUTE))
    if (timed := _next_timed(rules, incident)) is not None and timed <= now:
        elapsed = now + rules.par_warning - origin(rules, incident)
        mark_ms = elapsed - elapsed % rules.par_interval
        calls.ask_everyone(draft, "timed", within=rules.par_warning, mark_ms=mark_ms)
    for crew in draft.state.crews.values():
        clock = crew.par.clock
        if clock and clock.status != "overdue" and now >= clock.overdue_at:
            draft.emit(e.ParOverdue(crew.id))
        elif clock and clock.status == "ok" and now >= clock.due_at:
            draft.emit(e.ParDue(crew.id))
    for person, asked in draft.state.fire.asked.items():
        if asked.status != "overdue" and now >= asked.overdue_at:
            draft.emit(e.MemberOverdue(person))


def moments(rules: Rules, state: State) -> Iterator[int]:
    """When `advance` will next have something to record."""
    if state.incident:
        for at in (_next_notice(rules, state.incident), _next_timed(rules, state.incident)):
            yield from () if at is None else (at,)
    for clock in (*(crew.par.clock for crew in state.crews.values()), *state.fire.asked.values()):
        if clock and clock.status != "overdue":
            yield clock.due_at if clock.status == "ok" else clock.overdue_at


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
