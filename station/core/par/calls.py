"""Calling a PAR, by order or by benchmark, and knowing when it is complete."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from difflib import get_close_matches

from station.core import assignments
from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_any_station
from station.core.model import chain_of_command
from station.core.personnel import PersonStatus
from station.core.rules import ANY_BENCHMARK, Rules, Trigger
from station.core.state import State
from station.core.transaction import Refusal, Transaction

# Every department's PAR for everyone: a change of strategy, or a sudden hazard.
STRATEGY = ("defensive", "offensive", "strategy_change")
SUDDEN = ("collapse", "explosion", "backdraft", "flashover", "vapour_cloud", "flooding")
PROGRESS = ("all_clear", "water_on_fire", "rescue_started", "under_control", "loss_stopped")
SPELLINGS = {"going_defensive": "defensive", "vapor_cloud": "vapour_cloud"}


def ask(
    txn: Transaction,
    reason: str,
    crews: Collection[str],
    roll_call: bool = False,
    *,
    assignment: str | None = None,
    apart: bool = False,
    members: Iterable[str] = (),
) -> None:
    """`members` are asked by name, whether or not their crews are."""
    people = tuple(dict.fromkeys((*_by_name(txn, crews, roll_call, apart), *members)))
    call = e.ParCalled(reason, tuple(crews), people, txn.rules.answer_within)
    txn.emit(replace(call, roll_call=roll_call, assignment=assignment))


def _by_name(
    txn: Transaction, crews: Iterable[str], roll_call: bool, apart: bool
) -> tuple[str, ...]:
    """Who answers in their own voice. With `apart`, so do those away from their crew."""
    again = _on_the_roll(txn.state)
    if not (roll_call or again or apart):
        return ()
    victims = txn.state.personnel.lost_by_name  # who cannot answer, and are looked for instead
    people = (
        one.id
        for crew in map(txn.state.crews.__getitem__, crews)
        for one in txn.state.personnel.of_crew(crew.id)
        if one.person and one.id not in victims
        if roll_call
        or one.id in again
        or (
            apart
            and one.apart
            and not one.lost
            and (one.in_hazard or answers_apart(txn.rules, crew))
        )
    )
    return tuple(dict.fromkeys(people))


def ask_the_timed(txn: Transaction, reason: str, among: Collection[str] | None = None) -> None:
    """Ask the crews and people whose clocks are running, because those cannot be trusted."""
    crews = [crew.id for crew in txn.state.crews.values() if crew.par.clock]
    people = [one.id for one in alone_inside(txn.state)]
    if among is not None:
        # The PAR of a crew that is inside is also that of its members who have clocked in.
        crews = [c for c in crews if c in among or any(map(txn.state.crews[c].has, among))]
        people = [person for person in people if person in among]
    if crews or people:
        ask(txn, reason, crews, members=people)


def ask_on(txn: Transaction, trigger: Trigger, *crews: str) -> None:
    if trigger in txn.rules.policy.crew_on:
        ask(txn, trigger, crews)


def ask_everyone(
    txn: Transaction,
    reason: str,
    *,
    roll_call: bool = False,
    within: int | None = None,
    mark_ms: int | None = None,
) -> None:
    """Those who have answered an open PAR are asked again: their answer came before this."""
    settled = "under_control" in txn.state.incident.benchmarks or not txn.state.personnel.inside
    txn.emit(
        e.ParCalled(
            reason,
            tuple(txn.state.crews),
            _by_name(txn, txn.state.crews, roll_call, apart=True),
            within or txn.rules.answer_within,
            everyone=True,
            roll_call=roll_call,
            final=settled,
            mark_ms=mark_ms,
        )
    )


def _on_the_roll(state: State) -> set[str]:
    """Those in an open roll call. What they said before a new call does not answer it."""
    open_par = state.incident.open_par
    return {*open_par.members} if open_par and open_par.roll_call else set()


def answers_apart(rules: Rules, crew: Crew) -> bool:
    """Whether the crew's PAR leaves out those with the rig. A crew of only those answers as one."""
    return not crew.all_at_the_rig and not rules.policy.count_includes_apparatus


class CallPar(Command, name="par.call", label="Call a PAR", group="PAR"):
    """Ask one crew, an assignment with those below it, or everyone for a PAR."""

    reason: str
    assignment: str | None = None
    crew: str | None = None
    roll_call: bool = False


