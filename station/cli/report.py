"""`station report` writes the report of one incident, or lists the incidents in the journal.

An incident is one fire, other call or drill. The journal is the SQLite file of events kept by a
station, which is one running copy of this program.
"""

from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from station.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    JournalOption,
    PaperOption,
    printable,
    warn,
)
from station.errors import UserError, suggest

if TYPE_CHECKING:
    from station.reports.model import Report
    from station.reports.source import IncidentOutline

# NERIS is the United States' national system for reporting incidents.
Format = Literal["json", "csv", "html", "pdf", "neris"]


def report(
    config: ConfigOption = DEFAULT_CONFIG,
    format_option: Annotated[
        Format | None, typer.Option("--format", help="By default, --out's ending.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write. With none, it prints.")
    ] = None,
    incident: Annotated[
        str | None, typer.Option(metavar="ID", help="The latest by default.")
    ] = None,
    list_incidents: Annotated[bool, typer.Option("--list", help="List the incidents.")] = False,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Add where everyone was: 14:32, or +12m from the opening."
        ),
    ] = None,
    table: Annotated[
        str | None, typer.Option(help="Which table a CSV holds. The timeline by default.")
    ] = None,
    paper: PaperOption = "letter",
    journal: JournalOption = None,
    timezone: Annotated[
        str | None, typer.Option(help="In place of the station's: America/Detroit.")
    ] = None,
    appendix: Annotated[
        bool, typer.Option(help="Whether a PDF or HTML report has the tables and forms.")
    ] = True,
    department: Annotated[str | None, typer.Option(help="In place of the station's.")] = None,
    number: Annotated[str | None, typer.Option(help="In place of the recorded one.")] = None,
    address: Annotated[str | None, typer.Option(help="In place of the recorded one.")] = None,
    incident_type: Annotated[
        str | None, typer.Option("--type", help="In place of the recorded one.")
    ] = None,
) -> None:
    """Report on an incident from the journal, also while the station runs."""
    from station.cli.journal import locate_journal
    from station.cli.output import write_output
    from station.records.archive import open_journal
    from station.reports import build, source
    from station.settings.to_rules import zone_named

    # `station` is the [station] section of the config file, or None if there is no such file.
    path, station = locate_journal(config, journal)
    zone = zone_named(timezone or (station.timezone if station else None))
    suffix = out.suffix.lower().lstrip(".") if out else None
    output_format = format_option or next(
        (known for known in get_args(Format) if known == suffix), None
    )
    warnings: list[str] = []
    # This outlines the incidents in the journal and in any earlier ones that it replaced, by file.
    by_journal = source.incidents_by_journal(path, warnings)
    warn(warnings)
    # An incident that was open when its journal was replaced is in both, and the later counts.
    file_by_id = {outline.id: file for file, outlines in by_journal.items() for outline in outlines}
    incidents = [
        outline
        for file, outlines in by_journal.items()
        for outline in outlines
        if file_by_id[outline.id] == file
    ]
    if list_incidents:
        content = _render_incident_list(incidents, zone, output_format)
    else:
        # If --at includes a date, that picks the incident. With no id, the latest is chosen.
        wanted_id = incident or source.incident_id_at(incidents, at, zone)
        selected = source.choose(incidents, wanted_id)
        file = file_by_id[selected.id]
        now = _station_time_now(path, incidents[-1]) if file == path else None
        department = department or (station.department if station else None)
        with open_journal(file) as journal_reader:
            incident_report = build.build(journal_reader, selected, zone, at, now, department)
        warn(f"{file}: {problem}." for problem in incident_report.journal.problems)
        options = {"number": number, "address": address, "type": incident_type}
        overrides = {field: value for field, value in options.items() if value}
        incident_report.incident = replace(incident_report.incident, **overrides)  # type: ignore[arg-type]
        content = _render_report(incident_report, output_format or "json", table, paper, appendix)
    # `lists` names the station's own files, such as its roster, which must not be overwritten.
    write_output(content, out, output_format, lists=station)


def _station_time_now(journal: Path, latest: "IncidentOutline") -> int | None:
    """Return the station time (monotonic milliseconds), or None if the station is not running.

    The report uses this time to count an open incident up to the present. `latest` is the last
    incident in the journal.
    """
    from station.clock import SystemClocks
    from station.records import lock

    # The anchor ties station time to the machine's uptime during one boot. Its `boot` is the id of
    # that boot, and `boot_at` is the station time at which the machine booted. A running station
    # holds a lock in the journal's folder.
    machine, anchor = SystemClocks(), latest.wall_clock.anchor
    running = anchor and anchor.boot == machine.boot() and lock.is_held(journal.parent)
    return anchor.boot_at + machine.uptime() if anchor and running else None


def _render_incident_list(
    incidents: list["IncidentOutline"], zone: tzinfo, output_format: str | None
) -> bytes:
    """Return the list of incidents as lines of text, or as JSON."""
    from station import wire
    from station.reports.times import to_local_time

    if output_format not in (None, "json"):
        raise UserError("--list prints plain text, or JSON with --format json.")
    rows = [
        {
            "id": incident.id,
            "name": incident.name,
            "drill": incident.drill,
            "started": to_local_time(incident.started, zone).isoformat(timespec="seconds"),
            "ended": incident.ended
            and to_local_time(incident.ended, zone).isoformat(timespec="seconds"),
        }
        for incident in incidents
    ]
    lines = (
        f"{to_local_time(incident.started, zone):%Y-%m-%d %H:%M %Z}  "
        f"{incident.id}  {incident.name or ''}"
        f"{' (drill)' * incident.drill}{' (open)' * (incident.ended is None)}"
        for incident in incidents
    )
    text = (
        wire.dumps(rows)  # compact JSON
        if output_format
        else "\n".join(map(printable, lines)) or "No incident yet."
    )
    return f"{text}\n".encode()


def _render_report(
    incident_report: "Report",
    output_format: str,
    table: str | None,
    paper: Literal["letter", "a4"],
    appendix: bool,
) -> bytes:
    """Return the report in the given format. `table` names the one table that a CSV holds.

    `appendix` says whether a PDF or HTML report also has the tables and forms.
    """
    from station import wire
    from station.reports import tables, to_csv, to_html, to_neris

    if output_format == "csv":
        tables_by_name = tables.tables(incident_report)
        # The "at" table says where everyone was at the time given with --at.
        name = table or ("at" if incident_report.at else "timeline")
        if name not in tables_by_name:
            raise UserError(f'--table: there is no "{name}". {suggest(name, tables_by_name)}')
        return to_csv.render(tables_by_name[name])
    if table:
        raise UserError("--table goes with --format csv. The other formats hold every table.")
    if output_format == "pdf":
        from station.reports import to_pdf  # It is slow to load, so only a PDF imports it.

        return to_pdf.render(incident_report, paper, appendix)
    if output_format == "html":
        return to_html.render(incident_report, appendix)
    if output_format == "neris":
        return to_neris.render(incident_report)
    # `wire.adapter` gives the pydantic serialiser for a class.
    return wire.adapter(type(incident_report)).dump_json(incident_report, indent=1) + b"\n"
