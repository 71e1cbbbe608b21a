"""`station journal verify` and `station journal backup` check and copy the journal.

The journal is the SQLite file of a station's events. Each entry's hash covers the entry before it,
so the last entry's number and hash (the head) vouch for the whole file.
"""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, JournalOption, print_problem
from station.errors import UserError

if TYPE_CHECKING:
    from station.records.archive import JournalReader
    from station.settings.schema import StationSection

app = typer.Typer(help="Check or copy the journal.", no_args_is_help=True, rich_markup_mode=None)
MAX_BREAKS_LISTED = 20  # Further breaks in the hash chain are not listed.


def locate_journal(config: Path, journal: Path | None) -> tuple[Path, "StationSection | None"]:
    """Return the journal's path and the `[station]` section of the station file.

    The station file, at `config`, is this program's configuration. A journal that the user names
    with `--journal` needs no station file, and the section is None if there is none.
    """
    from station.settings.config import load_config

    if journal and config == DEFAULT_CONFIG and not config.exists():
        return journal, None
    station = load_config(config).station
    return journal or station.journal, station


def _find_problems(journal_reader: "JournalReader") -> list[str]:
    """Describe the breaks in the journal's hash chain and any damage to its file."""
    import sqlite3

    try:
        return [*islice(journal_reader.breaks(), MAX_BREAKS_LISTED), *journal_reader.damage()]
    except sqlite3.DatabaseError as error:
        return [f"the file is damaged: {error}"]


@app.command()
def verify(
    config: ConfigOption = DEFAULT_CONFIG,
    journal: JournalOption = None,
    expect: Annotated[
        str | None, typer.Option(metavar="ENTRY:HASH", help="As noted earlier, or on a report.")
    ] = None,
) -> None:
    """Check that no entry is altered or missing. Exits 1 if one is."""
    from station.records.archive import open_journal

    path, _ = locate_journal(config, journal)
    # The limit on its length keeps the number well within SQLite's integers.
    entry_number = (expect or "0").partition(":")[0]
    if not (
        entry_number.isascii()
        and entry_number.isdigit()
        and len(entry_number) < 15
        and ":" in (expect or ":")
    ):
        raise UserError('--expect: write the entry and its hash, as in "812:3f9a...".')
    with open_journal(path) as journal_reader:
        problems = _find_problems(journal_reader)
        # A link is an entry's number and hash, and prints as ENTRY:HASH.
        if expect and str(journal_reader.link(int(entry_number))) != expect.strip().lower():
            problems.append(
                f"entry {entry_number} is not the one expected, so it or one before it differs"
            )
    for problem in problems:
        print_problem(f"{path}: {problem}.")
    if problems:
        raise typer.Exit(1)
    print(f"{path} is whole. It ends on {journal_reader.head}; note that somewhere else.")


@app.command()
def backup(
    destination: Annotated[
        str,
        typer.Option(
            "--out", metavar="PATH", help="The copy: a new file, or a folder to put it in."
        ),
    ],
    config: ConfigOption = DEFAULT_CONFIG,
    journal: JournalOption = None,
) -> None:
    """Copy the journal, also while the station runs, and check the copy."""
    from station.cli.output import atomic_output
    from station.records.archive import open_journal

    path, _ = locate_journal(config, journal)
    if not (out := Path(destination)).is_dir() and destination.endswith("/"):
        raise UserError(f"{destination} is not a folder. Is the drive mounted?")
    with open_journal(path) as journal_reader:
        if out.is_dir():
            station_id, journal_id = journal_reader.station, journal_reader.id
            out /= f"{station_id}-{journal_id}-{journal_reader.head.number}.sqlite3"
        if out.exists():
            raise UserError(f"{out} exists already, and is kept. Name another file.")
        with atomic_output(out) as temporary:
            journal_reader.copy_to(temporary)
    with open_journal(out) as copy:
        problems = _find_problems(copy)
    print(f"Wrote {out}. It ends on {copy.head}.")
    for problem in problems:
        print_problem(f"{out}: {problem}.")
    raise typer.Exit(1 if problems else 0)
