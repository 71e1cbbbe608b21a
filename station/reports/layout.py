"""What a printed report says and in what order, whether it becomes HTML or PDF."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from station.reports import model as m
from station.reports.tables import Cell, Table, tables

SIGN = "   ".join(f"{word}: {'_' * 18}" for word in ("Name", "Position", "Signature", "Date"))


@dataclass(frozen=True)
class Grid:
    title: str
    headings: list[str]
    widths: list[int]
    rows: list[list[str]]
    note: str


@dataclass(frozen=True)
class Section:
    """It begins a new page."""

    title: str
    facts: list[tuple[str, str]]
    grids: list[Grid]
    warnings: list[str] = field(default_factory=list)
    chart_after: int | None = None  # so many of its grids
    closing: str = ""


def _full(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S %Z}"


def _text(cell: Cell, start: datetime, dated: bool) -> str:
    """A time shows its date and zone where they are not those of the incident's start."""
    if isinstance(cell, datetime):
        day = f"{cell:%Y-%m-%d} " if dated else f"{cell:%b %d} " * (cell.date() != start.date())
        return f"{day}{cell:%H:%M:%S}" + (
            f" {cell:%Z}" if cell.utcoffset() != start.utcoffset() else ""
        )
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(int(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else "".join(c if c.isprintable() else " " for c in str(cell))


def _grid(table: Table, start: datetime, dated: bool = False, title: str | None = None) -> Grid:
    shown = [n for n, width in enumerate(table.columns.values()) if width]
    rows = []
    for row in table.rows:
        cells = [_text(row[n], start, dated) for n in shown]
        cells[0] += "*" if "Clock" in table.columns and row[1] == "corrected" else ""
        rows.append(cells)
    columns = {name: width for name, width in table.columns.items() if width}
    return Grid(
        table.title if title is None else title, [*columns], [*columns.values()], rows, table.note
    )


def title(report: m.Report) -> str:
    fire = report.incident
    name = _text(fire.name or fire.id, fire.started, False)
    return f"{'Drill' if fire.drill else 'Incident'} report: {name}"


def sections(report: m.Report) -> Iterator[Section]:
    fire, found, start = report.incident, tables(report), report.incident.started
    came = [person for person in report.people if person.note != "never came"]
    late = sum(bool(answer.late_s) for par in report.pars for answer in par.answers)
    totals = {"people": len(came), "units": len(report.neris), "PARs": len(report.pars)}
    totals["late answers"], journal = late, report.journal
    facts = {
        "Incident": fire.id,
        "Dispatched": fire.dispatched and _full(fire.dispatched),
        "Opened": _full(start),
        "Ended" if fire.ended else "Reported up to": _full(fire.until),
        "Closed because": fire.forced_because,
        "Times are in": fire.zone,
        "Boards": ", ".join(fire.boards),
        "Command": ", then ".join(fire.commanders),
        "In all": ", ".join(f"{what}: {count}" for what, count in totals.items()),
        "Journal": f"{journal.id} of {journal.station}, up to {journal.ends_on}",
    }
    main = [_grid(table, start) for name, table in found.items() if not name.startswith("ics_")]
    plain = [(label, _text(str(value), start, False)) for label, value in facts.items() if value]
    yield Section(title(report), plain, main, report.notes, chart_after=bool(report.at))
    name = ("1. Incident name", _text(fire.name or "", start, False))
    yield Section(
        found["ics_211"].title,
        [
            name,
            ("2. Incident number", fire.id),
            ("3. Check-in location", ", ".join(fire.boards)),
            ("4. Start date/time", _full(start)),
        ],
        [_grid(found["ics_211"], start, dated=True, title="")],
        closing=f"17. Prepared by.  {SIGN}",
    )
    commander = _text(", then ".join(fire.commanders), start, False)
    yield Section(
        "Activity Log (ICS 214)",
        [
            name,
            ("2. Operational period", f"{_full(start)} to {_full(fire.until)}"),
            ("3. Name", commander),
            ("4. ICS position", "Incident Commander" if commander else ""),
            ("5. Home agency (and unit)", ""),
        ],
        [_grid(found[key], start, dated=True) for key in ("ics_214_resources", "ics_214")],
        closing=f"8. Prepared by.  {SIGN}",
    )
