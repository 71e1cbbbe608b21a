"""Personnel accountability reports.

A crew's clock starts when it enters the hazard zone and runs, wherever the crew goes, until a
person answers. An answer inside the zone starts the next interval; one outside stops the clock.
"""

from collections.abc import Iterable, Iterator

from station.core import events as e
from station.core.commands import AnswerPar, CallPar
from station.core.draft import Draft, Refusal
from station.core.model import Crew, State
from station.core.rules import Rules
from station.errors import suggest

MAX_COUNT = 999


def timer(rules: Rules, hazard: bool) -> e.Timer | None:
    if not hazard:
        return None
    return e.Timer(rules.par_interval - rules.par_warning, rules.par_interval)


def advance(draft: Draft) -> None:
    """Record every warning and deadline that has passed."""
    for crew in draft.state.crews.values():
        if crew.clock is None or crew.clock.status == "overdue":
            continue
        if draft.now.at >= crew.clock.overdue_at:
            draft.emit(e.ParOverdue(crew.id))
        elif draft.now.at >= crew.clock.due_at and crew.clock.status == "ok":
            draft.emit(e.ParDue(crew.id))


def moments(state: State) -> Iterator[int]:
    """When `advance` will next have something to record, crew by crew."""
    for crew in state.crews.values():
        if crew.clock and crew.clock.status != "overdue":
            yield crew.clock.due_at if crew.clock.status == "ok" else crew.clock.overdue_at


def ask(draft: Draft, reason: str, crews: Iterable[str]) -> None:
    draft.emit(e.ParCalled(reason, tuple(crews), draft.rules.answer_within))


def call(draft: Draft, command: CallPar) -> None:
    if draft.state.incident is None:
        raise Refusal("No incident is open, so there is nobody to ask.")
    if command.crew is not None and command.assignment is not None:
        raise Refusal("Give either crew or assignment, or neither to ask everyone.")
    crews = list(draft.state.crews.values())
    if command.crew is not None:
        crews = [draft.crew(command.crew)]
    if command.assignment is not None:
        crews = [crew for crew in crews if crew.assignment == command.assignment]
        if not crews:
            draft.check_assignment(command.assignment)
            raise Refusal(f"No crew is in {command.assignment}.")
    ask(draft, command.reason, (crew.id for crew in crews))


def accept(draft: Draft, crew: Crew, count: int | None = None) -> None:
    expected = len(_counted(crew)) if crew.members else None
    draft.emit(e.ParAnswered(crew.id, count, expected, timer(draft.rules, crew.hazard)))


def answer(draft: Draft, command: AnswerPar) -> None:
    crew = draft.crew(command.crew)
    count = _count(crew, command)
    if count is None:
        if crew.missing:
            raise Refusal(f"{crew.id} has someone missing. Only a full count clears that.")
        accept(draft, crew)
        return
    expected = _counted(crew)
    named = command.members
    absent = () if named is None else tuple(p for p in expected if p not in named)
    # A crew of unknown strength is still at least one person.
    needed = len(expected) if crew.members else 1
    if crew.missing:  # a change of role since then finds nobody
        needed = max(needed, crew.missing.expected or 0)
    if not absent and count >= needed:
        accept(draft, crew, count)
        return
    draft.emit(e.ParShort(crew.id, count, needed if crew.members else None, absent))
    if not crew.missing:
        ask(draft, f"{crew.id} has someone missing", draft.state.crews)


def _counted(crew: Crew) -> list[str]:
    return [member.person.id for member in crew.members if not member.with_apparatus]


def _count(crew: Crew, command: AnswerPar) -> int | None:
    if command.members is None:
        if command.count is not None and not 0 <= command.count <= MAX_COUNT:
            raise Refusal(f"count must be from 0 to {MAX_COUNT}.")
        return command.count
    if command.count is not None:
        raise Refusal("Give either count or members, not both.")
    for person in command.members:
        if not crew.has(person):
            hint = suggest(person, (member.person.id for member in crew.members))
            raise Refusal(f'"{person}" is not on {crew.id}. {hint}')
    return len(set(command.members) & set(_counted(crew)))
