from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, JournalOption, complain
from station.errors import UserError

if TYPE_CHECKING:
    from station.records.archive import JournalReader
    from station.settings.schema import StationSection

app = typer.Typer(help="Check or copy the journal.", no_args_is_help=True, rich_markup_mode=None)
MOST = 20  # problems that are listed


def located(config: Path, journal: Path | None) -> tuple[Path, "StationSection | None"]:
    """A journal named outright needs no station file."""
    from station.settings.config import load_config

    if journal and config == DEFAULT_CONFIG and not config.exists():
        return journal, None
    station = load_config(config).station
    return journal or station.journal, station


def _problems(archive: "JournalReader") -> list[str]:
    import sqlite3

    try:
        return [*islice(archive.breaks(), MOST), *archive.damage()]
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
    from station.records.archive import opened

    path, _ = located(config, journal)
    number = (expect or "0").partition(":")[0]
    if not (number.isascii() and number.isdigit() and len(number) < 15 and ":" in (expect or ":")):
        raise UserError('--expect: write the entry and its hash, as in "812:3f9a...".')
    with opened(path) as archive:
        problems = _problems(archive)
        if expect and str(archive.link(int(number))) != expect.strip().lower():
            problems.append(
                f"entry {number} is not the one expected, so it or one before it differs"
            )
    for problem in problems:
        complain(f"{path}: {problem}.")
    if problems:
        raise typer.Exit(1)
    print(f"{path} is whole. It ends on {archive.head}; note that somewhere else.")


@app.command()
def backup(
    to: Annotated[
        str,
        typer.Option(
            "--out", metavar="PATH", help="The copy: a new file, or a folder to put it in."
        ),
    ],
    config: ConfigOption = DEFAULT_CONFIG,
    journal: JournalOption = None,
) -> None:
    """Copy the journal, also while the station runs, and check the copy."""
    from station.cli.output import replacing
    from station.records.archive import opened

    path, _ = located(config, journal)
    if not (out := Path(to)).is_dir() and to.endswith("/"):
        raise UserError(f"{to} is not a folder. Is the drive mounted?")
    with opened(path) as archive:
        if out.is_dir():
            out /= f"{archive.station}-{archive.id}-{archive.head.number}.sqlite3"
        if out.exists():
            raise UserError(f"{out} exists already, and is kept. Name another file.")
        with replacing(out) as draft:
            archive.copy_to(draft)
    with opened(out) as copy:
        problems = _problems(copy)
    print(f"Wrote {out}. It ends on {copy.head}.")
    for problem in problems:
        complain(f"{out}: {problem}.")
    raise typer.Exit(1 if problems else 0)
