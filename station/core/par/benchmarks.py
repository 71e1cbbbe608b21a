"""The commands that record a benchmark, and that declare the incident's strategy.

A *benchmark* is a turning point of the fire that the commander announces. Two of them set the
*strategy*: "offensive", in which crews work inside the building, or "defensive", in which nobody
does. A PAR (personnel accountability report) is a crew's word that all its people are safe, and a
*general* PAR asks everyone.

`@on_board_or_rig` makes a function the rule for a command, both at a command post and in a fire
engine. `txn` is the decision being made: it holds the settings (`rules`) and the state, and its
`emit` records an event. `require_incident` refuses the command if no incident is open.
"""

import re
from difflib import get_close_matches

from station.core import events as e
from station.core.dispatch import Command, on_board_or_rig
from station.core.model import Strategy
from station.core.par import calls
from station.core.rules import ANY_BENCHMARK
from station.core.transaction import Refusal, Transaction

# These benchmarks call a PAR for everyone in every department: a change of strategy, or a sudden
# hazard.
STRATEGY_BENCHMARKS = ("defensive", "offensive", "strategy_change")
SUDDEN_BENCHMARKS = ("collapse", "explosion", "backdraft", "flashover", "vapour_cloud", "flooding")
# These call a PAR only where the department's policy says so.
ROUTINE_BENCHMARKS = (
    "all_clear",
    "water_on_fire",
    "rescue_started",
    "under_control",
    "loss_stopped",
)
SPELLINGS = {"going_defensive": "defensive", "vapor_cloud": "vapour_cloud"}


def benchmark_name(text: str) -> str:
    """Give the one spelling of a benchmark, such as "under_control" for "Under control"."""
    name = re.sub(r"\W+", "_", text.strip().lower()).strip("_")
    return SPELLINGS.get(name, name)


class Benchmark(Command, name="benchmark", label="Benchmark", group="PAR"):
    """Record a turning point of the fire, such as `under_control`. Some call a PAR."""

    name: str


@on_board_or_rig
def benchmark(txn: Transaction, command: Benchmark) -> None:
    name = benchmark_name(command.name)
    department_triggers = txn.rules.policy.general_par_benchmarks
    triggers = {*STRATEGY_BENCHMARKS, *SUDDEN_BENCHMARKS, *department_triggers}
    if not name:
        raise Refusal("A benchmark needs a name, such as under_control.")
    # Any name goes on the record, but a slip in "collapse" must not pass without a PAR. So
    # refuse an unknown name whose one best match among the triggers is at least 80% alike.
    if name not in {*triggers, *ROUTINE_BENCHMARKS} and (
        closest := get_close_matches(name, triggers, n=1, cutoff=0.8)
    ):
        raise Refusal(f'There is no benchmark "{command.name}". Did you mean "{closest[0]}"?')
    if not txn.state.incident.is_open:
        raise Refusal("No incident is open.")
    goes_defensive = name == "defensive" != txn.require_incident().strategy
    # In some departments, going defensive takes effect only after everyone has given a PAR.
    after_par = goes_defensive and txn.rules.policy.par_before_defensive
    txn.emit(e.BenchmarkReached(name, after_par))
    # A department that lists `ANY_BENCHMARK` calls a PAR at every one.
    if name in triggers or ANY_BENCHMARK in department_triggers:
        calls.ask_everyone(txn, name)


class DeclareStrategy(Command, name="strategy.declare", label="Strategy", group="Incident"):
    """Say that the incident is offensive or defensive. A change calls a PAR for everyone."""

    strategy: Strategy


@on_board_or_rig
def declare_strategy(txn: Transaction, command: DeclareStrategy) -> None:
    """Record the benchmark. Saying at the start how the fire will be fought is no change."""
    txn.open_incident()  # unless one is open already
    # `strategy_order` is a change of strategy that has been ordered, and waits for everyone's PAR.
    incident, pending_order = txn.require_incident(), txn.require_incident().strategy_order
    previous = pending_order.strategy if pending_order else incident.strategy
    # Until a strategy is declared, anyone `inside` (in the hazard zone, where even an unknown tag
    # counts) shows that it is offensive.
    previous = previous or ("offensive" if txn.state.personnel.inside else command.strategy)
    if previous == command.strategy:
        txn.emit(e.BenchmarkReached(command.strategy, after_par=pending_order is not None))
    else:
        benchmark(txn, Benchmark(command.strategy))
