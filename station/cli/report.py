import sys
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from station.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    JournalOption,
    PaperOption,
    harmless,
    warn,
)
from station.errors import UserError, suggest

if TYPE_CHECKING:
    from station.reports.model import Report
    from station.reports.source import Found

Format = Literal["json", "csv", "html", "pdf"]


def report(
    config: ConfigOption = DEFAULT_CONFIG,
    form: Annotated[
        Format | None, typer.Option("--format", help="By default, --out's ending.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write. With none, it prints.")
    ] = None,
    incident: Annotated[
        str | None, typer.Option(metavar="ID", help="The latest by default.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the incidents.")] = False,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Add where everyone was: 14:32, or +12m.")
    ] = None,
    table: Annotated[
        str | None, typer.Option(help="Which table a CSV holds. The timeline by default.")
    ] = None,
    paper: PaperOption = "letter",
    journal: JournalOption = None,
    timezone: Annotated[
        str | None, typer.Option(help="In place of the station's: America/Detroit.")
    ] = None,
) -> None:
    """Report on an incident from the journal, also while the station runs."""
    from station.cli.journal import located
    from station.cli.output import replacing
    from station.records.archive import opened
    from station.reports import build, source
    from station.settings.to_rules import zone_named

    path, station = located(config, journal)
    zone = zone_named(timezone or (station.timezone if station else None))
    ending = out.suffix.lower().lstrip(".") if out else None
    chosen = form or next((one for one in get_args(Format) if one == ending), None)
    with opened(path) as archive:
        found = source.incidents(archive)
        warn(found[0].doubts if found else ())
        if listing:
            content = _listing(found, zone, chosen)
        else:
            one = source.choose(found, incident or source.containing(found, at, zone))
            made = build.build(archive, one, zone, at, _running_at(path, found[-1]))
            warn(f"{path}: {problem}." for problem in made.journal.problems)
            content = _render(made, chosen or "json", table, paper)
    if out:
        with replacing(
            out, (station.roster, station.passports, station.issued) if station else ()
        ) as draft:
            draft.write_bytes(content)
        print(f"Wrote {out}")
    elif chosen == "pdf" and sys.stdout.isatty():
        raise UserError("A PDF needs a file. Give --out report.pdf.")
    else:
        sys.stdout.buffer.write(content)


def _running_at(journal: Path, latest: "Found") -> int | None:
    """The station's time, if it is running now, so that an open incident is counted up to now."""
    from station.clock import Machine
    from station.records import lock

    machine, anchor = Machine(), latest.labels.anchor
    running = anchor and anchor.boot == machine.boot() and lock.is_held(journal.parent)
    return anchor.boot_at + machine.uptime() if anchor and running else None


def _listing(found: list["Found"], zone: tzinfo, form: str | None) -> bytes:
    from station import wire
    from station.reports.times import local

    if form not in (None, "json"):
        raise UserError("--list prints plain text, or JSON with --format json.")
    rows = [
        {
            "id": one.id,
            "name": one.name,
            "drill": one.drill,
            "started": local(one.started, zone).isoformat(timespec="seconds"),
            "ended": one.ended and local(one.ended, zone).isoformat(timespec="seconds"),
        }
        for one in found
    ]
    lines = (
        f"{local(one.started, zone):%Y-%m-%d %H:%M %Z}  {one.id}  {one.name or ''}"
        f"{' (drill)' * one.drill}{' (open)' * (one.ended is None)}"
        for one in found
    )
    text = wire.dumps(rows) if form else "\n".join(map(harmless, lines)) or "No incident yet."
    return f"{text}\n".encode()


def _render(made: "Report", form: str, table: str | None, paper: Literal["letter", "a4"]) -> bytes:
    from station import wire
    from station.reports import tables, to_csv, to_html

    if form == "csv":
        found, name = tables.tables(made), table or ("at" if made.at else "timeline")
        if name not in found:
            raise UserError(f'--table: there is no "{name}". {suggest(name, found)}')
        return to_csv.render(found[name])
    if table:
        raise UserError("--table goes with --format csv. The other formats hold every table.")
    if form == "pdf":
        from station.reports import to_pdf  # slow to load

        return to_pdf.render(made, paper)
    if form == "html":
        return to_html.render(made)
    return wire.adapter(type(made)).dump_json(made, indent=1) + b"\n"
