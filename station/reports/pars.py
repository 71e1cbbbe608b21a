"""This module lists an incident's PARs (roll calls): who was asked, and what came of it.

A PAR is called by the commander or by an event, or falls due when a PAR clock runs down. That
clock's `status` goes from "ok" to "due" at `due_at`, and to "overdue" at `overdue_at`. `who` is the
id of a crew or of a person.

Each step of a replayed incident has an event's `record`, its `wall` time (Unix milliseconds) and
the state `before` and `after` it. The times in those states, such as `due_at`, are wall times too.
"""

from collections import defaultdict
from collections.abc import Callable

from station.core import events as e
from station.core.crew import ParClock, stricter_par_clock
from station.core.state import State
from station.reports import model as m
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime

# A request is a PAR, the row for one crew's or person's answer, and the time of asking.
Request = tuple[m.Par, m.ParAnswer, int]


def _par_clock(state: State, who: str) -> ParClock | None:
    """Return the PAR clock that is running for a crew or a person, if there is one."""
    if who in state.crews:
        return state.crews[who].par.clock
    # A person can have two clocks: one from clocking in (tapping their own tag at the entry to the
    # hazard zone), and one from being asked by name. The stricter has the earlier deadlines.
    clock_in = state.incident.clock_ins.get(who)
    clock_in_clock = (
        clock_in.par if clock_in and clock_in.par and clock_in.par.status != "ok" else None
    )
    return stricter_par_clock(state.incident.asked_by_name.get(who), clock_in_clock)


def _owes_answer(state: State, who: str) -> bool:
    """Return whether a crew's or a person's PAR is due or overdue."""
    clock = _par_clock(state, who)
    return clock is not None and clock.status != "ok"


class ParTracker:
    """This tracker follows a replayed incident, and collects its PARs in `pars`."""

    def __init__(self, local_time: ToLocalTime, name_of: Callable[[str], str]) -> None:
        self._local_time, self._name_of = local_time, name_of
        self.pars: list[m.Par] = []
        self._waiting: dict[str, list[Request]] = defaultdict(list)  # unanswered, by `who`
        # The requests that each `who` answered last, because that answer can be retracted.
        self._answered: dict[str, list[Request]] = {}

    def follow(self, step: ReplayStep) -> None:
        """Update the PARs from one replayed event."""
        event = step.record.event
        source = step.record.source  # what caused it, such as a tag, a button or the clock
        match event:
            case e.ParCalled():
                asked = [
                    who for who in (*event.crews, *event.members) if _owes_answer(step.after, who)
                ]
                self._start_par(event.reason, step.wall, source, asked)
            case e.ParDue() | e.ParOverdue() if not self._waiting[event.crew]:
                if (clock := _par_clock(step.after, event.crew)) and clock.status != "ok":
                    self._start_par("interval", clock.due_at, source="clock", asked=[event.crew])
            case e.MemberDue() if not self._waiting[event.member]:
                person = step.after.personnel.person(event.member)
                # `apart` is away from their crew, and `lost` is missing or in a mayday.
                # `clock` is the stricter of their PAR clocks.
                if person and person.apart and person.clock and not person.lost:
                    self._start_par(
                        "interval", person.clock.due_at, source="clock", asked=[event.member]
                    )
            case e.CrewSplit():
                # The team that is split off owes every answer that its crew owes.
                for par, _, asked_at in self._waiting[event.crew]:
                    self._ask(par, event.team, asked_at)
            case e.ParAnswered() if event.crew in step.before.crews:
                # An overruled event is one that lost to a conflicting event of another station.
                if not (step.overruled and _owes_answer(step.after, event.crew)):
                    self._record_answer(step, event.crew, event.count)
            case e.MemberAnswered() if self._waiting[event.member] and not step.overruled:
                self._record_answer(step, event.member, count=None)
            case e.ParShort() | e.ParQueried() if (
                event.count is not None and event.crew in step.before.crews
            ):
                # The head count left someone out. With `ParQueried`, the commander is asked whether
                # they are here at all, because they may be listed from an earlier shift.
                self._ask_again(self._record_answer(step, event.crew, event.count), "short")
            case e.ParRetracted():  # the crew's last answer was taken back
                self._ask_again(self._answered.pop(event.crew, []), "retracted")
        # If any PAR clock may have changed, close the requests of whoever no longer has one.
        if (
            step.before.crews is not step.after.crews
            or step.before.incident.asked_by_name is not step.after.incident.asked_by_name
            or step.before.incident.clock_ins is not step.after.incident.clock_ins
        ):
            for who in [
                who
                for who, requests in self._waiting.items()
                if requests and not _par_clock(step.after, who)
            ]:
                for _, answer, _ in self._waiting.pop(who):
                    # Whoever has merged into a crew, gone back to one or clocked out of the hazard
                    # zone no longer answers separately. Anyone else has gone without answering.
                    answered_for = isinstance(
                        event, e.CrewMerged | e.MemberChanged | e.MemberExited
                    )
                    answer.outcome = "not needed" if answered_for else "unanswered"

    def _start_par(self, reason: str, asked_at: int, source: e.Source, asked: list[str]) -> None:
        """Start a new PAR, and ask each of `asked` for an answer."""
        self.pars.append(par := m.Par(reason, self._local_time(asked_at), source))
        for who in asked:
            self._ask(par, who, asked_at)

    def _ask(self, par: m.Par, who: str, asked_at: int) -> None:
        """Add an unanswered row for `who` to a PAR."""
        par.answers.append(answer := m.ParAnswer(who, self._name_of(who)))
        self._waiting[who].append((par, answer, asked_at))

    def _record_answer(self, step: ReplayStep, who: str, count: int | None) -> list[Request]:
        """Mark every open request to `who` as answered, and return those requests.

        `count` is the head count, if one was given. An answer that nobody asked for gets a PAR of
        its own.
        """
        if not self._waiting[who]:
            self._start_par("before it was due", step.wall, step.record.source, [who])
        clock, answered = _par_clock(step.before, who), self._waiting.pop(who)
        for _, answer, asked_at in answered:
            answer.outcome, answer.time = "answered", self._local_time(step.wall)
            answer.count, answer.source = count, step.record.source
            # `relayed_by` names the assignment whose supervisor passed the answer on, if one did.
            answer.relayed_by = getattr(step.record.event, "relayed_by", None)
            answer.delay_s = round((step.wall - asked_at) / 1000)
            answer.late_s = round(max(0, step.wall - clock.overdue_at) / 1000) if clock else 0
        self._answered[who] = answered
        return answered

    def _ask_again(self, answered: list[Request], outcome: str) -> None:
        """Mark answers as short or retracted, and reopen those that had been asked for."""
        for par, answer, asked_at in answered:
            answer.outcome = "short" if outcome == "short" else "retracted"
            if par.reason != "before it was due":
                self._ask(par, answer.who, asked_at)
