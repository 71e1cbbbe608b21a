"""`station attendance` adds up each member's incidents, drills and times from the journals.

A journal is the SQLite file of events kept by a station, which is one running copy of this program.

The hazard zone is wherever people can be trapped, and "on air" means breathing from a cylinder.
"""

import sys
from calendar import monthrange
from collections import Counter
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, PaperOption, printable, warn
from station.errors import UserError, suggest

if TYPE_CHECKING:
    from station.attendance.reading import IncidentRecord
    from station.attendance.totals import Totals
    from station.settings.schema import StationSection

Format = Literal["text", "json", "csv", "xlsx", "pdf"]
DAY_HELP = "A day, a month or a year, such as 2026-03-01, 2026-03 or 2026. It is included."
# A row is one person's presence at one incident. These marks on a row put its time in doubt.
NOTE_BY_MARK = {
    "overlaps": 'Rows marked "overlaps", whose time also counts at another incident',
    "left open": 'Rows marked "left open", which count hours in which nobody ended the incident',
}
# Incidents that began this many days outside the dates asked for are read too, because each may be
# another station's record of an incident that began within them.
MARGIN_DAYS = 2


def attendance(
    config: ConfigOption = DEFAULT_CONFIG,
    format_option: Annotated[
        Format | None, typer.Option("--format", help="By default, --out's ending.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write. With none, it prints.")
    ] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help=DAY_HELP)] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help=DAY_HELP)] = None,
    journal: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="In place of the station's own. May be repeated."),
    ] = None,
    member: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this member. A PDF is their history.")
    ] = None,
    paper: PaperOption = "letter",
    timezone: Annotated[str | None, typer.Option(help="In place of the station's.")] = None,
) -> None:
    """Add up each member's incidents, drills and time on scene, in the hazard zone and on air."""
    from station.attendance.totals import MemberTotal, Totals, member_totals
    from station.cli.journal import locate_journal
    from station.cli.output import write_output
    from station.settings.to_rules import zone_named

    # `station` is the [station] section of the config file, or None if there is no such file.
    own_journal, station = locate_journal(config, journal=journal[0] if journal else None)
    zone = zone_named(timezone or (station.timezone if station else None))
    first_day, last_day = _parse_day("--from", first), _parse_day("--to", last)
    if first_day and last_day and first_day > last_day:
        raise UserError(f"--from {first_day} is after --to {last_day}. Swap them.")
    notes: list[str] = []
    paths, names_by_id = journal or [own_journal], _roster_names(station, notes)
    incidents = _incidents_between(paths, first_day or date.min, last_day or date.max, zone, notes)
    people = member_totals(incidents, names_by_id)
    if member:
        # A member of the roster who came to no incident has totals of zero.
        known = {member_id: MemberTotal(member_id, name) for member_id, name in names_by_id.items()}
        known |= {total.id: total for total in people}
        # A full id is a department and a number, such as MBL/101.
        member = member if "/" in member or not station else f"{station.department}/{member}"
        if member not in known:
            raise UserError(f'--member: "{member}" is not known. {suggest(member, known)}')
        people = [known[member]]
    if still_open := sum(incident.is_open for incident in incidents):
        notes.append(f"Incidents that are still open count up to their last event: {still_open}.")
    presences = (each for incident in incidents for each in incident.people.values())
    counts = Counter(mark for presence in presences for mark in presence.marks)
    notes += [f"{text}: {counts[mark]}." for mark, text in NOTE_BY_MARK.items() if counts[mark]]
    days = [_day_of(incident.started, zone) for incident in incidents]
    drills = sum(incident.drill for incident in incidents)
    totals = Totals(
        first_day=first_day or min(days, default=last_day),
        last_day=last_day or max(days, default=first_day),
        incidents=len(incidents) - drills,
        drills=drills,
        journals=[*map(str, paths)],
        notes=notes,
        people=people,
    )
    suffix = out.suffix.lower().lstrip(".") if out else None
    file_format = format_option or next(
        (each for each in get_args(Format) if each == suffix), "text"
    )
    warn(notes)
    if file_format in ("csv", "xlsx"):  # These have no place for the sentence that sums them up.
        print(totals.in_words(), file=sys.stderr)
    content = _render(totals, incidents, zone, file_format, one_member=bool(member), paper=paper)
    # `lists` names the station's own files, such as its roster, which must not be overwritten.
    write_output(content, out, file_format, lists=station)


