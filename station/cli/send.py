import json
from collections.abc import Iterable
from typing import Annotated, Any, get_args, get_origin

import typer

from station.cli import common
from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, TimeoutOption
from station.core.decide import COMMANDS
from station.errors import UserError

BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


def send(
    do: Annotated[
        str, typer.Argument(metavar="COMMAND", help=f"One of: {', '.join(sorted(COMMANDS))}.")
    ],
    keys: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE]...")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    timeout: TimeoutOption = 5,
) -> None:
    """Send a command, such as: par.answer crew=MBL/E91 count=3. Exits 1 if it is refused."""
    command = command_from(do, keys or [])
    with common.running_station(config, timeout) as station:
        reply = station.send(command)
    if as_json:
        print(json.dumps(reply))
    elif reply["ok"]:
        print("ok")
        if warning := reply.get("warning"):
            common.complain(warning, "warning")
    else:
        common.complain(reply["error"], "refused")
    raise typer.Exit(0 if reply["ok"] else 1)


def command_from(do: str, pairs: Iterable[str]) -> dict[str, Any]:
    from station import wire
    from station.distress import CALLS_FOR_HELP

    types = wire.command_keys(do) if do in COMMANDS else {}
    command: dict[str, Any] = {"do": do}
    for_help = COMMANDS.get(do) in CALLS_FOR_HELP  # the station keeps what it can of one
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if for_help:
            command.setdefault(key, value)
            continue
        if not equals or key in command:
            raise UserError(
                f'"{pair}": give each key once, as KEY=VALUE. Put quotes around a value with '
                'spaces, as in assignment="Division A".'
            )
        command[key] = _typed(value, types.get(key))
    if not for_help:
        wire.parse_command(command)
    return command


def _typed(value: str, annotation: Any) -> object:
    """Go by the key's type, so that reason=42 stays text. What will not convert is left to fail."""
    kinds = {get_origin(kind) or kind for kind in (annotation, *get_args(annotation))}
    if tuple in kinds:
        return [item.strip() for item in value.split(",") if item.strip()]
    if bool in kinds:
        return BOOLEANS.get(value.lower(), value)
    if int in kinds and value.removeprefix("-").isdecimal() and len(value) < 10:
        return int(value)
    return value
