"""Opening, updating, resuming and ending an incident.

A station (one running copy of this program) is a board at the command post, or a rig in a fire
engine. Several boards can share an incident. Each is known by the id of its journal, its file of
events, and only the one that `leads` can end the incident for all.

An incident's level says how closely people are tracked: 1 by a rig alone, 2 on a board, and 3 also
one by one as they clock in and out of the hazard zone. A PAR is a personnel accountability report,
which a crew in the hazard zone owes by a deadline.
"""

import re
from datetime import datetime

from station.core import events as e
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.model import DAY_MS, MINUTE_MS, MS_PER_UNIT
from station.core.par import clocks
from station.core.person_status import PersonStatus
from station.core.sharing.joining import has_new_journal
from station.core.transaction import Refusal, Transaction


class StartIncident(Command, name="incident.start", label="Start", group="Incident"):
    """Open an incident before any passport is placed. On a rig, this is Level I."""

    name: str | None = None
    drill: bool = False
    dispatched: str | None = None
    number: str | None = None
    address: str | None = None
    type: str | None = None


@on_board
def start(txn: Transaction, command: StartIncident) -> None:
    if (incident := txn.state.incident).is_open:
        raise Refusal(f"Incident {incident.id} is already open. Use incident.update, or end it.")
    txn.open_incident(command.name, command.drill)
    details = {key: getattr(command, key) for key in ("dispatched", "number", "address", "type")}
    if any(value is not None for value in details.values()):
        update(txn, UpdateIncident(**details))


class UpdateIncident(Command, name="incident.update", label="Incident details", group="Incident"):
    """Change the incident's name, number, address, type, dispatch time, level or drill mark."""

    name: str | None = None
    drill: bool | None = None
    dispatched: str | None = None
    level: int | None = None
    number: str | None = None
    address: str | None = None
    type: str | None = None


@on_board_or_rig
def update(txn: Transaction, command: UpdateIncident) -> None:
    incident = txn.incident
    if command.level not in (None, 1, 2, 3):
        raise Refusal("level is 1, 2 or 3.")
    name = incident.name if command.name is None else command.name
    drill = incident.drill if command.drill is None else command.drill
    ago = None if command.dispatched is None else _ms_since_dispatch(txn, command.dispatched)
    details = (command.number, command.address, command.type)
    txn.emit(e.IncidentUpdated(name, command.level or incident.level, drill, ago, *details))
    # With "incident" timing all PAR deadlines follow one clock, which may start at the dispatch.
    if command.dispatched is not None and txn.rules.policy.timing == "incident":
        for crew in txn.state.crews.values():
            if timer := clocks.timer(txn, crew.hazard):
                txn.emit(e.ParRetimed(crew.id, timer))


class EndIncident(Command, name="incident.end", label="End the incident", group="Incident"):
    """End the incident once everyone is accounted for. A board that joined another only leaves."""

    force: bool = False
    reason: str | None = None
    CONFIRM = "End the incident, and release everyone?"


@on_board_or_rig
def end(txn: Transaction, command: EndIncident) -> None:
    incident = txn.incident
    if command.force and not (command.reason or "").strip():
        raise Refusal("Ending by force needs a reason for the record.")
    if not txn.state.leads:
        leave(txn, command)
        return
    if not command.force and (reasons := _reasons_not_to_end(txn) + _boards_out_of_touch(txn)):
        raise Refusal(f"The incident cannot end: {'; '.join(reasons)}. Or force it, with a reason.")
    crews = txn.state.crews.values()
    late = tuple(crew.id for crew in crews if crew.par.clock and crew.par.clock.status != "ok")
    inside = (who for who in txn.state.personnel.inside if who.crews and not who.lost)
    staying = tuple(dict.fromkeys(who.id if who.apart else who.crews[0].id for who in inside))
    txn.emit(e.IncidentEnded(incident.id, command.force, command.reason, late, staying))


def leave(txn: Transaction, command: EndIncident) -> None:
    """Close the incident on this board alone.

    While another board is live it keeps the crews, so only an emergency or this board's own crews
    inside stand in the way. Otherwise everything that would stop the incident ending does.
    """
    state, contacts = txn.state, txn.rules.neighbours.boards
    still_in = (journal for journal, board in state.other_boards.items() if not board.left)
    another_board_is_live = any(j in contacts and contacts[j].live for j in still_in)
    here = (entry.crews[0] for entry in state.personnel.inside if entry.crews and not entry.lost)
    # Of the crews that are inside, only those that this board has placed count.
    crews = dict.fromkeys(
        crew.id for crew in here if crew.placement_by_board(state.own_stamp.journal)
    )
    reasons = [f"{crew} is in the hazard zone on it" for crew in crews]
    if state.personnel.victims:
        reasons.append("an emergency is open")
    reasons = reasons if another_board_is_live else _reasons_not_to_end(txn)
    if reasons and not command.force:
        raise Refusal(
            f"This board cannot leave the incident: {'; '.join(reasons)}. "
            "Or force it, with a reason."
        )
    txn.emit(e.IncidentLeft(txn.incident.id, command.reason))


