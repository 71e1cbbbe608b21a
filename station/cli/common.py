"""Options and output that several commands share."""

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


def harmless(text: object) -> str:
    """Text from files, tags and the network, unable to drive the terminal."""
    return "".join(c if c.isprintable() else "?" for c in str(text))


def complain(message: str, label: str = "error") -> None:
    print(f"{label}: {harmless(message)}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(warning, "warning")


@contextmanager
def running_station(config: Path, timeout: float) -> Iterator["StationClient"]:
    """Reach the station through its broker, or exit 1 saying how far that got."""
    from station.mqtt.client import Unreachable, call
    from station.mqtt.endpoint import endpoint
    from station.settings.config import load_config

    try:
        with call(endpoint(load_config(config)), timeout) as caller:
            yield caller
    except Unreachable as error:
        complain(str(error))
        raise typer.Exit(1) from None
