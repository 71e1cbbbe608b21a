"""This package is the `station` command, and this module registers its subcommands.

Each module imported from `station.cli` below holds one subcommand, or one group of them. Each
subcommand imports what it needs only when it runs, so that the command starts quickly. Typer shows
the docstring of a subcommand's function to users as its help.

A station is one running copy of this program. A passport is an NFC card that stands for a crew, and
a board is the station on which passports are laid.
"""

import io
import sys
from typing import Annotated

import typer

from station import __version__
from station.cli import (
    asyncapi,
    attendance,
    blank,
    check,
    demo,
    doctor,
    init,
    journal,
    labels,
    mapping,
    office,
    report,
    roster,
    run,
    send,
    status,
    tag,
)
from station.cli.common import print_problem
from station.errors import UserError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# These simulate a fire, write a starting config, validate it, run the daemon and show its state.
for command in (demo.demo, init.init, check.check, run.run, status.status):
    app.command()(command)
app.command(cls=send.SendCommand)(send.send)  # sends an order to a running station
app.command("map")(mapping.map_readers)  # learns which port each NFC reader is plugged into
app.command()(office.office)  # turns on the web pages in which a station is managed
app.command()(doctor.doctor)  # checks the hardware and the host
app.command()(blank.blank)  # turns off the lights and the buzzer
app.command()(report.report)  # reports on one incident
app.command()(attendance.attendance)  # adds up each member's incidents and times
app.command()(labels.labels)  # makes printable labels for NFC tags
app.command()(asyncapi.asyncapi)  # describes the MQTT topics
app.add_typer(journal.app, name="journal")  # checks or copies the file of recorded events
app.add_typer(roster.app, name="roster")  # shows the list of members
app.add_typer(tag.app, name="tag")  # reads, writes and revokes NFC tags


def _print_version(requested: bool) -> None:
    if requested:
        print(f"station {__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Keep track of firefighters at a fire, with NFC passports on a board."""


def main() -> None:
    """Run the command line. A mistake of the user's prints one line and exits with code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must print in any locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="station")
    except UserError as error:
        print_problem(str(error))
        sys.exit(2)
