"""The `station` command. Each subcommand imports what it needs only when it runs."""

import io
import sys
from typing import Annotated

import typer

from station import __version__
from station.cli import (
    asyncapi,
    blank,
    check,
    demo,
    doctor,
    init,
    journal,
    labels,
    mapping,
    report,
    roster,
    run,
    send,
    status,
    tag,
)
from station.cli.common import complain
from station.errors import UserError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (demo.demo, init.init, check.check, run.run, status.status, send.send):
    app.command()(command)
app.command("map")(mapping.map_readers)
app.command()(doctor.doctor)
app.command()(blank.blank)
app.command()(report.report)
app.command()(labels.labels)
app.command()(asyncapi.asyncapi)
app.add_typer(journal.app, name="journal")
app.add_typer(roster.app, name="roster")
app.add_typer(tag.app, name="tag")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"station {__version__}")
        raise typer.Exit


@app.callback()
def _station(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Keep track of firefighters at a fire, with NFC passports on a board."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must print in any locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="station")
    except UserError as error:
        complain(str(error))
        sys.exit(2)
