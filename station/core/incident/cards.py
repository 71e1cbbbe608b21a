"""Function cards: tags that give a command when they are tapped on any reader.

A card's function is a key of `CARD_COMMANDS`, `REFILL_FUNCTION`, a request to join the incident
that another board (command-post station) keeps, or a benchmark: a turning point such as
"under_control". A PAR is a personnel accountability report, and a roll call is one in which each
person answers by name.

`txn` is the decision being made. Its `attempt` carries out a command, and gives the reason if that
is refused. Its `emit` records an event. A slot is one of a board's tag readers.
"""

from station.core import events as e
from station.core.air.commands import RefillAir
from station.core.alerts.update import Acknowledge
from station.core.dispatch import Command
from station.core.model import JOIN_CARD_PREFIX, Tag
from station.core.par.benchmarks import Benchmark
from station.core.par.calls import CallPar
from station.core.par.evacuation import Evacuate
from station.core.par.maydays import CallMayday
from station.core.sharing.joining import JoinIncident
from station.core.transaction import Transaction

CARD_COMMANDS: dict[str, Command] = {
    "par": CallPar(reason="command's request"),
    "roll_call": CallPar(reason="command's request", roll_call=True),
    "mayday": CallMayday(),
    "evacuation": Evacuate(),
    "acknowledge": Acknowledge(),  # stops the light and sound of the most urgent alert
}
# The function of the card that says that a crew has new air cylinders.
REFILL_FUNCTION = "air_refill"


def tap(txn: Transaction, slot: str, tag: Tag) -> None:
    """Carry out the card's command, and record the tap with the reason if it was refused."""
    assert tag.function is not None
    error = (
        _refill(txn, slot)
        if tag.function == REFILL_FUNCTION
        else txn.attempt(_command(tag.function))
    )
    txn.emit(e.CardTapped(tag.uid, slot, tag.function, error))


def _refill(txn: Transaction, slot: str) -> str | None:
    """Refill the crew on this slot, or a fire engine's own. Give the reason if that is refused."""
    # `assign_on_page` is set on a board with one reader, whose crews are assigned on a web page.
    if txn.rules.assign_on_page:
        return "With one reader the card cannot say which crew. Record new cylinders on the page."
    # `rules.rig` is set if this station rides in a fire engine, and `rig.crew` is its crew's id.
    # `crews_on` gives the crews assigned at a slot, whether or not their tags still lie there.
    crew_ids = [txn.rig.crew] if txn.rules.rig else [crew.id for crew in txn.state.crews_on(slot)]
    if len(crew_ids) != 1:  # air must not go to a crew that has not changed its cylinders
        return "The card must be tapped on a slot that holds one crew."
    return txn.attempt(RefillAir(crew_ids[0]))


def _command(function: str) -> Command:
    """Give the command that a card's function stands for. An unlisted one names a benchmark."""
    if function.startswith(JOIN_CARD_PREFIX):
        # For example "join:board-1", or "join:board-1/Division A" to join as that division.
        station, _, assignment = function.removeprefix(JOIN_CARD_PREFIX).partition("/")
        return JoinIncident(station, assignment or None)
    return CARD_COMMANDS.get(function) or Benchmark(function)
