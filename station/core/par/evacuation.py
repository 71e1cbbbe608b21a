"""The commands that order, acknowledge and cancel an evacuation. Ordering one is never refused.

An evacuation orders everyone out of the hazard zone, and calls a PAR (personnel accountability
report) in which each crew must say that its people are safe. A crew is `evacuating` until it has
come out and given that PAR. A victim, marked `lost`, is someone who is missing or in a mayday, and
someone who is `apart` is not with their crew.

`@on_board_or_rig` makes a function the rule for a command, both at a command post and in a fire
engine. `txn` is the decision being made: it holds the state, and its `emit` records an event.
"""

from station.core import events as e
from station.core.dispatch import Command, on_board_or_rig
from station.core.par import calls
from station.core.state import State
from station.core.transaction import Refusal, Transaction


class Evacuate(Command, name="evacuation", label="Evacuate", group="Emergency"):
    """Order everyone out of the hazard zone, and call a PAR for everyone."""

    reason: str | None = None
    # The question that the web page asks before it sends this command.
    CONFIRM = "Order everyone out of the hazard zone?"


@on_board_or_rig
def evacuate(txn: Transaction, command: Evacuate) -> None:
    txn.open_incident()  # unless one is open already
    txn.emit(e.EvacuationOrdered(command.reason))
    calls.ask_everyone(txn, reason="evacuation")


class AcknowledgeEvacuation(
    Command, name="evacuation.ack", label="Acknowledge the evacuation", group="Emergency"
):
    """Say that the order to evacuate has been heard, which stops its sound."""


@on_board_or_rig
def acknowledge_evacuation(txn: Transaction, command: AcknowledgeEvacuation) -> None:
    _require_evacuation(txn)
    txn.emit(e.EvacuationAcknowledged())


class CancelEvacuation(
    Command, name="evacuation.cancel", label="Cancel the evacuation", group="Emergency"
):
    """End an evacuation before everyone is out, with a reason for the record."""

    reason: str
    CONFIRM = "Cancel the evacuation?"


@on_board_or_rig
def cancel_evacuation(txn: Transaction, command: CancelEvacuation) -> None:
    _require_evacuation(txn)
    txn.emit(e.EvacuationEnded(cancelled=command.reason.strip() or "no reason given"))


def not_yet_evacuated(state: State) -> list[str]:
    """Give the ids of the crews and people that an evacuation is waiting for.

    `par.missing` is set for a crew that has someone missing. `state.personnel` has everyone's place
    and status, and counts an unidentified tag or mayday caller as a person who is apart.
    """
    crew_ids = [crew.id for crew in state.crews.values() if crew.par.evacuating or crew.par.missing]
    # A victim's `status` is "missing" or "mayday". The missing are covered by their crews' ids.
    apart = (person for person in state.personnel if person.apart and person.status != "missing")
    person_ids = (person.id for person in apart if person.in_hazard or person.lost)
    return list(dict.fromkeys([*crew_ids, *person_ids]))


def end_evacuation_if_all_out(txn: Transaction) -> None:
    order = txn.state.incident.evacuation
    # If nobody was known to be inside, the order still sounds until someone acknowledges it.
    may_end = order and (order.anyone_inside or order.acknowledged_at is not None)
    if may_end and not not_yet_evacuated(txn.state):
        txn.emit(e.EvacuationEnded(cancelled=None))


def _require_evacuation(txn: Transaction) -> None:
    if txn.require_incident().evacuation is None:
        raise Refusal("No evacuation is under way.")
