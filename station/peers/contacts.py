"""This module remembers the latest announcement of each other board and rig, and when it came.

A station is one running copy of this program: a board, which tracks crews at the command post, or a
rig, which rides in a fire engine. An announcement is what a station says of itself. All times are
station time, in monotonic milliseconds.

A board sends its announcement as the `word` of a regular beacon, which also lists the parts that it
holds. A part is the series of events that one station makes in one incident without restarting.
Boards are told apart by the id of their journal, their file of events.

A rig announces its crew, and its Level I (`level_one`): the incident that it tracks by itself until
a board takes over, with its maydays (calls for help). Its crew's next report that all is well falls
due at `due_at`, and is late at `overdue_at`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from station.core.model import ID_PATTERN
from station.core.rig.crew import MAX_RIDERS
from station.core.sharing.history import History
from station.core.sharing.neighbours import (
    BoardAnnouncement,
    BoardContact,
    LevelOne,
    Neighbours,
    RigAnnouncement,
    RigContact,
)
from station.peers.clocks import PeerClocks
from station.peers.messages import Ask, Beacon, UnreadableMessage

INCIDENT_BEACON_MS, IDLE_BEACON_MS = 1_000, 10_000  # between beacons, in and out of an incident
SILENT_AFTER_MS = 4_000  # A board is silent once its beacon is this late.
BEACON_VALID_MS = 3_000  # how long a beacon's list of events is relied on for fetching
BEHIND_AFTER_MS = 5_000  # We are behind a board once we have lacked its events for this long.
RIG_CLOCK_WAIT_MS = 2_000  # how long a rig's Level I waits for its clock to be read
ASK_OFTEN_FOR_MS = 10_000  # A rig that does not answer is asked each second, and then this often.
ASK_AGAIN_AFTER_MS = 30_000  # how soon a rig that has shown itself to be running is asked again
GONE_AFTER_MS = 25_000  # A rig that answers no ask for this long is no longer believed to be there.
STORED_BURST_MS = 2_000  # A broker hands over all its stored messages within this time.
UNREADABLE_FOR_MS = 60_000  # how long an unreadable message is held against its station
FORGET_AFTER_MS = 2 * 60 * 60_000  # how long a silent stranger or a rig's clock reading counts
MAX_STATIONS = 500


@dataclass(frozen=True)
class HeardBeacon:
    """This is a board's latest beacon, with the time at which it arrived."""

    beacon: Beacon
    at: int


@dataclass(frozen=True)
class HeardRig:
    """This is a rig's latest announcement, with the time at which it arrived."""

    announcement: RigAnnouncement
    at: int


@dataclass
class OnlineStatus:
    """This is a station's `online` status, which is believed only after a sign of life.

    A broker that loses power comes back still saying `online` for stations that have gone.
    """

    at: int  # when it arrived
    next_ask_at: int
    confirmed: bool = False
    unanswered_since: int | None = None  # when the first ask since the last sign of life was sent


