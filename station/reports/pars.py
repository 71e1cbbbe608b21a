"""Each PAR: who was asked, and what came of it."""

from collections import defaultdict
from collections.abc import Callable

from station.core import events as e
from station.core.crew import ParClock, sooner
from station.core.state import State
from station.reports import model as m
from station.reports.replay import Step
from station.reports.times import When

Waiting = tuple[m.Par, m.Answer, int]  # and when it was asked


def _clock(state: State, who: str) -> ParClock | None:
    if who in state.crews:
        return state.crews[who].par.clock
    entry = state.incident.entries.get(who)
    clocked_in = entry.par if entry and entry.par and entry.par.status != "ok" else None
    return sooner(state.incident.asked.get(who), clocked_in)


def _is_asked(state: State, who: str) -> bool:
    clock = _clock(state, who)
    return clock is not None and clock.status != "ok"


class Pars:
    def __init__(self, when: When, name: Callable[[str], str]) -> None:
        self._when, self._name = when, name
        self.pars: list[m.Par] = []
        self._waiting: dict[str, list[Waiting]] = defaultdict(list)
        self._answered: dict[str, list[Waiting]] = {}  # the last ones, which can be taken back

    def follow(self, step: Step) -> None:
        event, source = step.record.event, step.record.source
        match event:
            case e.ParCalled():
                asked = [
                    who for who in (*event.crews, *event.members) if _is_asked(step.after, who)
                ]
                self._open(event.reason, step.wall, source, asked)
            case e.ParDue() | e.ParOverdue() if not self._waiting[event.crew]:
                if (clock := _clock(step.after, event.crew)) and clock.status != "ok":
                    self._open("interval", clock.due_at, "clock", [event.crew])
            case e.MemberDue() if not self._waiting[event.member]:
                one = step.after.personnel.person(event.member)
                if one and one.apart and one.clock and not one.lost:
                    self._open("interval", one.clock.due_at, "clock", [event.member])
            case e.CrewSplit():
                for par, _, at in self._waiting[event.crew]:
                    self._ask(par, event.team, at)
            case e.ParAnswered() if event.crew in step.before.crews:
                if not (step.overruled and _is_asked(step.after, event.crew)):
                    self._settle(step, event.crew, event.count)
            case e.MemberAnswered() if self._waiting[event.member] and not step.overruled:
                self._settle(step, event.member, None)
            case e.ParShort() | e.ParQueried() if (
                event.count is not None and event.crew in step.before.crews
            ):
                self._ask_again(self._settle(step, event.crew, event.count), "short")
            case e.ParRetracted():
                self._ask_again(self._answered.pop(event.crew, []), "retracted")
        if (
            step.before.crews is not step.after.crews
            or step.before.incident.asked is not step.after.incident.asked
            or step.before.incident.entries is not step.after.incident.entries
        ):
            for who in [
                who for who, some in self._waiting.items() if some and not _clock(step.after, who)
            ]:
                for _, answer, _ in self._waiting.pop(who):
                    # Merged into a crew that answers for it, as against gone without a word.
                    covered = isinstance(event, e.CrewMerged | e.MemberChanged | e.MemberExited)
                    answer.outcome = "not needed" if covered else "unanswered"

    def _open(self, reason: str, at: int, source: e.Source, asked: list[str]) -> None:
        self.pars.append(par := m.Par(reason, self._when(at), source))
        for who in asked:
            self._ask(par, who, at)

    def _ask(self, par: m.Par, who: str, at: int) -> None:
        par.answers.append(answer := m.Answer(who, self._name(who)))
        self._waiting[who].append((par, answer, at))

    def _settle(self, step: Step, who: str, count: int | None) -> list[Waiting]:
        if not self._waiting[who]:
            self._open("before it was due", step.wall, step.record.source, [who])
        clock, settled = _clock(step.before, who), self._waiting.pop(who)
        for _, answer, at in settled:
            answer.outcome, answer.time = "answered", self._when(step.wall)
            answer.count, answer.source = count, step.record.source
            answer.delay_s = round((step.wall - at) / 1000)
            answer.late_s = round(max(0, step.wall - clock.overdue_at) / 1000) if clock else 0
        self._answered[who] = settled
        return settled

    def _ask_again(self, settled: list[Waiting], outcome: str) -> None:
        for par, answer, at in settled:
            answer.outcome = "short" if outcome == "short" else "retracted"
            if par.reason != "before it was due":
                self._ask(par, answer.who, at)
