"""`station roster show` prints a roster file as the station understands it, as a table or JSON.

A roster lists a fire department's members, each with their qualifications and the serial numbers
of their NFC tags.
"""

import json
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Annotated

import typer

from station.cli.common import JsonOption, printable, warn
from station.errors import UserError

app = typer.Typer(help="Work with rosters.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, xlsx, xls or ods roster.")],
    as_json: JsonOption = False,
    encoding: Annotated[str | None, typer.Option(help="A code page, such as cp1250.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=HEADING", help='Which heading to read, as in "id=Badge".'),
    ] = None,
    sheet: Annotated[
        list[str] | None, typer.Option(help="Only this sheet. May be repeated.")
    ] = None,
) -> None:
    """Show a roster's members as the station reads them."""
    from station.roster.members import RosterEntry, read_roster

    if any("=" not in choice for choice in column or ()):
        raise UserError('--column: give the column and its heading, as in "id=Badge".')
    choices = (choice.partition("=") for choice in column or ())
    columns = {name.strip(): heading.strip() for name, _, heading in choices}
    # `own_department` is the department of members whose row names none. It is not known here.
    roster = read_roster(
        file, own_department="", encoding=encoding, columns=columns, sheets=sheet or ()
    )
    warn(roster.warnings)
    if as_json:
        print(json.dumps([asdict(entry) for entry in roster.entries], indent=1))
        return
    rows = [tuple(field.name for field in fields(RosterEntry))]
    for entry in roster.entries:
        *cells, qualifications, tags = astuple(entry)
        rows.append((*cells, " ".join(qualifications), " ".join(tags)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable("  ".join(map(str.ljust, row, widths))).rstrip())
    print(f"Members: {len(roster.entries)}")
