"""Opening, resuming and ending an incident."""

import re
from datetime import datetime

from station.core import commands as c
from station.core import events as e
from station.core.draft import Draft, Refusal
from station.core.model import DAY, MINUTE, UNITS
from station.core.par import clocks
from station.core.personnel import PersonStatus
from station.core.sharing.joining import replaced


def start(draft: Draft, command: c.StartIncident) -> None:
    if incident := draft.state.incident:
        raise Refusal(f"Incident {incident.id} is already open. Use incident.update, or end it.")
    draft.open_incident(command.name, command.drill)
    if command.dispatched is not None:
        update(draft, c.UpdateIncident(dispatched=command.dispatched))


def update(draft: Draft, command: c.UpdateIncident) -> None:
    incident = draft.incident
    if command.level not in (None, 1, 2, 3):
        raise Refusal("level is 1, 2 or 3.")
    draft.emit(
        e.IncidentUpdated(
            name=incident.name if command.name is None else command.name,
            level=command.level or incident.level,
            drill=incident.drill if command.drill is None else command.drill,
            dispatched_ms_ago=None
            if command.dispatched is None
            else _ago(draft, command.dispatched),
        )
    )
    if command.dispatched is not None and draft.rules.policy.timing == "incident":
        for crew in draft.state.crews.values():
            if timer := clocks.timer(draft, crew.hazard):
                draft.emit(e.ParRetimed(crew.id, timer))


def end(draft: Draft, command: c.EndIncident) -> None:
    incident = draft.incident
    if command.force and not (command.reason or "").strip():
        raise Refusal("Ending by force needs a reason for the record.")
    if not draft.state.leads:
        leave(draft, command)
        return
    if not command.force and (reasons := _unfinished(draft) + _out_of_touch(draft)):
        raise Refusal(f"The incident cannot end: {'; '.join(reasons)}. Or force it, with a reason.")
    crews = draft.state.crews.values()
    late = tuple(crew.id for crew in crews if crew.par.clock and crew.par.clock.status != "ok")
    draft.emit(e.IncidentEnded(incident.id, command.force, command.reason, late))


def leave(draft: Draft, command: c.EndIncident) -> None:
    """Close the incident on this board alone. Only what no other board is known to have matters."""
    state, contacts = draft.state, draft.rules.neighbours.boards
    heard = any(
        journal in contacts and contacts[journal].live and not board.left
        for journal, board in state.others.items()
    )
    here = (one.crews[0] for one in state.personnel.inside if one.crews and not one.lost)
    crews = dict.fromkeys(crew.id for crew in here if crew.spot(state.own.journal))
    reasons = [f"{crew} is in the hazard zone on it" for crew in crews]
    if state.personnel.victims:
        reasons.append("an emergency is open")
    reasons = reasons if heard else _unfinished(draft)
    if reasons and not command.force:
        raise Refusal(
            f"This board cannot leave the incident: {'; '.join(reasons)}. "
            "Or force it, with a reason."
        )
    draft.emit(e.IncidentLeft(draft.incident.id, command.reason))


def resume(draft: Draft, command: c.ResumeIncident) -> None:
    questioned(draft)
    draft.emit(e.IncidentResumed())


def questioned(draft: Draft) -> int:
    if (since := draft.incident.questioned_at) is None:
        raise Refusal("The open incident is not in question. To close it, use incident.end.")
    return since


def _unfinished(draft: Draft) -> list[str]:
    state, incident = draft.state, draft.incident
    reasons = [reason for one in state.personnel if (reason := _not_safe(one))]
    reasons += [
        f"{crew.id} has not been accounted for"
        for crew in state.crews.values()
        if (crew.par.evacuating or crew.par.query) and not (crew.hazard or crew.par.missing)
    ]
    if draft.rules.policy.final_par and state.crews and not incident.final_par:
        reasons.append("everyone has yet to give the final PAR")
    return list(dict.fromkeys(reasons))


def _not_safe(one: PersonStatus) -> str | None:
    if one.lost:
        mayday = one.status == "mayday"
        return "a mayday is open" if mayday else f"{one.crews[0].id} has someone missing"
    if not one.in_hazard:
        return None
    if one.kind == "tag":
        return f"unknown tag {one.id} is in {one.place.assignment}"
    if one.apart:
        return f"{one.id} is clocked in"
    return f"{one.crews[0].id} is in {one.place.assignment}"


def _out_of_touch(draft: Draft) -> list[str]:
    rules, state = draft.rules, draft.state
    return [
        f"{board.station} is out of touch, and may have crews inside"
        for journal, board in state.others.items()
        if (contact := rules.neighbours.boards.get(journal))
        and (contact.behind or not contact.live)
        and not (board.left or replaced(state, rules, journal))
    ]


def _ago(draft: Draft, text: str) -> int:
    """A dispatch time as "7m" ago, or as a time with its zone."""
    if span := re.fullmatch(r"(\d{1,5}) ?([hms])( ago)?", text.strip()):
        ago = int(span[1]) * UNITS[span[2]]
    else:
        try:
            moment = datetime.fromisoformat(text.strip())
            moment = moment if moment.tzinfo else moment.replace(tzinfo=draft.rules.zone)
            ago = draft.now.wall - round(moment.timestamp() * 1000)
        except (ValueError, OverflowError):
            raise Refusal('dispatched is how long ago, as "7m", or 2026-03-01T14:07:00Z.') from None
    if not draft.now.at - draft.incident.started_at - MINUTE <= ago <= DAY:
        raise Refusal(
            "dispatched must be within the day before the incident opened. The station's clock "
            f'says {draft.now.iso()}; if that is wrong, say how long ago, as "7m".'
        )
    return max(ago, draft.now.at - draft.incident.started_at)
