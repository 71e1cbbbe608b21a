"""Holding an answer against the crew list, and what follows when it falls short."""

from station.core import events as e
from station.core.commands import AnswerForSelf, AnswerPar, ReportFound, ReportMissing, ReportStatus
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.par import calls, clocks
from station.core.rules import Rules

MAX_COUNT = 999


def needs_count(crew: Crew) -> bool:
    """Whether a button, or a word with no number, would skip over an open question."""
    return bool(crew.par.missing or crew.par.query)


def accept(
    draft: Draft,
    crew: Crew,
    count: int | None = None,
    *,
    location: str | None = None,
    given_at: int | None = None,
) -> None:
    expected = len(counted(draft.rules, crew)) if crew.members else None
    timer = clocks.timer(draft, crew.hazard, given_at)
    draft.emit(e.ParAnswered(crew.id, count, expected, timer, location))


def answer(draft: Draft, command: AnswerPar) -> None:
    crew = draft.crew(command.crew)
    _check(draft, crew, command)
    roll = counted(draft.rules, crew)
    if command.members is not None:
        for person in command.members:
            if person in draft.state.fire.asked:
                draft.emit(e.MemberAnswered(person))
        absent = tuple(person for person in roll if person not in command.members)
        _judge(draft, crew, len(roll) - len(absent), absent, command.location)
    elif command.count is not None:
        _judge(draft, crew, command.count, (), command.location)
    elif crew.par.missing:
        raise Refusal(
            f"{crew.id} has someone missing. Only a full count or member.found clears it."
        )
    elif crew.par.query:
        raise Refusal(f"{crew.id} counted short. Confirm or strike its unconfirmed members first.")
    else:
        accept(draft, crew, location=command.location)


def answer_for_self(draft: Draft, command: AnswerForSelf) -> None:
    crews = draft.crews_of(command.member)
    by_name = command.member in draft.state.fire.asked
    draft.emit(e.MemberAnswered(command.member))
    for crew in crews:
        roll = counted(draft.rules, crew)
        open_par, asked = draft.state.fire.round, draft.state.fire.asked
        named = open_par.members if by_name and open_par else (command.member,)
        # The crew has answered once each of its people has, in their own voice.
        heard = command.member in roll and all(p in named and p not in asked for p in roll)
        if heard and not needs_count(crew):
            accept(draft, crew, len(roll))


def reconsider(draft: Draft, crew_id: str) -> None:
    """Command has confirmed or struck someone, so a count that was in question may be settled."""
    crew = draft.state.crews.get(crew_id)
    if crew is None or (query := crew.par.query) is None:
        return
    roll = [person for person in query.roll if crew.has(person)]
    absent = tuple(person for person in query.absent if crew.has(person))
    short = _short_by(roll, query.count, absent)
    if short > 0:
        if not _in_doubt(crew, roll, short, absent):
            fall_short(draft, crew, query.count, short, absent)
    elif query.outdated or roll != counted(draft.rules, crew):
        draft.emit(e.QuerySettled(crew.id))
    else:
        accept(draft, crew, query.count, given_at=query.at)


def report_missing(draft: Draft, command: ReportMissing) -> None:
    crew = max(draft.crews_of(command.member), key=lambda crew: crew.hazard)
    fall_short(draft, crew, None, 0, (command.member,))


def report_found(draft: Draft, command: ReportFound) -> None:
    person = command.member
    crews = [draft.crew(command.crew)] if command.crew else list(draft.state.crews.values())
    crews = [
        crew
        for crew in crews
        if crew.par.missing
        and (person in (None, *crew.par.missing.absent) or crew.has(person or ""))
    ]
    if not crews:
        raise Refusal(
            f"{person or command.crew or 'The board'} has no open report of anyone missing."
        )
    if person is None and len(crews) > 1:
        raise Refusal("People are missing from several crews. Say who was found, or from which.")
    for crew in crews:
        missing = crew.par.missing
        assert missing is not None
        who = person or (missing.absent[0] if missing.short == 1 and not missing.unnamed else None)
        could_be = missing.unnamed and (who is None or who in missing.roll)
        if who in missing.found or not (who in missing.absent or could_be):
            still = ", ".join(missing.absent) or "someone else"
            raise Refusal(f"{crew.id} is missing {still}. Say which of them was found.")
        draft.emit(e.MemberFound(who, crew.id))


def report_status(draft: Draft, command: ReportStatus) -> None:
    draft.emit(e.StatusReported(draft.crew(command.crew).id, command.text))


def counted(rules: Rules, crew: Crew) -> list[str]:
    """Whom the crew's number stands for. A change of role finds nobody who is missing."""
    members = crew.working if calls.answers_apart(rules, crew) else crew.members
    pinned = [p for p in crew.par.missing.roll if crew.has(p)] if crew.par.missing else []
    return list(dict.fromkeys([*(member.person.id for member in members), *pinned]))


def _judge(
    draft: Draft, crew: Crew, count: int, absent: tuple[str, ...], location: str | None
) -> None:
    roll = counted(draft.rules, crew)
    short = _short_by(roll, count, absent)
    if short <= 0:
        accept(draft, crew, count, location=location)
    elif _in_doubt(crew, roll, short, absent):
        if not crew.par.called:
            calls.ask(draft, "a short count to settle", [crew.id])
        draft.emit(e.ParQueried(crew.id, count, tuple(roll), absent))
    else:
        fall_short(draft, crew, count, short, absent)


def _short_by(roll: list[str], count: int, absent: tuple[str, ...]) -> int:
    """A crew of unknown strength is still at least one person."""
    return max(len(absent), (len(roll) or 1) - count)


def _in_doubt(crew: Crew, roll: list[str], short: int, absent: tuple[str, ...]) -> bool:
    """Whether people who may never have come could explain the whole shortfall."""
    doubtful = {m.person.id for m in crew.members if not m.confirmed and m.person.id in roll}
    return short <= len(doubtful) and doubtful.issuperset(absent) and not crew.par.missing


def fall_short(
    draft: Draft, crew: Crew, count: int | None, short: int, absent: tuple[str, ...]
) -> None:
    old = crew.par.missing
    if old:  # a second short count can make things worse, but finds nobody
        uncounted = sum(person not in old.roll for person in absent)  # so not one of those short
        absent, short = tuple(dict.fromkeys(old.absent + absent)), max(short, old.short + uncounted)
    short = max(short, len(absent))
    roll = tuple(dict.fromkeys([*counted(draft.rules, crew), *absent]))
    draft.emit(e.ParShort(crew.id, count, short, absent, roll))
    if old is None or short > old.short:
        calls.ask_everyone(draft, f"{crew.id} has someone missing")


def _check(draft: Draft, crew: Crew, command: AnswerPar) -> None:
    if command.count is not None and command.members is not None:
        raise Refusal("Give either count or members, not both.")
    if command.count is not None and not 0 <= command.count <= MAX_COUNT:
        raise Refusal(f"count must be from 0 to {MAX_COUNT}.")
    for person in command.members or ():
        draft.crews_of(person, crew.id)