class ResumeIncident(Command, name="incident.resume", label="Resume", group="Incident"):
    """Carry on with the incident that was open when the station came on."""


@on_board_or_rig
def resume(txn: Transaction, command: ResumeIncident) -> None:
    require_restart_time(txn)
    txn.emit(e.IncidentResumed())


def require_restart_time(txn: Transaction) -> int:
    """Give the time at which the station began to ask whether to resume, or refuse."""
    if (since := txn.incident.questioned_at) is None:
        raise Refusal("The open incident is not in question. To close it, use incident.end.")
    return since


def _reasons_not_to_end(txn: Transaction) -> list[str]:
    """List, in words, everything that shows that someone may not be out and accounted for."""
    state, incident = txn.state, txn.incident
    people = (who for who in state.personnel if not _may_stay(txn, who))
    reasons = [reason for entry in people if (reason := _why_not_out(entry))]
    outside = (crew for crew in state.crews.values() if not (crew.hazard or crew.par.missing))
    unsettled = (
        c for c in outside if c.par.evacuating or c.par.unconfirmed_count or c.par.short_total
    )
    reasons += [f"{crew.id} has not been accounted for" for crew in unsettled]
    if txn.rules.policy.final_par and state.crews and not incident.final_par:
        reasons.append("everyone has yet to give the final PAR")
    return list(dict.fromkeys(reasons))


def _may_stay(txn: Transaction, entry: PersonStatus) -> bool:
    """Whether someone may stay inside to overhaul, where the department takes a final PAR.

    They must be with a crew that has given a PAR since it went in, and is not due again.
    """
    incident = txn.incident
    if incident.evacuation or not (txn.rules.policy.final_par and incident.final_par):
        return False
    if entry.apart or entry.status != "ok":  # an unknown tag and a victim are apart too
        return False
    stay, answer = entry.crews[0].stay, entry.crews[0].last_answer
    ordered_out = stay.interior and (incident.strategy == "defensive" or incident.strategy_order)
    answered_inside = (
        answer and answer.at >= (stay.hazard_since or 0) and answer.last_accounted.hazard
    )
    return bool(answered_inside and not ordered_out)


def _why_not_out(entry: PersonStatus) -> str | None:
    """Say what about this person or group keeps the incident open, if anything does.

    Someone `lost` is missing or in a mayday. Someone `apart` is not where their crew is.
    """
    if entry.lost:
        mayday = entry.status == "mayday"
        return "a mayday is open" if mayday else f"{entry.crews[0].id} has someone missing"
    if not entry.in_hazard:
        return None
    if entry.kind == "tag":
        return f"unknown tag {entry.id} is in {entry.place.assignment}"
    if entry.apart:
        return f"{entry.id} is clocked in"
    return f"{entry.crews[0].id} is in {entry.place.assignment}"


def _boards_out_of_touch(txn: Transaction) -> list[str]:
    """Give a reason for each board in the incident that is silent, or whose events are late."""
    rules, state = txn.rules, txn.state
    return [
        f"{board.station} is out of touch, and may have crews inside"
        for journal, board in state.other_boards.items()
        if (contact := rules.neighbours.boards.get(journal))
        and (contact.behind or not contact.live)
        and not (board.left or has_new_journal(state, rules, journal))
    ]


def _ms_since_dispatch(txn: Transaction, text: str) -> int:
    """Read a dispatch time, given as "7m" ago or as an ISO time, as milliseconds ago."""
    if span := re.fullmatch(r"(\d{1,5}) ?([hms])( ago)?", text.strip()):
        ago = int(span[1]) * MS_PER_UNIT[span[2]]
    else:
        try:
            moment = datetime.fromisoformat(text.strip())
            moment = moment if moment.tzinfo else moment.replace(tzinfo=txn.rules.zone)
            ago = txn.now.wall - round(moment.timestamp() * 1000)
        except (ValueError, OverflowError):
            raise Refusal('dispatched is how long ago, as "7m", or 2026-03-01T14:07:00Z.') from None
    if not txn.now.at - txn.incident.started_at - MINUTE_MS <= ago <= DAY_MS:
        raise Refusal(
            "dispatched must be within the day before the incident opened. The station's clock "
            f'says {txn.now.iso()}; if that is wrong, say how long ago, as "7m".'
        )
    return max(ago, txn.now.at - txn.incident.started_at)