class Contacts:
    """This class records what other stations have said, and sums it up as `Neighbours`.

    `clocks` sends requests (asks) to other stations. From their round trips it keeps `offsets`: by
    part id, what to add to that station's time to get ours.
    """

    def __init__(self, clocks: PeerClocks, now: int) -> None:
        self._clocks = clocks
        self._listening_since = now
        self.beacons: dict[str, HeardBeacon] = {}  # by station, as are the next three
        self._rigs: dict[str, HeardRig] = {}
        self._online: dict[str, OnlineStatus] = {}
        self._unreadable_at: dict[str, int] = {}

    def record_beacon(self, station: str, beacon: Beacon, now: int) -> bool:
        """Record a board's beacon, and return whether the board has just come into reach."""
        old = self.beacons.get(station)
        if old or len(self.beacons) < MAX_STATIONS:
            self.beacons[station] = HeardBeacon(beacon, now)
        if old is None:
            return True
        return now - old.at > BEACON_VALID_MS + (0 if old.beacon.parts else IDLE_BEACON_MS)

    def record_rig(self, station: str, announcement: RigAnnouncement | None, now: int) -> None:
        """Record a rig's announcement, or forget the rig if the announcement is None."""
        if announcement is None:
            self._rigs.pop(station, None)
            return
        maydays = announcement.level_one.maydays if announcement.level_one else ()
        # `MAX_RIDERS` is the most people that a rig lets on to its crew.
        if (
            not re.fullmatch(ID_PATTERN, announcement.crew)
            or max(len(announcement.members), len(maydays)) > 2 * MAX_RIDERS
        ):
            raise UnreadableMessage("it is not a crew that a rig could have")
        changed = station in self._rigs and self._rigs[station].announcement != announcement
        # A change shows that the rig is running, so its new mayday need not wait for an answer. One
        # that comes together with the status may only be what the broker had stored.
        if changed and (status := self._online.get(station)) and now - status.at > STORED_BURST_MS:
            self.record_sign_of_life(station, now)
        if station in self._rigs or len(self._rigs) < MAX_STATIONS:
            self._rigs[station] = HeardRig(announcement, now)

    def record_status(self, station: str, online: bool, now: int) -> None:
        """Record a status message. The broker sends one again after each of its restarts."""
        self._online.pop(station, None)
        if online and len(self._online) < 2 * MAX_STATIONS:
            self._online[station] = OnlineStatus(at=now, next_ask_at=now)

    def record_sign_of_life(self, station: str, alive_at: int) -> None:
        """Record that a station has shown itself to be running at this time."""
        if (status := self._online.get(station)) and alive_at >= status.at:
            status.confirmed, status.unanswered_since = True, None
            status.next_ask_at = alive_at + ASK_AGAIN_AFTER_MS

    def _confirm_online(self, station: str, now: int) -> bool:
        """Return whether a station is known to be online, and ask it when that is due.

        It is asked again and again, because no `offline` comes over a link that has failed.
        """
        if (status := self._online.get(station)) is None:
            return False
        if now >= status.next_ask_at:
            asked_since = status.unanswered_since = status.unanswered_since or now
            interval_ms = 1_000 if now - asked_since < ASK_OFTEN_FOR_MS else ASK_OFTEN_FOR_MS
            status.next_ask_at = now + interval_ms
            self._clocks.ask(station, Ask(after=0, until=0), now)  # no events, only a reply
        if now - (status.unanswered_since or now) >= GONE_AFTER_MS:
            status.confirmed = False
        return status.confirmed

    def record_unreadable(self, station: str, now: int) -> bool:
        """Record an unreadable message, and return whether it is the station's first lately."""
        self._unreadable_at = {
            name: at for name, at in self._unreadable_at.items() if now - at < UNREADABLE_FOR_MS
        }
        is_new = station not in self._unreadable_at and len(self._unreadable_at) < MAX_STATIONS
        if is_new or station in self._unreadable_at:
            self._unreadable_at[station] = now
        return is_new

    def neighbours(
        self, history: History, lagging_since: Mapping[str, int], now: int
    ) -> Neighbours:
        """Return what is known of every other board and rig, and forget long-silent strangers.

        A stranger is a board of which we hold no events, so its journal is not in `state.seen`.
        `history` holds this incident's events, and each of its `parts` has the time (`at`) of its
        latest. `lagging_since` says, for each journal whose events we lack, when that began.
        """
        for station, heard in list(self.beacons.items()):
            if now - heard.at >= FORGET_AFTER_MS and heard.beacon.journal not in history.state.seen:
                del self.beacons[station]
        # A board counts as silent since its last event, unless a beacon below says otherwise.
        boards = {}
        own_journal = history.state.own_stamp.journal
        for part in sorted(history.parts.values(), key=lambda part: part.at):
            if part.journal != own_journal:
                boards[part.journal] = BoardContact(
                    part.station, BoardAnnouncement(), silent_since=part.at
                )
        for station, heard in self.beacons.items():
            beacon, old = heard.beacon, boards.get(heard.beacon.journal)
            interval_ms = INCIDENT_BEACON_MS if beacon.parts else IDLE_BEACON_MS
            live = now - heard.at < SILENT_AFTER_MS + interval_ms
            last_heard_at = max(heard.at, old.silent_since or heard.at) if old else heard.at
            behind = now - lagging_since.get(beacon.journal, now) >= BEHIND_AFTER_MS
            boards[beacon.journal] = BoardContact(
                station, beacon.word, silent_since=None if live else last_heard_at, behind=behind
            )
        for journal, contact in boards.items():
            unreadable_at = self._unreadable_at.get(contact.station)
            if unreadable_at is not None and now - unreadable_at < UNREADABLE_FOR_MS:
                boards[journal] = replace(contact, unreadable=True)
        rigs = (self._rig_contact(station, rig, now) for station, rig in self._rigs.items())
        # If two rigs announce one crew, the one that sorts last is kept: the one that is online,
        # and then the one whose crew list has the higher revision number.
        best_last = sorted(
            rigs, key=lambda rig: (rig.announcement.crew, rig.online, rig.announcement.revision)
        )
        rigs_by_crew = {rig.announcement.crew: rig for rig in best_last}
        return Neighbours(boards, rigs_by_crew, self._listening_since)

    def _rig_contact(self, station: str, rig: HeardRig, now: int) -> RigContact:
        """Describe a rig, with its Level I times put on our clock if they can be.

        `timed` says that they were, and `current` that the announcement is known to be recent.
        """
        announcement, online = rig.announcement, self._confirm_online(station, now)
        if (level_one := announcement.level_one) is None:
            return RigContact(station, announcement, online, timed=False, current=online)
        if online:
            self._clocks.refresh_offset(station, level_one.part, now)
        if offset := self._clocks.offsets.get(level_one.part):
            offset_ms = offset.after_drift(rig.at)  # allows for drift since it was measured
            announcement = replace(announcement, level_one=_on_our_clock(level_one, offset_ms))
        elif now - rig.at < RIG_CLOCK_WAIT_MS and not level_one.maydays:
            # Hold the Level I back briefly, until the rig's clock has been read.
            announcement = replace(announcement, level_one=None)
        clock_read_lately = offset is not None and now - offset.measured_at < FORGET_AFTER_MS
        return RigContact(
            station,
            announcement,
            online,
            timed=offset is not None,
            current=online or clock_read_lately,
        )


def _on_our_clock(level_one: LevelOne, offset_ms: int) -> LevelOne:
    """Return the Level I with the offset added to each of its times."""
    due, overdue = (
        None if at is None else at + offset_ms for at in (level_one.due_at, level_one.overdue_at)
    )
    return replace(
        level_one, started_at=level_one.started_at + offset_ms, due_at=due, overdue_at=overdue
    )
