"""One of a report's tables, for a spreadsheet."""

import csv
import io
from datetime import datetime, timedelta

from station.reports.tables import Cell, Table

FORMULA = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def _cell(cell: Cell) -> str | int | None:
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="seconds")
    if isinstance(cell, timedelta):
        return int(cell.total_seconds())
    if not isinstance(cell, str):
        return cell
    text = "".join(c if c.isprintable() else " " for c in cell)
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each.
    parts = (
        f"'{part}" if part.lstrip(' "').startswith(FORMULA) else part for part in text.split(";")
    )
    return ";".join(parts)


def render(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    writer.writerows(map(_cell, row) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")  # Excel takes it for UTF-8 only with the mark