def _parse_day(option: str, text: str | None) -> date | None:
    """Return the first day of a year, month or day for --from, and its last day for --to."""
    if text is None:
        return None
    try:
        year, *rest = map(int, text.strip().split("-"))
        month = rest[0] if rest else 1 if option == "--from" else 12
        default_day = 1 if option == "--from" else monthrange(year, month)[1]
        if year >= 1970:
            return date(year, month, *(rest[1:] or [default_day]))
    except (ValueError, TypeError, OverflowError):
        pass
    raise UserError(f'{option}: "{text}" is not a date. Write 2026-03-01, 2026-03 or 2026.')


def _day_of(unix_ms: int, zone: tzinfo) -> date:
    return datetime.fromtimestamp(unix_ms / 1000, zone).date()


def _roster_names(station: "StationSection | None", notes: list[str]) -> dict[str, str]:
    """Return the names in the roster by id, since a tag may hold an old or shortened one."""
    from station.roster.directory import load_directory

    try:
        # This reads the roster, and returns a directory of people and tags, and any warnings.
        people = load_directory(station)[0].people if station else {}
    except UserError as error:
        notes.append(f"Names are as the journals have them. {error}")
        return {}
    return {person.id: person.name for person in people.values()}


def _incidents_between(
    paths: list[Path], first: date, last: date, zone: tzinfo, notes: list[str]
) -> list["IncidentRecord"]:
    """Return the incidents that began from `first` to `last`, showing progress on a terminal.

    Several journals may each hold a record of the same incident, and `merge` makes those one.
    """
    from rich.console import Console
    from rich.progress import Progress

    from station.attendance.merging import merge
    from station.attendance.reading import read_incidents
    from station.reports.source import incidents_by_journal

    days = range(first.toordinal() - MARGIN_DAYS, last.toordinal() + MARGIN_DAYS + 1)
    console = Console(stderr=True)
    # `read_incidents` forks worker processes, so the bar must not have a refreshing thread.
    with Progress(
        console=console, transient=True, auto_refresh=False, disable=not console.is_terminal
    ) as progress:
        bar = progress.add_task("Reading the journals", total=None)
        # An outline is a short summary of an incident, enough to choose it and to find its events.
        wanted = {
            file: [each for each in outlines if _day_of(each.started, zone).toordinal() in days]
            for path in paths
            for file, outlines in incidents_by_journal(path, notes).items()
        }
        progress.update(bar, total=sum(map(len, wanted.values())), refresh=True)
        records = read_incidents(wanted, lambda n: progress.update(bar, advance=n, refresh=True))
        return [each for each in merge(records) if first <= _day_of(each.started, zone) <= last]


def _render(
    totals: "Totals",
    incidents: list["IncidentRecord"],
    zone: tzinfo,
    file_format: str,
    one_member: bool,
    paper: Literal["letter", "a4"],
) -> bytes:
    """Return the totals as the content of a file in the given format."""
    from station import wire
    from station.attendance.totals import presences_table, totals_table
    from station.reports import layout, to_csv

    if file_format == "json":
        # `wire.adapter` gives the pydantic serialiser for a class.
        return wire.adapter(type(totals)).dump_json(totals, indent=1) + b"\n"
    summary, now = totals_table(totals.people), datetime.now(zone)
    if file_format == "text":
        rows = [[*summary.columns], *layout.text_table(summary, start=now).rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [printable("  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
        return "\n".join([*lines, totals.in_words(), ""]).encode()
    # The summary has a row for each person, and this table one for each person at each incident.
    presences = presences_table(incidents, totals.people, zone)
    if file_format == "csv":
        return to_csv.render(presences)
    if file_format == "xlsx":
        from station.reports import to_xlsx

        return to_xlsx.render([presences, summary])
    from station.reports import to_pdf

    facts = [("Covers", totals.in_words()), ("Printed", f"{now:%Y-%m-%d}")]
    # `text_table` formats the cells as text. A time on the day of `start` is shown with no date.
    title, tables = "Attendance", [layout.text_table(summary, start=now, title="")]
    if one_member:
        title = f"Exposure history: {totals.people[0].name}"
        tables.append(layout.text_table(presences, start=None))
    return to_pdf.render_sections([layout.Section(title, facts, tables, totals.notes)], paper)
