"""This module holds the options and the output helpers that several subcommands share.

A station is one running copy of this program. The station file is its configuration, and the
journal is its SQLite file of events.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from station.mqtt.client import StationClient

DEFAULT_CONFIG = Path("station.toml")
ConfigOption = Annotated[
    Path,
    typer.Option(
        "--config", "-c", metavar="FILE", envvar="STATION_CONFIG", help="The station file."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
JournalOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Another journal, such as a backup.")
]
PaperOption = Annotated[Literal["letter", "a4"], typer.Option(help="Of a PDF.")]
TimeoutOption = Annotated[float, typer.Option(min=0.1, help="Seconds to wait for the station.")]


def printable(text: object) -> str:
    """Replace each unprintable character with "?".

    Text from files, tags and the network could otherwise send control codes to the terminal.
    """
    return "".join(char if char.isprintable() else "?" for char in str(text))


def print_problem(message: str, label: str = "error") -> None:
    """Print "label: message" on standard error."""
    print(f"{label}: {printable(message)}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        print_problem(warning, "warning")


@contextmanager
def running_station(config: Path, timeout: float) -> Iterator["StationClient"]:
    """Yield an MQTT client for the station that the file at `config` describes.

    If the broker or the station does not answer, say which and exit with code 1.
    """
    from station.mqtt.client import Unreachable, connect_to_station
    from station.mqtt.endpoint import endpoint
    from station.settings.config import load_config

    try:
        connection_settings = endpoint(load_config(config))
        with connect_to_station(connection_settings, timeout) as client:
            yield client
    except Unreachable as error:
        print_problem(str(error))
        raise typer.Exit(1) from None
