"""This module lists the faults of the stations during an incident, and when each began and ended.

A station is one running copy of this program, and its journal is its event log. A board is a
station with slots, each of which has an NFC reader. A fault is a failed reader, a silent link to
another board, a stop or restart, or a trouble that a station reports of itself, such as a failing
disk. Each step of a replay has an event's `record` and its `wall` time, in Unix milliseconds.
"""

from station.core import events as e
from station.core.state import State
from station.reports import model as m
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime


class FaultTracker:
    """This tracker follows a replayed incident, and collects its faults in `faults`."""

    def __init__(self, local_time: ToLocalTime) -> None:
        self._local_time = local_time
        self.faults: list[m.Fault] = []
        self._open: dict[tuple[str, str], m.Fault] = {}  # by station and what failed
        self._journals_seen: set[str] = set()  # a later start in one of these is a restart

    def begin(self, state: State, station: str, wall: int) -> None:
        """Record the faults that the station already had when the incident opened."""
        for slot, cause in state.faults.items():  # the failed readers
            self._set_fault(station, f"reader {slot}", cause, wall)
        for kind, text in state.troubles.items():
            self._set_fault(station, kind.replace("_", " "), text, wall)

    def follow(self, step: ReplayStep) -> None:
        """Start or end the faults that one replayed event tells of."""
        # The `stamp` names the station that made the event, and the id of its journal.
        event, station, wall = step.record.event, step.record.stamp.station, step.wall
        journal = step.record.stamp.journal
        match event:
            case e.ReaderFault() | e.ReaderOk():
                cause = getattr(event, "cause", None)  # None when the reader works again
                self._set_fault(station, f"reader {event.slot}", cause, wall)
            # Another board lists all its failed slots. That board's own `ReaderOk` ends each fault.
            case e.BoardReported() if step.record.stamp.from_other_board:
                for slot in event.faults:
                    self._set_fault(station, f"reader {slot}", "It was not working.", wall)
            case e.TroubleBegan() | e.TroubleEnded():
                cause = getattr(event, "text", None)  # None when the trouble has ended
                self._set_fault(station, event.kind.replace("_", " "), cause, wall)
            case e.AlertRaised(kind="peer_silent") | e.AlertCleared(kind="peer_silent"):
                # The alert's `subject` is the station that went silent.
                cause = f"{event.subject} was silent." if isinstance(event, e.AlertRaised) else None
                self._set_fault(station, f"link to {event.subject}", cause, wall)
            case e.StationStopped():
                self._set_fault(station, "station", "It was stopped.", wall)
            case e.StationStarted() if journal in self._journals_seen:
                self._set_fault(station, "station", "It restarted, with no stop on record.", wall)
                self._set_fault(station, "station", cause=None, wall=wall)
        self._journals_seen.add(journal)

    def _set_fault(self, station: str, what: str, cause: str | None, wall: int) -> None:
        """Start a fault of `what` unless one is open, or end the open one if `cause` is None."""
        if cause is None and (fault := self._open.pop((station, what), None)):
            fault.ended = self._local_time(wall)
        elif cause is not None and (station, what) not in self._open:
            self._open[station, what] = m.Fault(station, what, cause, self._local_time(wall))
            self.faults.append(self._open[station, what])
