"""Calling a PAR, by order or by benchmark, and knowing when it is complete."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from station.core import events as e
from station.core import places
from station.core.commands import Benchmark, CallPar
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.rules import ANY_BENCHMARK, Rules, Trigger
from station.core.state import State

# Every department's PAR for everyone: a change of strategy, or a sudden hazard.
STRATEGY = ("defensive", "offensive", "strategy_change")
SUDDEN = ("collapse", "explosion", "backdraft", "flashover", "vapour_cloud", "flooding")
PROGRESS = ("all_clear", "water_on_fire", "rescue_started", "under_control", "loss_stopped")
SPELLINGS = {"going_defensive": "defensive", "vapor_cloud": "vapour_cloud"}


def ask(draft: Draft, reason: str, crews: Collection[str], roll_call: bool = False) -> None:
    named, again = (draft.state.crews[crew] for crew in crews), _on_the_roll(draft.state)
    everyone = (member.person.id for crew in named for member in crew.members)
    people = tuple(dict.fromkeys(p for p in everyone if roll_call or p in again))
    within = draft.rules.answer_within
    draft.emit(e.ParCalled(reason, tuple(crews), people, within, roll_call=roll_call))


def ask_on(draft: Draft, trigger: Trigger, *crews: str) -> None:
    if trigger in draft.rules.policy.crew_on:
        ask(draft, trigger, crews)


def ask_everyone(
    draft: Draft,
    reason: str,
    *,
    roll_call: bool = False,
    within: int | None = None,
    timed: bool = False,
) -> None:
    """Those who have answered an open PAR are asked again: their answer came before this."""
    crews, again = draft.state.crews.values(), _on_the_roll(draft.state)
    people = (
        member.person.id
        for crew in crews
        for member in crew.members
        if roll_call
        or member.person.id in again
        or (member.with_apparatus and answers_apart(draft.rules, crew))
    )
    settled = "under_control" in draft.state.fire.benchmarks or not any(c.hazard for c in crews)
    draft.emit(
        e.ParCalled(
            reason,
            tuple(draft.state.crews),
            tuple(dict.fromkeys(people)),
            within or draft.rules.answer_within,
            everyone=True,
            roll_call=roll_call,
            final=settled,
            timed=timed,
        )
    )


def _on_the_roll(state: State) -> set[str]:
    """Those in an open roll call. What they said before a new call does not answer it."""
    open_par = state.fire.round
    return {*open_par.members} if open_par and open_par.roll_call else set()


def answers_apart(rules: Rules, crew: Crew) -> bool:
    """Whether the crew's PAR leaves out those with the rig. A crew of only those answers as one."""
    return bool(crew.working) and not rules.policy.count_includes_apparatus


def call(draft: Draft, command: CallPar) -> None:
    if draft.state.incident is None:
        raise Refusal("No incident is open, so there is nobody to ask.")
    if command.crew is not None and command.assignment is not None:
        raise Refusal("Give either crew or assignment, or neither to ask everyone.")
    if command.crew is not None:
        ask(draft, command.reason, [draft.crew(command.crew).id], command.roll_call)
    elif command.assignment is not None:
        known = places.everywhere(draft.rules, draft.state)
        crews = [
            crew.id
            for crew in draft.state.crews.values()
            if command.assignment in places.chain(known, crew.assignment)
        ]
        if not crews:
            raise Refusal(f"No crew is in {draft.place(command.assignment).name}.")
        ask(draft, command.reason, crews, command.roll_call)
    else:
        ask_everyone(draft, command.reason, roll_call=command.roll_call)


def benchmark_name(text: str) -> str:
    name = re.sub(r"\W+", "_", text.strip().lower()).strip("_")
    return SPELLINGS.get(name, name)


def benchmark(draft: Draft, command: Benchmark) -> None:
    name, extra = benchmark_name(command.name), draft.rules.policy.everyone_on
    triggers = {*STRATEGY, *SUDDEN, *extra}
    if not name:
        raise Refusal("A benchmark needs a name, such as under_control.")
    # Any name goes on the record, but a slip in "collapse" must not pass without a PAR.
    if name not in {*triggers, *PROGRESS} and (near := get_close_matches(name, triggers, 1, 0.8)):
        raise Refusal(f'There is no benchmark "{command.name}". Did you mean "{near[0]}"?')
    if draft.state.incident is None:
        raise Refusal("No incident is open.")
    draft.emit(e.BenchmarkReached(name))
    if name in triggers or ANY_BENCHMARK in extra:
        ask_everyone(draft, name)


def unknown_inside(state: State) -> list[str]:
    """Tags in the hazard zone that nobody knows. Everyone is not accounted for while there are."""
    return [uid for uid, loose in state.loose.items() if loose.hazard and loose.person is None]


def review(draft: Draft) -> None:
    state = draft.state
    if (open_par := state.fire.round) is None:
        return
    waiting = any(crew.par.called or crew.par.missing for crew in state.crews.values())
    if not (waiting or state.fire.asked or (open_par.everyone and unknown_inside(state))):
        draft.emit(e.ParCompleted(open_par.reason, draft.now.at - open_par.at))
        if state.fire.questioned_at is not None and open_par.at <= state.fire.questioned_at:
            draft.emit(e.IncidentResumed())  # crews that answer are still at this fire
