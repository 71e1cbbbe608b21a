"""This module writes one of a report's tables as CSV, for a spreadsheet."""

import csv
import io
from datetime import datetime, timedelta

from station.reports.tables import Cell, Table

FORMULA_PREFIXES = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def _format_cell(cell: Cell) -> str | int | None:
    """Format one cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="seconds")
    if isinstance(cell, timedelta):
        return int(cell.total_seconds())
    if not isinstance(cell, str):
        return cell
    text = "".join(c if c.isprintable() else " " for c in cell)
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    parts = (
        f"'{part}" if part.lstrip(' "').startswith(FORMULA_PREFIXES) else part
        for part in text.split(";")
    )
    return ";".join(parts)


def render(table: Table) -> bytes:
    """Return a CSV file of the table's headings (its `columns`) and rows."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    writer.writerows(map(_format_cell, row) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the byte order mark to see UTF-8