@on_any_station
def call(txn: Transaction, command: CallPar) -> None:
    if not txn.state.incident.is_open:
        raise Refusal("No incident is open, so there is nobody to ask.")
    if command.crew is not None and command.assignment is not None:
        raise Refusal("Give either crew or assignment, or neither to ask everyone.")
    if command.crew is not None:
        crew = txn.crew(command.crew)
        people = [one.id for one in alone_inside(txn.state) if crew.has(one.id)]
        ask(txn, command.reason, [crew.id], command.roll_call, members=people)
    elif (name := command.assignment) is not None:
        rules, state = txn.rules, txn.state
        crews = [c.id for c in state.crews.values() if name in assignments.path(rules, state, c)]
        known = assignments.all_known(rules, state)
        people = [
            p.id for p in alone_inside(state) if name in chain_of_command(known, p.place.assignment)
        ]
        if not (crews or people):
            raise Refusal(f"No crew is in {txn.assignment(name).name}.")
        ask(txn, command.reason, crews, command.roll_call, assignment=name, members=people)
    else:
        ask_everyone(txn, command.reason, roll_call=command.roll_call)


def benchmark_name(text: str) -> str:
    name = re.sub(r"\W+", "_", text.strip().lower()).strip("_")
    return SPELLINGS.get(name, name)


class Benchmark(Command, name="benchmark", label="Benchmark", group="PAR"):
    """Record a turning point of the fire, such as `under_control`. Some call a PAR."""

    name: str


@on_any_station
def benchmark(txn: Transaction, command: Benchmark) -> None:
    name, extra = benchmark_name(command.name), txn.rules.policy.everyone_on
    triggers = {*STRATEGY, *SUDDEN, *extra}
    if not name:
        raise Refusal("A benchmark needs a name, such as under_control.")
    # Any name goes on the record, but a slip in "collapse" must not pass without a PAR.
    if name not in {*triggers, *PROGRESS} and (near := get_close_matches(name, triggers, 1, 0.8)):
        raise Refusal(f'There is no benchmark "{command.name}". Did you mean "{near[0]}"?')
    if not txn.state.incident.is_open:
        raise Refusal("No incident is open.")
    txn.emit(e.BenchmarkReached(name))
    if name in triggers or ANY_BENCHMARK in extra:
        ask_everyone(txn, name)


def alone_inside(state: State) -> list[PersonStatus]:
    """Those who have clocked in without their crew, whose PAR therefore does not cover them."""
    inside = state.personnel.inside if state.incident.entries else ()
    return [one for one in inside if one.person and one.apart and not one.lost]


def unknown_inside(state: State) -> list[str]:
    """Tags in the hazard zone that nobody knows. Everyone is not accounted for while there are."""
    return sorted({one.id for one in state.personnel.inside if one.kind == "tag"})


def complete_open_par(txn: Transaction) -> None:
    if txn.state.seen:
        _ask_the_overlooked(txn)
    state = txn.state
    open_par = state.incident.open_par
    if open_par and not (state.awaits_answers or (open_par.everyone and unknown_inside(state))):
        txn.emit(e.ParCompleted(open_par.reason, txn.now.at - open_par.at))
    if state.incident.asked_to_resume and txn.state.incident.open_par is None:
        txn.emit(e.IncidentResumed())  # crews that answer, on any board, are still at this fire


def _ask_the_overlooked(txn: Transaction) -> None:
    """A call cannot name a crew that its board had not heard of, or had in another place."""
    state = txn.state
    if untimed := [crew.id for crew in state.crews.values() if crew.hazard and not crew.par.clock]:
        ask(txn, "the boards' records differed", untimed)
    if (call := state.incident.open_par) is None:
        return

    def meant(crew: Crew) -> bool:
        within = call.assignment in assignments.path(txn.rules, state, crew)
        return call.everyone or within or crew.team_of in call.named

    overlooked = [
        crew.id
        for crew in state.crews.values()
        if crew.id not in call.named
        and any(
            map(
                call.call.crossed,
                (crew.formed, *(placement.stamp for placement in crew.placements)),
            )
        )
        and meant(crew)
    ]
    if overlooked:
        ask(txn, call.reason, overlooked, call.roll_call, apart=call.everyone)
