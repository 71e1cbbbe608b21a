"""Reading a call for help that is not a well-formed command.

A slip in any other command is refused, so that it can be sent again. A mayday may never be sent
again, so whatever can be recognised as one is raised, with as much of its details as can be read.
"""

import json
import re
from contextlib import suppress
from typing import Any

from station import wire
from station.core.decide import COMMANDS
from station.core.dispatch import MAX_TEXT, Command
from station.core.par.emergencies import CallMayday, Evacuate
from station.core.par.missing import ReportMissing

CALLS_FOR_HELP = (CallMayday, Evacuate, ReportMissing)
SEARCHED = 32 * 1024  # bytes at each end of a payload; more is not parsed
MOST_NAMED = 10  # flaws in one reply
# A key and its text or number, in JSON that may be cut short or have the wrong quotes.
PAIR = re.compile(
    r"""["']?\b(\w{1,40})["']?\s{0,9}:\s{0,9}"""
    r"""(?:"((?:[^"\\]|\\.)*)|'([^']*)|([\w./-]+))""",
    re.DOTALL,
)


def fields_of(payload: bytes) -> dict[str, Any]:
    """The keys and values that can be made out, whether or not the payload is valid JSON."""
    if len(payload) > 2 * SEARCHED:
        return fields_of(payload[-SEARCHED:]) | fields_of(payload[:SEARCHED])
    text = payload.decode("utf-8-sig", errors="replace")
    with suppress(ValueError, RecursionError):
        if isinstance(data := json.loads(text, strict=False, object_pairs_hook=_first_wins), dict):
            return data
    pairs = [(key, _unescaped(a) or b or c) for key, a, b, c in PAIR.findall(text)]
    return _first_wins(pairs) or {"do": text.strip().strip('"')}


def call_for_help(data: dict[str, Any]) -> tuple[Command, list[str]] | None:
    """The call that these fields stand for, with what had to be changed or left out."""
    data = {key.strip().lower(): value for key, value in reversed(data.items())}
    do = str(data.get("do")).strip().lower()
    if COMMANDS.get(do) not in CALLS_FOR_HELP:
        return None
    takes, flaws = wire.command_keys(do), []
    kept = {"do": do}
    for key, value in reversed(data.items()):
        if key in ("id", "do") or value is None:
            continue
        if key not in takes:
            flaws.append(f'"{_printable(key)[:40]}" was dropped, because {do} does not take it')
        elif isinstance(value, dict | bool):
            flaws.append(f'"{key}" was dropped, because it is not text')
        else:
            kept[key] = _text(key, value, flaws)
    if COMMANDS[do] is ReportMissing and "member" not in kept:
        return None
    return wire.parse_command(kept), flaws[:MOST_NAMED]


def warning(flaws: list[str], error: str) -> str:
    """For the reply. `error` is what any other command would have been refused for."""
    return f"It was raised, but {'; '.join(flaws)}." if flaws else f"It was raised anyway. {error}"


def _text(key: str, value: object, flaws: list[str]) -> str:
    given = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    text = _printable(given)
    if not isinstance(value, str):
        flaws.append(f'"{key}" was taken as text')
    if text != given:
        flaws.append(f'control characters were dropped from "{key}"')
        text = " ".join(text.split())
    if len(text) > MAX_TEXT:
        flaws.append(f'all after {MAX_TEXT} characters was dropped from "{key}"')
    return text[:MAX_TEXT]


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _first_wins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        data.setdefault(key, value)
    return data


def _unescaped(text: str) -> str:
    try:
        return str(json.loads(f'"{text}"', strict=False))
    except ValueError:
        return text
