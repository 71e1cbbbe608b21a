"""Opening, updating, resuming and ending an incident.

A station (one running copy of this program) is a board at the command post, or a rig in a fire
engine. Several boards can share an incident. Each is known by the id of its journal, its file of
events, and only the one that `leads` can end the incident for all.

An incident's level says how closely people are tracked: 1 by a rig alone, 2 on a board, and 3 also
one by one as they clock in and out of the hazard zone. A PAR is a personnel accountability report,
which a crew in the hazard zone owes by a deadline.

The decorators register a function as the handler of its command. `txn` is the decision being made:
it holds the settings (`rules`) and the state, and its `emit` records an event.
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
    dispatched: str | None = None  # when the call was dispatched: "7m" ago, or an ISO time
    number: str | None = None  # the dispatcher's number for the incident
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
    incident = txn.require_incident()
    if command.level not in (None, 1, 2, 3):
        raise Refusal("level is 1, 2 or 3.")
    name = incident.name if command.name is None else command.name
    drill = incident.drill if command.drill is None else command.drill
    ms_ago = None if command.dispatched is None else _ms_since_dispatch(txn, command.dispatched)
    details = (command.number, command.address, command.type)
    # In this event, None leaves the dispatch time or a detail as it was.
    txn.emit(e.IncidentUpdated(name, command.level or incident.level, drill, ms_ago, *details))
    # With "incident" timing all PAR deadlines follow one clock, which may start at the dispatch.
    if command.dispatched is not None and txn.rules.policy.timing == "incident":
        for crew in txn.state.crews.values():
            # A timer is a crew's next deadline. There is none unless it is in the hazard zone.
            if timer := clocks.timer(txn, crew.hazard):
                # This can bring the crew's deadline forward, but never makes it later.
                txn.emit(e.ParRetimed(crew.id, timer))


class EndIncident(Command, name="incident.end", label="End the incident", group="Incident"):
    """End the incident once everyone is accounted for. A board that joined another only leaves."""

    force: bool = False
    reason: str | None = None
    # The question that the web page asks before it sends this command.
    CONFIRM = "End the incident, and release everyone?"


@on_board_or_rig
def end(txn: Transaction, command: EndIncident) -> None:
    incident = txn.require_incident()
    if command.force and not (command.reason or "").strip():
        raise Refusal("Ending by force needs a reason for the record.")
    if not txn.state.leads:
        leave(txn, command)
        return
    if not command.force and (reasons := _reasons_not_to_end(txn) + _boards_out_of_touch(txn)):
        raise Refusal(f"The incident cannot end: {'; '.join(reasons)}. Or force it, with a reason.")
    crews = txn.state.crews.values()
    # `par.clock` is a crew's PAR deadline, whose status is "ok" until the PAR falls due.
    unanswered = tuple(
        crew.id for crew in crews if crew.par.clock and crew.par.clock.status != "ok"
    )
    # The record lists who is still in the hazard zone: by crew, or by person for someone who is
    # `apart` from their crew, as anyone missing or in a mayday is.
    inside = (person for person in txn.state.personnel.inside if person.crews)
    staying = tuple(
        dict.fromkeys(person.id if person.apart else person.crews[0].id for person in inside)
    )
    txn.emit(e.IncidentEnded(incident.id, command.force, command.reason, unanswered, staying))


def leave(txn: Transaction, command: EndIncident) -> None:
    """Close the incident on this board alone.

    While another board is `live` (in touch over the network) it keeps the crews, so only an
    emergency or this board's own crews inside stand in the way. Otherwise everything that would
    stop the incident ending does. `neighbours.boards` has the link to each board, by journal.
    """
    state, contacts = txn.state, txn.rules.neighbours.boards
    still_in = (journal for journal, board in state.other_boards.items() if not board.left)
    another_board_is_live = any(j in contacts and contacts[j].live for j in still_in)
    crews_inside = (
        person.crews[0] for person in state.personnel.inside if person.crews and not person.lost
    )
    this_board = state.own_stamp.journal
    # Of the crews that are inside, only those that this board has placed count.
    own_crews_inside = dict.fromkeys(
        crew.id for crew in crews_inside if crew.placement_by_board(this_board)
    )
    reasons = [f"{crew} is in the hazard zone on it" for crew in own_crews_inside]
    if state.personnel.victims:
        reasons.append("an emergency is open")
    reasons = reasons if another_board_is_live else _reasons_not_to_end(txn)
    if reasons and not command.force:
        raise Refusal(
            f"This board cannot leave the incident: {'; '.join(reasons)}. "
            "Or force it, with a reason."
        )
    txn.emit(e.IncidentLeft(txn.require_incident().id, command.reason))


class ResumeIncident(Command, name="incident.resume", label="Resume", group="Incident"):
    """Carry on with the incident that was open when the station came on."""


@on_board_or_rig
def resume(txn: Transaction, command: ResumeIncident) -> None:
    require_restart_time(txn)
    txn.emit(e.IncidentResumed())


def require_restart_time(txn: Transaction) -> int:
    """Give the time at which the station began to ask whether to resume, or refuse."""
    if (asked_at := txn.require_incident().questioned_at) is None:
        raise Refusal("The open incident is not in question. To close it, use incident.end.")
    return asked_at


def _reasons_not_to_end(txn: Transaction) -> list[str]:
    """List, in words, everything that shows that someone may not be out and accounted for."""
    state, incident = txn.state, txn.require_incident()
    must_be_out = (person for person in state.personnel if not _may_stay(txn, person))
    reasons = [reason for status in must_be_out if (reason := _why_not_out(status))]
    outside = (crew for crew in state.crews.values() if not (crew.hazard or crew.par.missing))
    # A crew is unaccounted for if it has not answered since an evacuation, or if a short count is
    # unsettled: its own (`unconfirmed_count`), or its supervisor's for several crews
    # (`short_total`).
    unaccounted = (
        c for c in outside if c.par.evacuating or c.par.unconfirmed_count or c.par.short_total
    )
    reasons += [f"{crew.id} has not been accounted for" for crew in unaccounted]
    # `policy.final_par` requires a last PAR of everyone, and `incident.final_par` marks it given.
    if txn.rules.policy.final_par and state.crews and not incident.final_par:
        reasons.append("everyone has yet to give the final PAR")
    return list(dict.fromkeys(reasons))


def _may_stay(txn: Transaction, person: PersonStatus) -> bool:
    """Whether someone may stay inside to overhaul (look for hidden fire) after the final PAR.

    They must be with a crew that has given a PAR since it went in, and is not due again. A crew's
    `stay` is its time in its present assignment, and `hazard_since` is when it went in.
    """
    incident = txn.require_incident()
    if incident.evacuation or not (txn.rules.policy.final_par and incident.final_par):
        return False
    if person.apart or person.status != "ok":  # an unknown tag and a victim are apart too
        return False
    stay, last_par = person.crews[0].stay, person.crews[0].last_answer
    # Nobody works in the building (`interior`) once the strategy is defensive, or while a change of
    # strategy (`strategy_order`) waits for everyone's PAR.
    ordered_out = stay.interior and (incident.strategy == "defensive" or incident.strategy_order)
    # `last_accounted` is where the crew was known to be just before that PAR.
    answered_inside = (
        last_par and last_par.at >= (stay.hazard_since or 0) and last_par.last_accounted.hazard
    )
    return bool(answered_inside and not ordered_out)


def _why_not_out(person: PersonStatus) -> str | None:
    """Say what about this person or group keeps the incident open, if anything does.

    Someone `lost` is missing or in a mayday. Someone `apart` is not where their crew is.
    """
    if person.lost:
        mayday = person.status == "mayday"
        return "a mayday is open" if mayday else f"{person.crews[0].id} has someone missing"
    if not person.in_hazard:
        return None
    if person.kind == "tag":  # an NFC tag that nobody can put a name to, which may be a person
        return f"unknown tag {person.id} is in {person.place.assignment}"
    if person.apart:
        return f"{person.id} is clocked in"
    return f"{person.crews[0].id} is in {person.place.assignment}"


def _boards_out_of_touch(txn: Transaction) -> list[str]:
    """Give a reason for each board in the incident that is silent, or `behind` with its events.

    A board is passed over if it has left, or has come back with a new journal.
    """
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
    if duration := re.fullmatch(r"(\d{1,5}) ?([hms])( ago)?", text.strip()):
        ms_ago = int(duration[1]) * MS_PER_UNIT[duration[2]]
    else:
        try:
            moment = datetime.fromisoformat(text.strip())
            moment = moment if moment.tzinfo else moment.replace(tzinfo=txn.rules.zone)
            # `now.wall` is Unix time in ms, whereas `now.at` is monotonic.
            ms_ago = txn.now.wall - round(moment.timestamp() * 1000)
        except (ValueError, OverflowError):
            raise Refusal('dispatched is how long ago, as "7m", or 2026-03-01T14:07:00Z.') from None
    if not txn.now.at - txn.require_incident().started_at - MINUTE_MS <= ms_ago <= DAY_MS:
        raise Refusal(
            "dispatched must be within the day before the incident opened. The station's clock "
            f'says {txn.now.iso()}; if that is wrong, say how long ago, as "7m".'
        )
    return max(ms_ago, txn.now.at - txn.require_incident().started_at)
