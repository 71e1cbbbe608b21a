"""Calling a PAR, by order or by benchmark, and knowing when it is complete."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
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


def ask(
    draft: Draft,
    reason: str,
    crews: Collection[str],
    roll_call: bool = False,
    *,
    assignment: str | None = None,
    apart: bool = False,
) -> None:
    people = _by_name(draft, crews, roll_call, apart)
    call = e.ParCalled(reason, tuple(crews), people, draft.rules.answer_within)
    draft.emit(replace(call, roll_call=roll_call, assignment=assignment))


def _by_name(draft: Draft, crews: Iterable[str], roll_call: bool, apart: bool) -> tuple[str, ...]:
    """Who answers in their own voice. With `apart`, so do those who stay with the rig."""
    again = _on_the_roll(draft.state)
    people = (
        member.person.id
        for crew in map(draft.state.crews.__getitem__, crews)
        for member in crew.members
        if roll_call
        or member.person.id in again
        or (apart and member.with_apparatus and answers_apart(draft.rules, crew))
    )
    return tuple(dict.fromkeys(people))


def ask_on(draft: Draft, trigger: Trigger, *crews: str) -> None:
    if trigger in draft.rules.policy.crew_on:
        ask(draft, trigger, crews)


def ask_everyone(
    draft: Draft,
    reason: str,
    *,
    roll_call: bool = False,
    within: int | None = None,
    mark_ms: int | None = None,
) -> None:
    """Those who have answered an open PAR are asked again: their answer came before this."""
    crews = draft.state.crews.values()
    settled = "under_control" in draft.state.fire.benchmarks or not any(c.hazard for c in crews)
    draft.emit(
        e.ParCalled(
            reason,
            tuple(draft.state.crews),
            _by_name(draft, draft.state.crews, roll_call, apart=True),
            within or draft.rules.answer_within,
            everyone=True,
            roll_call=roll_call,
            final=settled,
            mark_ms=mark_ms,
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
        crews = [
            crew.id
            for crew in draft.state.crews.values()
            if command.assignment in places.path(draft.rules, draft.state, crew)
        ]
        if not crews:
            raise Refusal(f"No crew is in {draft.place(command.assignment).name}.")
        ask(draft, command.reason, crews, command.roll_call, assignment=command.assignment)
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


def unknown_inside(state: State) -> dict[str, str]:
    """Tags in the hazard zone that nobody knows. Everyone is not accounted for while there are."""
    ours = (loose for loose in state.loose.values() if loose.person is None)
    theirs = (tag for board in state.others.values() for tag in board.unknown)
    found = {tag.uid: tag.assignment for tag in ours if tag.hazard}
    return dict(sorted((found | {tag.uid: tag.assignment for tag in theirs if tag.hazard}).items()))


def review(draft: Draft) -> None:
    if draft.state.seen:
        _ask_the_overlooked(draft)
    state = draft.state
    open_par = state.fire.round
    if open_par and not (state.awaits_answers or (open_par.everyone and unknown_inside(state))):
        draft.emit(e.ParCompleted(open_par.reason, draft.now.at - open_par.at))
    if state.fire.asked_to_resume and draft.state.fire.round is None:
        draft.emit(e.IncidentResumed())  # crews that answer, on any board, are still at this fire


def _ask_the_overlooked(draft: Draft) -> None:
    """A call cannot name a crew that its board had not heard of, or had in another place."""
    state = draft.state
    if untimed := [crew.id for crew in state.crews.values() if crew.hazard and not crew.par.clock]:
        ask(draft, "the boards' records differed", untimed)
    if (call := state.fire.round) is None:
        return

    def meant(crew: Crew) -> bool:
        within = call.assignment in places.path(draft.rules, state, crew)
        return call.everyone or within or crew.team_of in call.named

    overlooked = [
        crew.id
        for crew in state.crews.values()
        if crew.id not in call.named
        and any(map(call.call.crossed, (crew.formed, *(spot.stamp for spot in crew.spots))))
        and meant(crew)
    ]
    if overlooked:
        ask(draft, call.reason, overlooked, call.roll_call, apart=call.everyone)
