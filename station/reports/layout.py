"""This module decides what a printed report says and in what order, for both HTML and PDF.

Page one is a summary that can be filed by itself, and the list of people follows it. The appendix
has the other tables, the check-in list (form ICS 211) and the activity log (form ICS 214). The
numbers in the forms' labels are those of the boxes on the official forms.

A PAR is a roll call of crews. A board is a station (a running copy of this program) that tracks
crews at the scene, and a journal is a station's event log.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from station.reports import model as m
from station.reports.chart import Chart, build_chart
from station.reports.tables import Cell, Table, tables

EMERGENCIES_ON_PAGE_ONE = 6
SIGNATURE_LINE = "   ".join(
    f"{label}: {'_' * 18}" for label in ("Name", "Position", "Signature", "Date")
)


@dataclass(frozen=True)
class TextTable:
    """A text table is a table that is ready to print, with every cell already formatted."""

    title: str
    headings: list[str]
    widths: list[int]  # each column's share of the table's width
    rows: list[list[str]]
    note: str


@dataclass(frozen=True)
class Section:
    """A section is a part of a printed report, under its own title."""

    title: str
    facts: list[tuple[str, str]]  # labels and values, shown under the title
    tables: list[TextTable]
    warnings: list[str] = field(default_factory=list)
    chart: Chart | None = None  # It follows the tables, and `closing` stays on the first page.
    closing: str = ""  # the last line, for a signature
    new_page: bool = True


def _full_time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S %Z}"


def _cell_text(cell: Cell, start: datetime | None, always_date: bool) -> str:
    """Format one cell for printing.

    A time shows its date and zone where they differ from those of the incident's `start`. With
    `always_date`, a time shows its full date in any case. With no `start` it shows its date and
    its minute, as in a list of many incidents.
    """
    if isinstance(cell, datetime) and start is None:
        return f"{cell:%Y-%m-%d %H:%M}"
    if isinstance(cell, datetime) and start:
        day = (
            f"{cell:%Y-%m-%d} " if always_date else f"{cell:%b %d} " * (cell.date() != start.date())
        )
        return f"{day}{cell:%H:%M:%S}" + (
            f" {cell:%Z}" if cell.utcoffset() != start.utcoffset() else ""
        )
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(int(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else _one_line(str(cell))


def text_table(
    table: Table, start: datetime | None, always_date: bool = False, title: str | None = None
) -> TextTable:
    """Format a table for printing, without its columns of zero width.

    `table.columns` maps each heading to its width. A time that was corrected, because its clock was
    wrong, gets an asterisk. `start` and `always_date` are as in `_cell_text`.
    """
    shown_indexes = [index for index, width in enumerate(table.columns.values()) if width]
    rows = []
    for row in table.rows:
        cells = [_cell_text(row[index], start, always_date) for index in shown_indexes]
        # In a table with a "Clock" column, the time comes first and that column second.
        cells[0] += "*" if "Clock" in table.columns and row[1] == "corrected" else ""
        rows.append(cells)
    columns = {name: width for name, width in table.columns.items() if width}
    return TextTable(
        title=table.title if title is None else title,
        headings=[*columns],
        widths=[*columns.values()],
        rows=rows,
        note=table.note,
    )


def title(report: m.Report) -> str:
    incident = report.incident
    name = (
        incident.name or incident.address or incident.number or f"{incident.started:%Y-%m-%d %H:%M}"
    )
    return f"{'Drill' if incident.drill else 'Incident'} report: {_one_line(name)}"


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _plain_words(report: m.Report) -> Callable[[str], str]:
    """Return a function that rewrites a text's ids as people say them: E91, OAK L92 or a name.

    An id is a department and a unit or number, such as MBL/E91. Someone who had no NFC tag is
    `typed_in`, and has a made-up id, for which their name is shown.
    """
    words = {person.id: person.name for person in report.people if person.typed_in}
    # A stay is a crew's time in one assignment. Its `name` is the crew's id, unless the crew is one
    # person alone.
    for crew in (stay.crew for stay in report.stays if stay.name == stay.crew):
        department, _, unit = crew.partition("/")
        # Our department is left out. It is also in the id of any unit that was typed in with no
        # department, even a visitor such as "Oakdale Engine 7".
        words[crew] = unit if department == report.incident.department else f"{department} {unit}"
    ids = re.compile("|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)")
    return lambda text: ids.sub(lambda found: words[found[0]], text)


def sections(report: m.Report, appendix: bool = True) -> Iterator[Section]:
    """Yield the sections to print, with ids put into plain words."""
    in_plain_words, made_up_ids = (
        _plain_words(report),
        {person.id for person in report.people if person.typed_in},
    )
    for section in _sections(report, appendix):
        text_tables = [
            replace(
                table,
                rows=[
                    ["typed in" if cell in made_up_ids else in_plain_words(cell) for cell in row]
                    for row in table.rows
                ],
            )
            for table in section.tables
        ]
        for lane in section.chart.lanes if section.chart else ():  # each is one crew's row
            lane.name = in_plain_words(lane.name)
        yield replace(
            section,
            facts=[(label, in_plain_words(_one_line(text))) for label, text in section.facts],
            tables=text_tables,
            warnings=[in_plain_words(warning) for warning in section.warnings],
        )


def _sections(report: m.Report, appendix: bool) -> Iterator[Section]:
    by_name, start = tables(report), report.incident.started

    def printed(*names: str) -> list[TextTable]:
        """Return those of the named tables that have rows."""
        return [
            text_table(by_name[name], start)
            for name in names
            if name in by_name and by_name[name].rows
        ]

    emergencies = text_table(by_name["emergencies"], start)
    if overflow := emergencies.rows[EMERGENCIES_ON_PAGE_ONE:]:
        note = f"There were {len(overflow)} more, which are listed after the people."
        emergencies = replace(emergencies, rows=emergencies.rows[: -len(overflow)], note=note)
    yield Section(
        title=title(report),
        facts=_facts(report),
        tables=[emergencies],
        warnings=report.notes,
        chart=build_chart(report),
        closing=f"Reviewed by.  {SIGNATURE_LINE}",
    )
    # "at" is where everyone was at a chosen time, and "air" is their use of breathing air.
    people = printed("at", "people", "air", *["emergencies"] * bool(overflow))
    journal = report.journal
    # `ends_on` is the number and hash of the incident's last journal entry.
    provenance = [
        ("Recorded as", f"{report.incident.id}, on {', '.join(report.incident.boards)}"),
        ("Journal", f"{journal.id} of {journal.station}, up to {journal.ends_on}"),
    ]
    yield Section(
        "Who was there", facts=provenance, tables=people or [text_table(by_name["people"], start)]
    )
    if appendix:
        others = printed("rescues", "pars", "stays", "faults", "corrections", "timeline")
        yield Section("Appendix", facts=[], tables=others, new_page=False)
        yield from _ics_forms(report, by_name)


def _facts(report: m.Report) -> list[tuple[str, str]]:
    """Return the facts for page one. Those that a chief must file are left blank if not known."""
    incident = report.incident
    attended = sum(person.note != "never came" for person in report.people)
    # `report.neris`, the data for the national reporting system, has a row for each unit's visit.
    units = {(visit.department, visit.reported_unit_id) for visit in report.neris}
    totals = {"People": attended, "units": len(units), "PARs": len(report.pars)}
    totals["late answers"] = incident.late_answers
    answers = (answer for par in report.pars for answer in par.answers)
    totals["crews with a PAR unanswered"] = len(
        {answer.who for answer in answers if answer.outcome == "unanswered"}
    )
    # A benchmark is a milestone that the commander announced, such as "under control".
    benchmarks = (f"{each.time:%H:%M} {each.name.replace('_', ' ')}" for each in report.benchmarks)
    facts = {
        "Department": incident.department or "",
        "Incident number": incident.number or "",
        "Address": incident.address or "",
        "Type": incident.type or "",
        "Commander": ", then ".join(incident.commanders),
        "Dispatched": _full_time(incident.dispatched) if incident.dispatched else None,
        "Opened": f"{_full_time(incident.started)} ({incident.zone})".removesuffix(" (UTC)"),
        "Ended" if incident.ended else "Reported up to": _full_time(incident.until),
        "Closed because": incident.forced_because,
        "Still in the hazard zone": ", ".join(incident.stayed) or None,
        "Strategy": (incident.strategy or "not declared").capitalize(),
        "Benchmarks": "; ".join(benchmarks) or "None announced",
        "In all": ", ".join(f"{what}: {count}" for what, count in totals.items()),
    }
    return [(label, text) for label, text in facts.items() if text is not None]


def _ics_forms(report: m.Report, by_name: dict[str, Table]) -> Iterator[Section]:
    """Yield the check-in list and the activity log. `by_name` holds the report's tables."""
    incident, start = report.incident, report.incident.started
    name = ("1. Incident name", incident.name or incident.address or "")
    yield Section(
        by_name["ics_211"].title,
        [
            name,
            ("2. Incident number", incident.number or ""),
            ("3. Check-in location", "Incident command post"),
            ("4. Start date/time", _full_time(start)),
        ],
        [text_table(by_name["ics_211"], start, always_date=True, title="")],
        closing=f"17. Prepared by.  {SIGNATURE_LINE}",
    )
    yield Section(
        "Activity Log (ICS 214)",
        [
            name,
            ("2. Operational period", f"{_full_time(start)} to {_full_time(incident.until)}"),
            ("3. Name", ", then ".join(incident.commanders)),
            ("4. ICS position", "Incident Commander" if incident.commanders else ""),
            ("5. Home agency (and unit)", incident.department or ""),
        ],
        [
            text_table(by_name[key], start, always_date=True)
            for key in ("ics_214_resources", "ics_214")
        ],
        closing=f"8. Prepared by.  {SIGNATURE_LINE}",
    )
