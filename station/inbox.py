"""Checking a command from MQTT or the page, before it can cost the main loop anything."""

import json
import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from station import wire
from station.core.commands import CallMayday, Command, Evacuate
from station.errors import UserError

MAX_BYTES = 4096
MAX_ID = 128
PER_SECOND, BURST = 20, 100
RESERVE = 50  # which only a mayday or an evacuation may use, so that no flood shuts them out
URGENT = (CallMayday, Evacuate)
Reply = Callable[[str | None, str | None], None]  # the command's id, and its error if it has one
Accept = Callable[[str, Command, Reply], None]


class Allowance:
    """A limit on how often something may happen."""

    def __init__(self, per_second: int, burst: int) -> None:
        self._per_second, self._burst = per_second, burst
        self._left, self._counted_at = float(burst), 0.0

    def take(self, now: float, reserve: int = 0) -> bool:
        earned = max(0.0, now - self._counted_at) * self._per_second
        self._left, self._counted_at = min(self._burst, self._left + earned), now
        if allowed := self._left >= 1 - reserve:
            self._left -= 1
        return allowed


class Inbox:
    def __init__(self, accept: Accept, seconds: Callable[[], float] = time.monotonic) -> None:
        self._accept = accept
        self._seconds = seconds
        self._allowance = Allowance(PER_SECOND, BURST)

    def receive(self, payload: bytes, reply: Reply) -> None:
        command_id = None
        try:
            if len(payload) > MAX_BYTES:
                command_id = _leading_id(payload)
                raise UserError(
                    f"The command is too large: {len(payload):,} bytes, over the limit of "
                    f"{MAX_BYTES:,}."
                )
            data = _json_object(payload)
            command_id = _valid_id(data.get("id"))
            if command_id is None:
                raise UserError(f'A command needs an "id": text of 1 to {MAX_ID} characters.')
            command = wire.parse_command(data)
            self._count(urgent=isinstance(command, URGENT))
        except UserError as error:
            reply(command_id, str(error))
        else:
            self._accept(command_id, command, reply)

    def _count(self, urgent: bool) -> None:
        if not self._allowance.take(self._seconds(), RESERVE if urgent else 0):
            raise UserError(f"Over the limit of {PER_SECOND} commands a second. Send it again.")


def _json_object(payload: bytes) -> dict[str, Any]:
    try:
        data = json.loads(payload, object_pairs_hook=_no_repeats)
    except (ValueError, RecursionError) as error:
        raise UserError(f"The command is not valid JSON: {error}.") from None
    if not isinstance(data, dict):
        raise UserError('A command is a JSON object, such as {"id": "1", "do": "incident.start"}.')
    return data


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        raise ValueError("a key is given twice")
    return data


def _valid_id(value: object) -> str | None:
    # Half a surrogate pair is valid in JSON, but cannot be stored or sent back.
    if isinstance(value, str) and re.fullmatch(f"[^\ud800-\udfff]{{1,{MAX_ID}}}", value):
        return value
    return None


def _leading_id(payload: bytes) -> str | None:
    """The id of a command too large to parse, so that its sender still hears why."""
    ends = payload[:MAX_BYTES] + payload[-MAX_BYTES:]
    if found := re.search(rb'"id"\s*:\s*("(?:[^"\\]|\\.)*")', ends):
        with suppress(ValueError):
            return _valid_id(json.loads(found[1]))
    return None
