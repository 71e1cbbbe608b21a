"""Rules for a Level I incident, which a rig runs by itself before any board is set up.

A rig is the station in a fire engine, and a board is the one at the command post. The rig keeps its
own crew's clock for the PAR (personnel accountability report), until a board takes the incident
over. `txn.rig.crew` is the id of that crew, and its members on the rig are its riders.

`txn` is the decision being made, and its `dispatch` carries out a command. `@on_rig` makes a
function the rig's handler of the input that it takes. Most of these prepare the rig's crew, and
then call the handler that a board uses.
"""

from station.core.dispatch import on_rig
from station.core.incident import lifecycle, members, moves
from station.core.incident.lifecycle import EndIncident, StartIncident
from station.core.incident.members import SetRole
from station.core.inputs import IncidentButton
from station.core.model import HAZARD_ZONE, Assignment, Member, Passport, Tag
from station.core.par import maydays, missing
from station.core.par.answers import AnswerPar
from station.core.par.maydays import CallMayday
from station.core.par.missing import ReportMissing
from station.core.rig import crew as riders
from station.core.transaction import Refusal, Transaction

# The only assignments that a rig has, by name.
ASSIGNMENTS = {place.name: place for place in (HAZARD_ZONE, Assignment("Outside", hazard=False))}


@on_rig
def start(txn: Transaction, command: StartIncident) -> None:
    """Open an incident, with the rig's crew in the hazard zone."""
    lifecycle.start(txn, command)
    _send_crew_in(txn)


@on_rig
def mayday(txn: Transaction, command: CallMayday) -> None:
    """Raise a mayday, first opening an incident with the rig's crew in it if need be."""
    _send_crew_in(txn)
    maydays.mayday(txn, command)


@on_rig
def report_missing(txn: Transaction, command: ReportMissing) -> None:
    """Report someone missing from the rig's own crew, the only one that it announces to boards."""
    _send_crew_in(txn)
    # Someone who is in the department's roster is first put on the crew, if they are not on it.
    if person := txn.rules.directory.people.get(command.member):
        members.put(txn, txn.rig.crew, txn.crew(txn.rig.crew).member(person.id) or Member(person))
    missing.report_missing(txn, command)


@on_rig
def press(txn: Transaction, button: IncidentButton) -> None:
    """Start the incident on a press, answer its PAR on later presses, and end it on a hold."""
    if button.held and txn.state.personnel.victims:
        raise Refusal("Someone is missing, or a mayday is open.")
    if button.held:
        txn.dispatch(EndIncident(force=True, reason="ended with the rig's button"))
    elif txn.rig.crew in txn.state.crews:
        txn.dispatch(AnswerPar(txn.rig.crew))
    else:
        _send_crew_in(txn)


@on_rig
def set_role(txn: Transaction, command: SetRole) -> None:
    """Set a person's role in the incident, on the rig's crew, or both if they are in both."""
    in_incident = txn.state.crews_of(command.member)
    if in_incident:
        members.set_role(txn, command)
    if not in_incident or txn.state.rig.rider(command.member):
        riders.set_role(txn, command)


def follow_rig_crew(txn: Transaction) -> None:
    """Add any new riders to the crew in the incident. This removes nobody.

    Then end the incident if a board has taken it over.
    """
    unit = txn.rig.crew
    # The list is taken in as if from a passport, the NFC card that lists a crew. This one is made
    # up, so its tag has no serial number, and `memory="ok"` says that it was read in full.
    passport = Passport(unit, written=txn.state.rig.crew_list)
    members.read_passport(txn, Tag(uid="", passport=passport, memory="ok"))
    _end_if_taken_over(txn)


def _end_if_taken_over(txn: Transaction) -> None:
    """End the rig's incident once a board has taken it over, unless there is an emergency.

    The rig's clock would otherwise only ring for PARs that were given at the board.
    """
    state = txn.state
    incident, emergency = state.incident, state.incident.evacuation or state.personnel.victims
    # A contact holds what a board last announced over the network, and is `live` while it is heard.
    for contact in txn.rules.neighbours.boards.values():
        # `carried` holds the ids of the rigs' incidents that the board says it has taken over.
        if contact.live and incident.id in contact.announcement.carried and not emergency:
            reason = f"carried over to {contact.station}"
            return lifecycle.end(txn, EndIncident(force=True, reason=reason))
    return None


def _send_crew_in(txn: Transaction) -> None:
    """Put the rig's crew in the hazard zone, unless it is in the incident already."""
    if txn.rig.crew not in txn.state.crews:
        # A rig has no slots, the readers on which a board's crews are placed.
        moves.move(txn, txn.rig.crew, HAZARD_ZONE, slot=None)
        follow_rig_crew(txn)
