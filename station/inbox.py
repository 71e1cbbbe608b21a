"""Checking a command from MQTT or the page, before it can cost the main loop anything."""

import json
import re
import time
from collections.abc import Callable
from typing import Any, Protocol
from uuid import uuid4

from station import distress, wire
from station.core.dispatch import Command
from station.distress import CALLS_FOR_HELP
from station.errors import UserError

MAX_BYTES = 4096
MAX_ID = 128
PER_SECOND, BURST = 20, 100
RESERVE = 50  # which only a call for help may use, so that no flood shuts one out


class Reply(Protocol):
    def __call__(
        self, command_id: str | None, /, error: str | None, warning: str | None = None
    ) -> None:
        """Answer a command. A warning says what was left out of one that was carried out."""


Accept = Callable[[str, Command, Reply], None]


class TokenBucket:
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
        self._allowance = TokenBucket(PER_SECOND, BURST)

    def receive(self, payload: bytes, reply: Reply) -> None:
        command_id = None
        try:
            data = _json_object(payload)
            command_id = _valid_id(data.get("id"))
            if command_id is None:
                raise UserError(f'A command needs an "id": text of 1 to {MAX_ID} characters.')
            command = wire.parse_command(data)
        except UserError as error:
            self._salvage(payload, command_id, str(error), reply)
        else:
            self._pass_on(command_id, command, reply)

    def _salvage(self, payload: bytes, command_id: str | None, error: str, reply: Reply) -> None:
        """A call for help is raised all the same. Anything else is refused."""
        data = distress.fields_of(payload)
        call = distress.call_for_help(data)
        if call or len(payload) > MAX_BYTES:  # so that its sender still hears why
            command_id = _valid_id(data.get("id"))
        if call is None:
            return reply(command_id, error)
        command, flaws = call
        said = distress.warning(flaws, error)

        def warn(_: str | None, /, error: str | None, warning: str | None = None) -> None:
            reply(command_id, error, None if error else said)

        return self._pass_on(command_id or uuid4().hex, command, warn)

    def _pass_on(self, command_id: str, command: Command, reply: Reply) -> None:
        urgent = isinstance(command, CALLS_FOR_HELP)
        if self._allowance.take(self._seconds(), RESERVE if urgent else 0):
            self._accept(command_id, command, reply)
        else:
            reply(command_id, f"Over the limit of {PER_SECOND} commands a second. Send it again.")


def _json_object(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise UserError(
            f"The command is too large: {len(payload):,} bytes, over the limit of {MAX_BYTES:,}."
        )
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
