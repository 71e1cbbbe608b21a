"""Other boards' events on their way into the history: checked, kept once, and put on our clock."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from station import wire
from station.core import events as e
from station.core.model import STATION
from station.core.sharing.history import History, Part
from station.core.sharing.stamps import Spans, Stamp, covers, first_of, merge_spans, missing_spans
from station.peers import messages
from station.peers.clocks import Offset
from station.peers.messages import UnreadableMessage

PART = r"\w{1,32}-\d{1,13}"
MAX_GAPS = 32  # in one part; events beyond that come again in a replay
MAX_LEAP = 10**9  # of `tick`, so that one bad event cannot use up all that there are


def read(data: dict[str, Any]) -> wire.Received:
    """An event whose `at` is still on its maker's clock."""
    messages.check(data)
    try:
        record = wire.record_from(data, heard=True)
    except ValidationError as error:
        raise messages.invalid(error) from None
    stamp = record.stamp
    named = re.fullmatch(STATION, stamp.station) and re.fullmatch(r"\w{1,32}", stamp.journal)
    numbered = stamp.part is None or (
        re.fullmatch(PART, stamp.part) and first_of(stamp.part) <= stamp.seq
    )
    if not (named and numbered and stamp.tick > 0):
        raise UnreadableMessage("its envelope is wrong")
    return wire.Received(record, str(data["type"]), wire.dumps(data))


class Intake:
    def __init__(self) -> None:
        self.waiting: list[wire.Received] = []
        self.first_at = 0  # when the oldest of them came
        self._taken: dict[
            str, Spans
        ] = {}  # by part; also what was refused, and is not to be asked for
        self.makers: dict[str, Stamp] = {}  # of the parts that are waiting

    def held(self, history: History, part: str) -> Spans:
        kept = history.parts[part].held if part in history.parts else ()
        return merge_spans((*kept, *self._taken.get(part, ())))

    def known(self, history: History) -> dict[str, Part | Stamp]:
        """Who made each part that is held or waiting."""
        return {**self.makers, **history.parts}

    def add(self, history: History, received: wire.Received, now: int) -> bool:
        """Whether it was new."""
        stamp = received.record.stamp
        assert stamp.part is not None
        known = history.parts.get(stamp.part) or self.makers.get(stamp.part) or stamp
        if (known.station, known.journal) != (stamp.station, stamp.journal):
            raise UnreadableMessage("its part is another station's")
        if stamp.tick > history.state.tick + MAX_LEAP:
            raise UnreadableMessage("its tick is out of range")
        held = self.held(history, stamp.part)
        crowded = len(merge_spans((*held, (stamp.seq, stamp.seq)))) > max(MAX_GAPS, len(held))
        if covers(held, stamp.seq) or crowded or stamp.part == history.state.part:
            return False
        self.first_at = self.first_at if self.waiting else now
        self.waiting.append(received)
        self.makers[stamp.part] = stamp
        self.skip(stamp.part, stamp.seq)
        return True

    def skip(self, part: str, seq: int) -> None:
        self._taken[part] = merge_spans((*self._taken.get(part, ()), (seq, seq)))

    def lacks_causes(self, history: History) -> bool:
        """Whether a waiting event was made with word of one that we do not have."""
        state, held = history.state, dict(history.state.seen)
        for part, stamp in self.makers.items():
            held[stamp.journal] = merge_spans((*held.get(stamp.journal, ()), *self._taken[part]))
        latest = {r.record.stamp.part: r.record.stamp for r in self.waiting if r.record.stamp.seen}
        return any(
            missing_spans(spans, held.get(journal, ()))
            for stamp in latest.values()
            for journal, spans in stamp.seen.items()
            if journal != state.own.journal
        )

    def release(
        self, offsets: Mapping[str, Offset], now: int
    ) -> tuple[list[wire.Received], tuple[str, ...]]:
        """The waiting events, and whose clocks were set by those of unknown age."""
        newest: dict[str | None, int] = {}
        for record in (received.record for received in self.waiting):
            newest[record.stamp.part] = max(record.at, newest.get(record.stamp.part, record.at))
        timed, unaged = [], set()
        for received in self.waiting:
            record = received.record
            offset = offsets.get(record.stamp.part or "")
            ms = offset.aged(now) if offset else now - newest[record.stamp.part]
            timed.append(received._replace(record=replace(record, at=min(now, record.at + ms))))
            if not offset and isinstance(record.event, e.CrewAssigned | e.ParAnswered):
                unaged.add(record.event.crew)
            elif not offset and isinstance(record.event, e.MemberEntered | e.MemberAnswered):
                unaged.update([record.event.member] if record.event.timer else ())
        self.waiting, self.makers = [], {}
        return timed, tuple(sorted(unaged))
