"""Answering an ask for events, from another station or from anyone else."""

from collections.abc import Callable
from typing import Any, Protocol

from station import wire
from station.core.sharing.history import History
from station.inbox import TokenBucket
from station.peers import messages
from station.peers.messages import Ask, Replay, UnreadableMessage

MAX_EVENTS, MAX_BYTES = 200, 64 * 1024  # of one reply
PER_SECOND, BURST = 50, 200  # for each asker
MAX_ASKERS = 500


class Archive(Protocol):
    history: History

    def excerpt(
        self, part: str | None, after: int, until: int, limit: int
    ) -> list[tuple[str, int | None]]:
        """Events as text. Another station's come with their time on our clock."""


class Replays:
    def __init__(self, archive: Archive, post: Callable[[str, str], None]) -> None:
        self._archive = archive
        self._post = post
        self._allowances: dict[str, TokenBucket] = {}

    def answer(self, asker: str, payload: bytes, now: int) -> None:
        if len(self._allowances) > MAX_ASKERS:
            self._allowances.clear()
        allowance = self._allowances.setdefault(asker, TokenBucket(PER_SECOND, BURST))
        if not allowance.take(now / 1000):
            return  # a reply to each would be the flood again
        own = self._archive.history.state.own
        try:
            reply = self._replay(messages.parse(Ask, messages.load(payload)), now)
        except UnreadableMessage as error:
            problem = f'The ask cannot be read: {error}. Send one like {{"after": 41}}.'
            reply = Replay(None, own.journal, own.seq, error=problem)
        self._post(f"replay/{asker}", messages.encode(reply))

    def _replay(self, ask: Ask, now: int) -> Replay:
        history, size = self._archive.history, 0
        events: list[dict[str, Any]] = []
        own = history.state.own
        clocks = {name: now for name, part in history.parts.items() if part.journal == own.journal}
        for body, at_here in self._archive.excerpt(ask.part, ask.after, ask.until, MAX_EVENTS):
            size += len(body.encode())
            if events and size > MAX_BYTES:
                break
            events.append(event := wire.loads(body))
            if event["part"]:
                clocks[event["part"]] = now if at_here is None else event["at"] + now - at_here
        return Replay(ask.id and ask.id[:128], own.journal, own.seq, tuple(events), clocks)
