"""Opening and ending an incident."""

from station.core import events as e
from station.core.commands import EndIncident, StartIncident
from station.core.draft import Draft, Refusal


def ensure_open(draft: Draft, name: str | None = None) -> None:
    if draft.state.incident is None:
        # The sequence number keeps ids apart when the wall clock repeats itself.
        stamp = "".join(c for c in draft.now.iso()[:16] if c not in "-:")
        draft.emit(e.IncidentStarted(f"{draft.rules.station}-{stamp}-{draft.state.seq + 1}", name))


def start(draft: Draft, command: StartIncident) -> None:
    if incident := draft.state.incident:
        raise Refusal(f"Incident {incident.id} is already open. End it first with incident.end.")
    ensure_open(draft, command.name)


def end(draft: Draft, command: EndIncident) -> None:
    state = draft.state
    if state.incident is None:
        raise Refusal("No incident is open.")
    if command.force and not (command.reason or "").strip():
        raise Refusal("Ending by force needs a reason for the record.")
    unsafe = [
        f"{crew.id} has someone missing" if crew.missing else f"{crew.id} is in {crew.assignment}"
        for crew in state.crews.values()
        if crew.missing or crew.hazard
    ]
    unsafe += [
        f"unknown tag {loose.uid} is in {loose.assignment}"
        for loose in state.loose.values()
        if loose.hazard and loose.person is None
    ]
    if unsafe and not command.force:
        raise Refusal(
            f"The incident cannot end: {'; '.join(unsafe)}. "
            "Account for them and move them out of the hazard zone, or send force with a reason."
        )
    unanswered = tuple(c.id for c in state.crews.values() if c.clock and c.clock.status != "ok")
    draft.emit(e.IncidentEnded(state.incident.id, command.force, command.reason, unanswered))
