"""The last word of each board and rig, and how long ago it came."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from station.core.model import ID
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
from station.peers.clocks import Clocks
from station.peers.messages import Beacon, UnreadableMessage

BUSY, IDLE = 1_000, 10_000  # between beacons, with an incident and without
MISSED = 4_000  # a beacon this late means silence
CURRENT = 3_000  # how long a beacon says what can be fetched
LAGGING = 5_000
UNTIMED = 2_000  # how long a rig's Level I waits for its clock to be read
GARBLED = 60_000  # how long an unreadable message is held against its station
FORGOTTEN = 2 * 60 * 60_000
MAX_STATIONS = 500


@dataclass(frozen=True)
class Offer:
    beacon: Beacon
    at: int


@dataclass(frozen=True)
class Rig:
    announcement: RigAnnouncement
    at: int


class Contacts:
    def __init__(self, clocks: Clocks, now: int) -> None:
        self._clocks = clocks
        self._since = now
        self.offers: dict[str, Offer] = {}  # by station, as are the next three
        self._rigs: dict[str, Rig] = {}
        self._online: set[str] = set()
        self._garbled: dict[str, int] = {}

    def board(self, station: str, beacon: Beacon, now: int) -> bool:
        """Whether it has just come into reach."""
        old = self.offers.get(station)
        if old or len(self.offers) < MAX_STATIONS:
            self.offers[station] = Offer(beacon, now)
        return old is None or now - old.at > CURRENT + (0 if old.beacon.parts else IDLE)

    def rig(self, station: str, word: RigAnnouncement | None, now: int) -> None:
        if word is None:
            self._rigs.pop(station, None)
            return
        maydays = word.level_one.maydays if word.level_one else ()
        if not re.fullmatch(ID, word.crew) or max(len(word.members), len(maydays)) > 2 * MAX_RIDERS:
            raise UnreadableMessage("it is not a crew that a rig could have")
        if station in self._rigs or len(self._rigs) < MAX_STATIONS:
            self._rigs[station] = Rig(word, now)

    def status(self, station: str, online: bool) -> None:
        self._online.discard(station)
        if online and len(self._online) < 2 * MAX_STATIONS:
            self._online.add(station)

    def garbled(self, station: str, now: int) -> bool:
        """Whether that is news."""
        self._garbled = {name: at for name, at in self._garbled.items() if now - at < GARBLED}
        news = station not in self._garbled and len(self._garbled) < MAX_STATIONS
        if news or station in self._garbled:
            self._garbled[station] = now
        return news

    def neighbours(self, history: History, lagging: Mapping[str, int], now: int) -> Neighbours:
        for station, offer in list(self.offers.items()):
            if now - offer.at >= FORGOTTEN and offer.beacon.journal not in history.state.seen:
                del self.offers[station]
        boards = {}
        for part in sorted(history.parts.values(), key=lambda part: part.at):
            if part.journal != history.state.own.journal:
                boards[part.journal] = BoardContact(part.station, BoardAnnouncement(), part.at)
        for station, board in self.offers.items():
            beacon, old = board.beacon, boards.get(board.beacon.journal)
            live = now - board.at < MISSED + (BUSY if beacon.parts else IDLE)
            last = max(board.at, old.silent_since or board.at) if old else board.at
            behind = now - lagging.get(beacon.journal, now) >= LAGGING
            boards[beacon.journal] = BoardContact(
                station, beacon.word, None if live else last, behind
            )
        for journal, contact in boards.items():
            if now - self._garbled.get(contact.station, now - GARBLED) < GARBLED:
                boards[journal] = replace(contact, unreadable=True)
        rigs = (self._rig(station, rig, now) for station, rig in self._rigs.items())
        best_last = sorted(
            rigs, key=lambda rig: (rig.announcement.crew, rig.online, rig.announcement.revision)
        )
        return Neighbours(boards, {rig.announcement.crew: rig for rig in best_last}, self._since)

    def _rig(self, station: str, rig: Rig, now: int) -> RigContact:
        word, online = rig.announcement, station in self._online
        if (level_one := word.level_one) is None:
            return RigContact(station, word, online, timed=False, current=online)
        if online:
            self._clocks.keep_fresh(station, level_one.part, now)
        if offset := self._clocks.offsets.get(level_one.part):
            word = replace(word, level_one=_on_our_clock(level_one, offset.aged(rig.at)))
        elif now - rig.at < UNTIMED and not level_one.maydays:
            word = replace(word, level_one=None)
        lately = offset is not None and now - offset.at < FORGOTTEN
        return RigContact(station, word, online, offset is not None, online or lately)


def _on_our_clock(level_one: LevelOne, ms: int) -> LevelOne:
    due, overdue = (
        None if at is None else at + ms for at in (level_one.due_at, level_one.overdue_at)
    )
    return replace(level_one, started_at=level_one.started_at + ms, due_at=due, overdue_at=overdue)
