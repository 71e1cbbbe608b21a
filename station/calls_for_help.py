"""This module reads a call for help out of a payload that is not a well-formed command.

A call for help is a mayday (a firefighter in danger), an evacuation or a report of a missing
person. Any other command with a mistake in it is refused, so that it can be sent again. The sender
of a mayday may get no second chance, so whatever can be recognised as one is raised (carried out),
with as many of its details as can be read.

A command is a JSON object in which "do" names the command and "id" matches it to its reply.
"""

import json
import re
from contextlib import suppress
from typing import Any

from station import wire
from station.core.decide import COMMANDS
from station.core.dispatch import MAX_TEXT_LENGTH, Command
from station.core.par.evacuation import Evacuate
from station.core.par.maydays import CallMayday
from station.core.par.missing import ReportMissing

CALLS_FOR_HELP = (CallMayday, Evacuate, ReportMissing)  # the classes of these three commands
SEARCHED_BYTES = 32 * 1024  # Only this many bytes at each end of a payload are parsed.
MAX_FLAWS_IN_REPLY = 10
# This matches a key and its text or number, in JSON that may be cut short or have the wrong quotes.
KEY_VALUE_PATTERN = re.compile(
    r"""["']?\b(\w{1,40})["']?\s{0,9}:\s{0,9}"""
    r"""(?:"((?:[^"\\]|\\.)*)|'([^']*)|([\w./-]+))""",
    re.DOTALL,
)


def fields_of(payload: bytes) -> dict[str, Any]:
    """Return the keys and values that can be made out, whether or not the payload is valid JSON."""
    if len(payload) > 2 * SEARCHED_BYTES:
        return fields_of(payload[-SEARCHED_BYTES:]) | fields_of(payload[:SEARCHED_BYTES])
    text = payload.decode("utf-8-sig", errors="replace")
    with suppress(ValueError, RecursionError):
        if isinstance(data := json.loads(text, strict=False, object_pairs_hook=_first_wins), dict):
            return data
    pairs = [
        (key, _unescaped(double_quoted) or single_quoted or unquoted)
        for key, double_quoted, single_quoted, unquoted in KEY_VALUE_PATTERN.findall(text)
    ]
    # Text with no keys, such as the bare word mayday, is taken as the name of a command.
    return _first_wins(pairs) or {"do": text.strip().strip('"')}


def call_for_help(data: dict[str, Any]) -> tuple[Command, list[str]] | None:
    """Return the call for help that these fields stand for, or None if they stand for none.

    With the command comes a list of flaws, which say what had to be changed or left out.
    """
    # Reversing makes the first of two keys win when they differ only in case or spaces.
    data = {key.strip().lower(): value for key, value in reversed(data.items())}
    command_name = str(data.get("do")).strip().lower()
    # `COMMANDS` maps each command's name to its class.
    if COMMANDS.get(command_name) not in CALLS_FOR_HELP:
        return None
    allowed_keys, flaws = wire.command_keys(command_name), []
    kept_fields = {"do": command_name}
    for key, value in reversed(data.items()):
        if key in ("id", "do") or value is None:
            continue
        if key not in allowed_keys:
            flaws.append(
                f'"{_printable(key)[:40]}" was dropped, because {command_name} does not take it'
            )
        elif isinstance(value, dict | bool):
            flaws.append(f'"{key}" was dropped, because it is not text')
        else:
            kept_fields[key] = _clean_text(key, value, flaws)
    # A missing report is of no use without "member", the id of the person who is missing.
    if COMMANDS[command_name] is ReportMissing and "member" not in kept_fields:
        return None
    return wire.parse_command(kept_fields), flaws[:MAX_FLAWS_IN_REPLY]


def warning_for_reply(flaws: list[str], error: str) -> str:
    """Word the warning for the reply. `error` is why any other command would have been refused."""
    return f"It was raised, but {'; '.join(flaws)}." if flaws else f"It was raised anyway. {error}"


def _clean_text(key: str, value: object, flaws: list[str]) -> str:
    """Return a value as printable text of a legal length, adding each change to `flaws`."""
    original = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    text = _printable(original)
    if not isinstance(value, str):
        flaws.append(f'"{key}" was taken as text')
    if text != original:
        flaws.append(f'control characters were dropped from "{key}"')
        text = " ".join(text.split())
    if len(text) > MAX_TEXT_LENGTH:
        flaws.append(f'all after {MAX_TEXT_LENGTH} characters was dropped from "{key}"')
    return text[:MAX_TEXT_LENGTH]


def _printable(text: str) -> str:
    """Replace each unprintable character with a space."""
    return "".join(char if char.isprintable() else " " for char in text)


def _first_wins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a dict in which a repeated key keeps its first value."""
    data: dict[str, Any] = {}
    for key, value in pairs:
        data.setdefault(key, value)
    return data


def _unescaped(text: str) -> str:
    """Decode the escapes in the contents of a JSON string, or return the text as it is."""
    try:
        return str(json.loads(f'"{text}"', strict=False))
    except ValueError:
        return text
