"""Level I: before any board is set up, the rig keeps its own crew's PAR clock."""

from station.core.dispatch import on_rig
from station.core.incident import lifecycle, members, moves
from station.core.incident.lifecycle import EndIncident, StartIncident
from station.core.incident.members import SetRole
from station.core.inputs import IncidentButton
from station.core.model import HAZARD_ZONE, Assignment, Passport, Tag
from station.core.par import emergencies
from station.core.par.answers import AnswerPar
from station.core.par.emergencies import CallMayday
from station.core.rig import crew as riders
from station.core.transaction import Refusal, Transaction

ASSIGNMENTS = {place.name: place for place in (HAZARD_ZONE, Assignment("Outside", hazard=False))}


@on_rig
def start(txn: Transaction, command: StartIncident) -> None:
    lifecycle.start(txn, command)
    _take_in(txn)


@on_rig
def mayday(txn: Transaction, command: CallMayday) -> None:
    _take_in(txn)
    emergencies.mayday(txn, command)


@on_rig
def press(txn: Transaction, button: IncidentButton) -> None:
    """A press starts the incident, and after that answers its PAR. A hold ends it."""
    if button.held and txn.state.personnel.victims:
        raise Refusal("Someone is missing, or a mayday is open.")
    if button.held:
        txn.dispatch(EndIncident(True, "ended with the rig's button"))
    elif txn.rig.crew in txn.state.crews:
        txn.dispatch(AnswerPar(txn.rig.crew))
    else:
        _take_in(txn)


@on_rig
def set_role(txn: Transaction, command: SetRole) -> None:
    at_fire = txn.state.crews_of(command.member)
    if at_fire:
        members.set_role(txn, command)
    if not at_fire or txn.state.rig.rider(command.member):
        riders.set_role(txn, command)


def follow_rig_crew(txn: Transaction) -> None:
    """The incident follows the rig's crew as a board follows a passport: it only ever adds."""
    unit = txn.rig.crew
    passport = Passport(unit, written=txn.state.rig.crew_list)
    members.read_passport(txn, Tag("", passport=passport, memory="ok"))
    _hand_over(txn)


def _hand_over(txn: Transaction) -> None:
    """Once a board has the clock, the rig's would only ring for PARs that were given there."""
    state = txn.state
    incident, emergency = state.incident, state.incident.evacuation or state.personnel.victims
    for contact in txn.rules.neighbours.boards.values():
        if contact.live and incident.id in contact.announcement.carried and not emergency:
            reason = f"carried over to {contact.station}"
            return lifecycle.end(txn, EndIncident(True, reason))
    return None


def _take_in(txn: Transaction) -> None:
    if txn.rig.crew not in txn.state.crews:
        moves.move(txn, txn.rig.crew, HAZARD_ZONE, None)
        follow_rig_crew(txn)
