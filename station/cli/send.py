"""`station send` sends one command to a running station over MQTT, and prints the reply.

A station is one running copy of this program. A command is a JSON object whose "do" key holds its
name. For example, `par.answer` gives a crew's PAR (personnel accountability report), which says
that all of its people are accounted for.
"""

import json
import re
from collections.abc import Iterable
from typing import Annotated, Any, get_args, get_origin

import typer
from typer.core import TyperArgument, TyperCommand

from station.cli import common
from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, TimeoutOption
from station.errors import UserError

BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


class SendCommand(TyperCommand):
    """This Typer command fills in the list of command names only when its help is shown.

    Loading that list imports all of the rules, which would slow down every `station` call.
    """

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from station.core.decide import COMMANDS

        for parameter in self.params:
            if isinstance(parameter, TyperArgument) and parameter.metavar == "COMMAND":
                parameter.help = f"One of: {', '.join(sorted(COMMANDS))}."
        super().format_help(ctx, formatter)


def send(
    # `SendCommand` supplies this argument's help.
    command_name: Annotated[str, typer.Argument(metavar="COMMAND")],
    pairs: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE]...")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    timeout: TimeoutOption = 5,
) -> None:
    """Send a command, such as: par.answer crew=MBL/E91 count=3. Exits 1 if it is refused."""
    command = build_command(command_name, pairs or [])
    with common.running_station(config, timeout) as station:
        reply = station.send(command)
    if as_json:
        print(json.dumps(reply))
    elif reply["ok"]:
        print("ok")
        if warning := reply.get("warning"):
            common.print_problem(warning, label="warning")
    else:
        common.print_problem(reply["error"], label="refused")
    raise typer.Exit(0 if reply["ok"] else 1)


def build_command(command_name: str, pairs: Iterable[str]) -> dict[str, Any]:
    """Build a command from its name and KEY=VALUE arguments. Raise `UserError` if it is invalid."""
    from station import wire
    from station.calls_for_help import CALLS_FOR_HELP
    from station.core.decide import COMMANDS

    # `COMMANDS` gives each command's class by its name, and `wire` converts those from and to JSON.
    key_types = wire.command_keys(command_name) if command_name in COMMANDS else {}
    command: dict[str, Any] = {"do": command_name}
    # A call for help, such as a mayday, is sent unchecked, so that a typing slip cannot stop it.
    # The station keeps as much of it as it can read.
    is_call_for_help = COMMANDS.get(command_name) in CALLS_FOR_HELP
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if is_call_for_help:
            command.setdefault(key, value)
            continue
        if not equals or key in command:
            raise UserError(
                f'"{pair}": give each key once, as KEY=VALUE. Put quotes around a value with '
                'spaces, as in assignment="Division A".'
            )
        command[key] = _convert(value, key_types.get(key))
    if not is_call_for_help:
        wire.parse_command(command)  # This is called only to raise if the command is invalid.
    return command


def _convert(value: str, annotation: Any) -> object:
    """Convert a value to the type that its key is annotated with, so that reason=42 stays text.

    A value that does not convert is returned as it is, for validation to reject.
    """
    accepted_types = {
        get_origin(option) or option for option in (annotation, *get_args(annotation))
    }
    if tuple in accepted_types:
        return [item.strip() for item in value.split(",") if item.strip()]
    if bool in accepted_types:
        return BOOLEANS.get(value.lower(), value)
    if int in accepted_types and value.removeprefix("-").isdecimal() and len(value) < 10:
        return int(value)
    if float in accepted_types and re.fullmatch(r"-?\d{1,9}(\.\d{1,9})?", value):
        return float(value)
    return value
