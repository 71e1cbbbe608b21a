"""Emergencies, and faults of the stations themselves: when each began and ended."""

from collections import Counter
from collections.abc import Callable, Iterator

from station.core import events as e
from station.core.crew import WhereLost
from station.core.par.emergencies import not_out
from station.core.state import State
from station.reports import model as m
from station.reports.replay import Step
from station.reports.times import When

UNNAMED = "not named"


class Emergencies:
    def __init__(self, when: When, name: Callable[[str], str]) -> None:
        self._when, self._name = when, name
        self.emergencies: list[m.Emergency] = []
        self._open: dict[object, tuple[m.Emergency, int]] = {}

    def follow(self, step: Step) -> None:
        if not isinstance(step.record.event, e.SharedEvent):
            return
        current = {key: (row, heard) for key, row, heard in self._current(step)}
        over = [self._open.pop(key) for key in self._open.keys() - current.keys()]
        for key, (row, acknowledged) in current.items():
            if key not in self._open:
                # One who was only a number short, and now has a name, has been missing all along.
                same = [old for old in over if row.kind == "missing" and UNNAMED in old[0].who]
                row.began, began = (
                    (same[0][0].began, same[0][1]) if same else (row.began, step.wall)
                )
                self.emergencies.append(row)
                self._open[key] = (row, began)
            kept, began = self._open[key]
            kept.who, kept.last_known = row.who, row.last_known
            if row.note and row.note not in (kept.note or ""):
                kept.note = "; then ".join(filter(None, (kept.note, row.note)))
            if acknowledged and kept.acknowledged_s is None:
                kept.acknowledged_s = round((step.wall - began) / 1000)
        for row, began in (
            over if step.after.incident.is_open else ()
        ):  # a forced ending finds nobody
            if UNNAMED in row.who and any(began == at for _, at in self._open.values()):
                self.emergencies.remove(row)
            else:
                row.ended, row.lasted_s = self._when(step.wall), round((step.wall - began) / 1000)

    def _current(self, step: Step) -> Iterator[tuple[object, m.Emergency, bool]]:
        """Each with a key that lasts as long as it does, and whether it has been acknowledged."""
        incident, now = step.after.incident, (self._when(step.wall), step.record.source)
        for call in incident.maydays.values():
            names = (call.person and call.person.name, call.crew and self._name(call.crew))
            who = ", ".join(dict.fromkeys(str(name) for name in names if name))
            place = call.last_known.assignment if call.last_known else None
            row = m.Emergency("mayday", who or "An unknown caller", place, call.note, *now)
            yield call.id, row, call.acknowledged_at is not None
        callers = {call.person.id for call in incident.maydays.values() if call.person}
        for crew in step.after.crews.values():
            if not (missing := crew.par.missing):
                continue
            # Someone who is reported missing during their mayday is not a second emergency.
            people: list[tuple[object, str, WhereLost]] = [
                (person, self._name(person), lost)
                for person, lost in missing.named.items()
                if person not in callers or person in self._open
            ]
            people += [(k, f"{n} {UNNAMED}", k) for k, n in Counter(missing.unnamed).items()]
            for key, name, lost in people:
                who, place = f"{name} ({self._name(crew.id)})", lost.place.assignment
                yield key, m.Emergency("missing", who, place, None, *now), False
        # Format 1 recorded the end of an evacuation without waiting for a victim.
        if (order := incident.evacuation) and (not_out(step.after) or not order.anyone):
            reason = getattr(step.record.event, "reason", None)
            ordered = isinstance(step.record.event, e.EvacuationOrdered)
            row = m.Emergency("evacuation", "Everyone", None, reason if ordered else None, *now)
            yield None, row, order.acknowledged_at is not None


class Faults:
    def __init__(self, when: When) -> None:
        self._when = when
        self.faults: list[m.Fault] = []
        self._open: dict[tuple[str, str], m.Fault] = {}
        self._heard_from: set[str] = set()  # journals

    def begin(self, state: State, station: str, wall: int) -> None:
        """What was wrong already when the incident opened."""
        for slot, cause in state.faults.items():
            self._note(station, f"reader {slot}", cause, wall)
        for kind, text in state.troubles.items():
            self._note(station, kind.replace("_", " "), text, wall)

    def follow(self, step: Step) -> None:
        event, station, wall = step.record.event, step.record.stamp.station, step.wall
        record_of = step.record.stamp.journal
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
            case e.StationStarted() if record_of in self._heard_from:
                self._note(station, "station", "It restarted, with no stop on record.", wall)
                self._note(station, "station", None, wall)
        self._heard_from.add(record_of)

    def _note(self, station: str, what: str, cause: str | None, wall: int) -> None:
        if cause is None and (fault := self._open.pop((station, what), None)):
            fault.ended = self._when(wall)
        elif cause is not None and (station, what) not in self._open:
            self._open[station, what] = m.Fault(station, what, cause, self._when(wall))
            self.faults.append(self._open[station, what])
