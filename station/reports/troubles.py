"""Emergencies, and faults of the stations themselves: when each began and ended."""

from collections.abc import Callable, Iterator

from station.core import events as e
from station.core.state import State
from station.reports import model as m
from station.reports.people import When
from station.reports.replay import Step


class Emergencies:
    def __init__(self, when: When, name: Callable[[str], str]) -> None:
        self._when, self._name = when, name
        self.emergencies: list[m.Emergency] = []
        self._open: dict[object, tuple[m.Emergency, int]] = {}

    def follow(self, step: Step) -> None:
        if not isinstance(step.record.event, e.Shared):
            return
        current = {key: rest for key, *rest in self._current(step)}
        for key, (row, acknowledged) in current.items():
            assert isinstance(row, m.Emergency)
            if key not in self._open:
                self.emergencies.append(row)
            kept, began = self._open.setdefault(key, (row, step.wall))
            if row.kind == "mayday" or len(row.who) > len(kept.who):  # named, or more of them
                kept.who, kept.last_known = row.who, row.last_known
            if acknowledged and kept.acknowledged_s is None:
                kept.acknowledged_s = round((step.wall - began) / 1000)
        for key in self._open.keys() - current.keys():
            row, began = self._open.pop(key)
            if step.after.incident:  # a forced ending finds nobody
                row.ended, row.lasted_s = self._when(step.wall), round((step.wall - began) / 1000)

    def _current(self, step: Step) -> Iterator[tuple[object, m.Emergency, bool]]:
        fire, now = step.after.fire, (self._when(step.wall), step.record.source)
        for call in fire.maydays.values():
            names = (call.person and call.person.name, call.crew and self._name(call.crew))
            who = (
                ", ".join(dict.fromkeys(str(name) for name in names if name)) or "An unknown caller"
            )
            place = call.last_known.assignment if call.last_known else None
            yield (
                call.id,
                m.Emergency("mayday", who, place, call.note, *now),
                call.acknowledged_at is not None,
            )
        for crew in step.after.crews.values():
            if short := crew.par.missing:
                people = [
                    *map(self._name, short.absent),
                    *[f"{short.unnamed} not named"] * bool(short.unnamed),
                ]
                who = f"{', '.join(people)} ({self._name(crew.id)})"
                yield (
                    (short.at, short.last_known),
                    m.Emergency("missing", who, short.last_known.assignment, None, *now),
                    False,
                )
        if order := fire.evacuation:
            yield (
                None,
                m.Emergency("evacuation", "Everyone", None, order.reason, *now),
                order.acknowledged_at is not None,
            )


class Faults:
    def __init__(self, when: When) -> None:
        self._when = when
        self.faults: list[m.Fault] = []
        self._open: dict[tuple[str, str], m.Fault] = {}

    def begin(self, state: State, station: str, wall: int) -> None:
        """What was wrong already when the incident opened."""
        for slot, cause in state.faults.items():
            self._note(station, f"reader {slot}", cause, wall)
        for kind, text in state.troubles.items():
            self._note(station, kind.replace("_", " "), text, wall)

    def follow(self, step: Step) -> None:
        event, station, wall = step.record.event, step.record.stamp.station, step.wall
        match event:
            case e.ReaderFault() | e.ReaderOk():
                self._note(station, f"reader {event.slot}", getattr(event, "cause", None), wall)
            case e.BoardReported() if step.record.stamp.heard:
                for slot in event.faults:
                    self._note(station, f"reader {slot}", "It was not working.", wall)
            case e.TroubleBegan() | e.TroubleEnded():
                self._note(
                    station, event.kind.replace("_", " "), getattr(event, "text", None), wall
                )
            case e.AlertRaised(kind="peer_silent") | e.AlertCleared(kind="peer_silent"):
                silent = (
                    f"{event.subject} was silent." if isinstance(event, e.AlertRaised) else None
                )
                self._note(station, f"link to {event.subject}", silent, wall)
            case e.StationStopped():
                self._note(station, "station", "It was stopped.", wall)
            case e.StationStarted():
                self._note(station, "station", "It restarted, with no stop on record.", wall)
                self._note(station, "station", None, wall)

    def _note(self, station: str, what: str, cause: str | None, wall: int) -> None:
        if cause is None and (fault := self._open.pop((station, what), None)):
            fault.ended = self._when(wall)
        elif cause is not None and (station, what) not in self._open:
            self._open[station, what] = m.Fault(station, what, cause, self._when(wall))
            self.faults.append(self._open[station, what])
