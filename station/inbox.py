"""This module checks and rate-limits commands that arrive from MQTT or the web page.

It runs before the main loop, the thread that carries commands out. A call for help (a firefighter's
mayday, an evacuation or a missing person) is passed on even if it is malformed.
"""

import json
import re
import time
from collections.abc import Callable
from typing import Any, Protocol
from uuid import uuid4

from station import calls_for_help, wire
from station.calls_for_help import CALLS_FOR_HELP
from station.core.dispatch import Command
from station.errors import UserError

MAX_BYTES = 4096  # the size limit of one command
MAX_ID_LENGTH = 128
COMMANDS_PER_SECOND, BURST_COMMANDS = 20, 100
# Calls for help may go this many commands over the rate limit, so that no flood shuts one out.
HELP_RESERVE = 50


class Reply(Protocol):
    """A reply callback sends the answer to a command back to whoever sent the command."""

    def __call__(
        self, command_id: str | None, /, error: str | None, warning: str | None = None
    ) -> None:
        """Answer a command. A warning says what was left out of a command that was carried out."""


# This callback takes a valid command's id, the command, and the way to answer it.
Accept = Callable[[str, Command, Reply], None]


class TokenBucket:
    """A token bucket limits how often something may happen, while allowing a short burst."""

    def __init__(self, per_second: int, burst: int) -> None:
        self._per_second, self._burst = per_second, burst
        self._tokens, self._refilled_at = float(burst), 0.0

    def take(self, now: float, reserve: int = 0) -> bool:
        """Take a token if one is left, and return whether it was. `now` is in seconds.

        The bucket may be overdrawn by up to `reserve` tokens.
        """
        earned = max(0.0, now - self._refilled_at) * self._per_second
        self._tokens, self._refilled_at = min(self._burst, self._tokens + earned), now
        if allowed := self._tokens >= 1 - reserve:
            self._tokens -= 1
        return allowed


class Inbox:
    """An inbox parses command payloads, and gives each valid command to `accept`."""

    def __init__(self, accept: Accept, clock_seconds: Callable[[], float] = time.monotonic) -> None:
        self._accept = accept
        self._clock_seconds = clock_seconds
        self._rate_limit = TokenBucket(COMMANDS_PER_SECOND, BURST_COMMANDS)

    def receive(self, payload: bytes, reply: Reply) -> None:
        """Pass the command in a payload on to `accept`, or refuse it through `reply`.

        A payload is a JSON object. Its "do" names the command, and its "id" is echoed in the reply.
        """
        command_id = None
        try:
            data = _json_object(payload)
            command_id = _valid_id(data.get("id"))
            if command_id is None:
                raise UserError(
                    f'A command needs an "id": text of 1 to {MAX_ID_LENGTH} characters.'
                )
            command = wire.parse_command(data)
        except UserError as error:
            self._handle_malformed(payload, command_id, str(error), reply)
        else:
            self._accept_if_allowed(command_id, command, reply)

    def _handle_malformed(
        self, payload: bytes, command_id: str | None, error: str, reply: Reply
    ) -> None:
        """Handle a malformed command: pass on a call for help, and refuse anything else."""
        data = calls_for_help.fields_of(payload)  # whatever keys and values can be made out
        call = calls_for_help.call_for_help(data)
        if call or len(payload) > MAX_BYTES:  # Recover the id, so the sender can match the reply.
            command_id = _valid_id(data.get("id"))
        if call is None:
            return reply(command_id, error)
        command, flaws = call  # The flaws say what had to be changed or left out.
        warning_text = calls_for_help.warning_for_reply(flaws, error)

        def reply_with_warning(
            _: str | None, /, error: str | None, warning: str | None = None
        ) -> None:
            reply(command_id, error, None if error else warning_text)

        return self._accept_if_allowed(command_id or uuid4().hex, command, reply_with_warning)

    def _accept_if_allowed(self, command_id: str, command: Command, reply: Reply) -> None:
        """Give a command to `accept`, unless it is over the rate limit."""
        urgent = isinstance(command, CALLS_FOR_HELP)
        if self._rate_limit.take(self._clock_seconds(), reserve=HELP_RESERVE if urgent else 0):
            self._accept(command_id, command, reply)
        else:
            reply(
                command_id,
                f"Over the limit of {COMMANDS_PER_SECOND} commands a second. Send it again.",
            )


def _json_object(payload: bytes) -> dict[str, Any]:
    """Return the JSON object in a payload, or raise UserError."""
    if len(payload) > MAX_BYTES:
        raise UserError(
            f"The command is too large: {len(payload):,} bytes, over the limit of {MAX_BYTES:,}."
        )
    try:
        data = json.loads(payload, object_pairs_hook=_reject_repeated_keys)
    except (ValueError, RecursionError) as error:
        raise UserError(f"The command is not valid JSON: {error}.") from None
    if not isinstance(data, dict):
        raise UserError('A command is a JSON object, such as {"id": "1", "do": "incident.start"}.')
    return data


def _reject_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        raise ValueError("a key is given twice")
    return data


def _valid_id(value: object) -> str | None:
    """Return the value if it can serve as a command's id, and otherwise None."""
    # Half a surrogate pair is valid in JSON, but cannot be stored or sent back.
    if isinstance(value, str) and re.fullmatch(f"[^\ud800-\udfff]{{1,{MAX_ID_LENGTH}}}", value):
        return value
    return None
