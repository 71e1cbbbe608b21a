"""This module writes tables as the sheets of a workbook. Text is never taken for a formula."""

import io
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from station.errors import UserError
from station.reports.tables import Cell, Table

MAX_ROWS = 2**20 - 1  # below the headings, in one sheet


def render(tables: Iterable[Table]) -> bytes:
    """Return an Excel file with one sheet for each table."""
    book = Workbook(write_only=True)
    for table in tables:
        if len(table.rows) > MAX_ROWS:
            raise UserError(
                f"A sheet holds {MAX_ROWS:,} rows. Use CSV, or a shorter span of dates."
            )
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "A2"  # the headings stay in view
        # `table.columns` maps each heading to its width. A column of width 0, which a printed
        # report leaves out, gets a default here.
        for number, width in enumerate(table.columns.values(), 1):
            sheet.column_dimensions[get_column_letter(number)].width = 2 + (width or 22)
        for row in (tuple(table.columns), *table.rows):
            sheet.append([_cell(sheet, value) for value in row])
        if table.note:
            book.properties.description = table.note
    book.save(out := io.BytesIO())
    return out.getvalue()


def _cell(sheet: Any, value: Cell) -> Any:
    """Make one cell. A time is local, because a workbook has no time zones."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None, microsecond=0)
    if not isinstance(value, str) or (value.isprintable() and value[:1].isalnum()):
        return value
    cell = WriteOnlyCell(sheet, "".join(c if c.isprintable() else " " for c in value))
    cell.data_type = "s"  # a string, even if it looks like a formula
    return cell
