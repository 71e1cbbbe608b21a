"""This module finds a table in a CSV file or a workbook, and reads its rows by column name.

It looks for the heading row, recognises each column by the usual spellings of its heading, and
refuses a damaged row with a message that says where it is and how to mend it.

A `ColumnLayout` describes one kind of list, such as the roster: the spellings of each column's
heading, and which columns are required. Its "further" headings are fallback spellings.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from station import textfile
from station.errors import UserError, suggest
from station.roster import headings, sheets
from station.roster.headings import ColumnLayout

MAX_BYTES = 16 * 2**20
HEADING_SEARCH_ROWS = 50
EMPTY_MARKERS = ("NULL", "N/A", "n/a", "-", "--")  # how exports write an empty cell
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
ZIP_SIGNATURE = b"PK\x03\x04"  # An xlsx workbook is a zip file.


@dataclass(frozen=True)
class Row:
    """A row holds its cells by column name, and knows where in the file it came from."""

    location: str  # the file, and the sheet if it is a workbook
    number: int
    cells: Mapping[str, str]
    crossed_out: bool = False  # whether it is hidden or struck through in its workbook

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> UserError:
        """Return an error whose message names this row and gives the cause."""
        full_stop = "" if cause.endswith("?") else "."
        return UserError(f"{self.location}, row {self.number}: {cause}{full_stop}")


@dataclass
class Table:
    """A table holds the rows below the heading row, and warnings about what was not read."""

    rows: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class SheetStart(NamedTuple):
    """This is a sheet, with the first rows, among which its headings must be."""

    sheet: sheets.Sheet
    rows: list[tuple[int, list[str]]]  # each row's number and cells

    def heading_index(self, layout: ColumnLayout, further: bool) -> int | None:
        """Return the index in `rows` of the first that lacks none of the required columns.

        A column whose heading the user has named (in `layout.chosen`) is required as well.
        With `further`, the layout's fallback spellings count too.
        """
        for index, (_, raw_cells) in enumerate(self.rows):
            if not layout.lacking(headings.columns_named(_clean_cells(raw_cells), layout, further)):
                return index
        return None


def read_table(
    path: Path, layout: ColumnLayout, encoding: str | None = None, sheet_names: Collection[str] = ()
) -> Table:
    """Read the table in a file that has the layout's columns, or raise a UserError.

    A workbook's table may run over several sheets. `sheet_names` limits it to those.
    """
    table = Table()
    try:
        starts = _sheet_starts(path, encoding, sheet_names, table.warnings)
        user_chose_sheets = bool(sheet_names)
        for start, index in _find_headings(path, starts, layout, user_chose_sheets, table.warnings):
            _read_rows(path, start, index, layout, table)
    except MemoryError:
        table.rows.clear()
        raise UserError(f"{path}: there is not enough memory to read it. Split the list.") from None
    return table


def headings_and_sheet_names(
    path: Path, layout: ColumnLayout, sheet_names: Collection[str]
) -> tuple[list[str], list[str]]:
    """Return the likeliest headings of these sheets, or of all, and the names of all the sheets."""
    starts = _sheet_starts(path, encoding=None, names=(), warnings=[])
    chosen = [start for start in starts if start.sheet.name in sheet_names] or starts
    return _likeliest_heading(chosen, layout)[1], [s.sheet.name for s in starts if s.sheet.name]


def _sheet_starts(
    path: Path, encoding: str | None, names: Collection[str], warnings: list[str]
) -> list[SheetStart]:
    """Read the start of each sheet. A CSV file gives a nameless one for each likely separator."""
    data = textfile.read_bytes(path, MAX_BYTES)
    # The readers of workbooks are slow to import, and most rosters are CSV.
    if data.startswith(XLS_SIGNATURE) or b"opendocument.spreadsheet" in data[:200]:
        from station.roster import xls_ods

        found = xls_ods.workbook_sheets(path, data)
    elif data.startswith(ZIP_SIGNATURE):
        from station.roster import xlsx

        found = xlsx.workbook_sheets(path, data)
    else:
        content, warning = textfile.decode(path, data, encoding)
        warnings += [warning] if warning else []
        found, names = sheets.csv_sheets(content), ()
    for name in {*names} - (known := {sheet.name for sheet in found}):
        raise UserError(f'{path}: it has no sheet "{name}". {suggest(name, known)}')
    wanted = (sheet for sheet in found if sheet.name in names or not names)
    return [SheetStart(sheet, list(islice(sheet.rows, HEADING_SEARCH_ROWS))) for sheet in wanted]


def _find_headings(
    path: Path,
    starts: list[SheetStart],
    layout: ColumnLayout,
    user_chose_sheets: bool,
    warnings: list[str],
) -> list[tuple[SheetStart, int]]:
    """Return each sheet to read, with the index of its heading row."""
    # Unless the user chose the sheets, fallback spellings are tried only if no sheet has the usual.
    for further in (user_chose_sheets, True):
        indexes = ((start, start.heading_index(layout, further)) for start in starts)
        if found := [(start, index) for start, index in indexes if index is not None]:
            break
    else:
        raise _no_heading_row(path, starts, layout)
    if not found[0][0].sheet.name:  # It is CSV, so take the first separator that gives headings.
        return found[:1]
    names = " and ".join(f'"{start.sheet.name}"' for start, _ in found)
    distinct_headings = {
        frozenset(_clean_cells(start.rows[index][1])) - {""} for start, index in found
    }
    if found[1:] and not user_chose_sheets:
        if len(distinct_headings) > 1 or any(start.sheet.hidden for start, _ in found):
            # Only a layout with `how_to_choose`, which is the roster's, lets the user choose.
            how = ", or choose with --sheet or roster_sheets" * bool(layout.how_to_choose)
            raise UserError(f"{path}: sheets {names} each hold such a list. Keep one{how}.")
        warnings.append(f"{path}: sheets {names} are read as one list.")
    read = [start.sheet.name for start, _ in found]
    if skipped := [f'"{s.name}"' for s, _ in starts if s.name not in read and not s.empty]:
        warnings.append(f"{path}: not read, having no heading row: {', '.join(skipped)}.")
    return found


def _likeliest_heading(starts: list[SheetStart], layout: ColumnLayout) -> tuple[int, list[str]]:
    """Return the number and cells of the row with the most known headings, or else most cells.

    Of two such rows, the earlier is the likelier.
    """
    rows = [
        (number, [cell for cell in _clean_cells(raw_cells) if cell and cell.isprintable()])
        for start in starts
        for number, raw_cells in start.rows
    ]
    return max(
        rows,
        key=lambda row: (
            len(headings.columns_named(row[1], layout, further=True)),
            len(row[1]),
            -row[0],
        ),
        default=(0, []),
    )


def _no_heading_row(path: Path, starts: list[SheetStart], layout: ColumnLayout) -> UserError:
    """Make the error that shows the headings that were seen, and says which column is lacking."""
    number, cells = _likeliest_heading(starts, layout)
    lacking = layout.lacking(headings.columns_named(cells, layout, further=True))
    seen = ", ".join(f'"{cell[:40]}"' for cell in cells[:30])
    seen = f"Row {number} has {seen}, but" if cells else "The file has"
    # `chosen` holds the heading that the user has named for a column, if any.
    wanted = " or ".join(f'"{layout.chosen.get(column, column)}"' for column in lacking)
    remedy = layout.remedy(lacking[0], heading="Its heading", which="the right one")
    return UserError(f"{path}: no heading row was found. {seen} no column for {wanted}. {remedy}.")


def _read_rows(
    path: Path, start: SheetStart, index: int, layout: ColumnLayout, table: Table
) -> None:
    """Add the rows below a sheet's heading row, which is at `index` among its first rows."""
    sheet, (number, heading) = start.sheet, start.rows[index]
    location = f'{path}, sheet "{sheet.name}"' if sheet.name else str(path)
    try:
        columns = headings.map_columns(heading := _clean_cells(heading), layout)
    except headings.AmbiguousHeadings as ambiguity:
        raise Row(location, number, cells={}).error(str(ambiguity)) from None
    if unused := [cell for index, cell in enumerate(heading) if cell and index not in columns]:
        table.warnings.append(f"{location}: these columns are not used: {', '.join(unused)}.")
    # The rows are counted before any is looked at, so that a huge file is refused at once.
    filled = (row for row in chain(start.rows[index + 1 :], sheet.rows) if any(row[1]))
    room = sheets.MAX_ROWS - len(table.rows)
    if len(rows := list(islice(filled, room + 1))) > room:
        raise sheets.too_many_rows(location)
    for number, raw_cells in rows:
        cells = _clean_cells(raw_cells)
        row = Row(location, number, cells={}, crossed_out=number in sheet.crossed_out)
        if any(cells) and cells != heading:  # printed reports repeat the heading on each page
            _check_shape(row, raw_cells, len(heading), sheet.separator, layout)
            _check_numbers(row, raw_cells, columns, layout)
            table.rows.append(_fill_row(row, cells, columns, layout))
    # `has_formats` is false if the sheet was read without its number formats, such as 000 for 007.
    id_indexes = [
        index for index, column in columns.items() if column == "id" and not sheet.has_formats
    ]
    if any(
        isinstance(raw_cells[index], sheets.Number) for _, raw_cells in rows for index in id_indexes
    ):
        table.warnings.append(
            f"{location}: its ids are numbers. If the sheet shows them with leading zeros, those "
            "are not read. To keep them, save it as xlsx or CSV."
        )


def _clean_cells(cells: list[str]) -> list[str]:
    return [_clean_cell(cell) for cell in cells]


def _clean_cell(cell: str) -> str:
    """Return a cell's text without stray spaces, invisible characters or an export's quoting."""
    if not cell.isascii():  # pasted text brings no-break and zero-width spaces along
        cell = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell))
    cell = re.sub(r"[^\S\n]+", " ", cell).strip()
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep leading zeros from Excel
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:2].isdigit() else cell


def _check_numbers(
    row: Row, raw_cells: list[str], columns: dict[int, str], layout: ColumnLayout
) -> None:
    """Refuse a UID that a workbook stores as a number, because it could load as another UID.

    A UID is an NFC tag's serial number, and the layout's `text_only` columns are those with UIDs.
    """
    for index, cell in enumerate(raw_cells):
        if isinstance(cell, sheets.Number) and columns.get(index) in layout.text_only:
            letters = chr(64 + index // 26) * (index >= 26) + chr(65 + index % 26)
            raise row.error(
                f"cell {letters}{row.number} is a UID that the spreadsheet turned into a number, "
                f"{cell}. That loses leading zeros and the letter E, and a desk reader may have "
                "typed it in decimal. Format the column as text, and enter the UID again in hex"
            )


def _check_shape(
    row: Row, cells: list[str], heading_count: int, separator: str | None, layout: ColumnLayout
) -> None:
    """Refuse a row with broken quoting or too many cells, or one that is a second heading row."""
    # A marker stands in for a cell that could not be read. It is a NUL and then an error message.
    if cells == [sheets.BROKEN_QUOTE_MARKER]:
        raise row.error(sheets.BROKEN_QUOTE_MARKER[1:])
    if any(map(_clean_cell, cells[heading_count:])):
        raise row.error(
            "it has more cells than the heading row. Put quotation marks around a value that "
            "holds the separator, or add the missing heading"
        )
    # Two stray quotation marks make one cell of every row between them.
    if separator and any(
        "\n" in cell and cell.count(separator) >= max(1, heading_count - 1) for cell in cells
    ):
        raise row.error("a cell holds other rows. Look for a stray quotation mark")
    # A row with two digits together is taken to be data, without trying it as headings.
    if not re.search(r"\d\d", "".join(cells)) and not layout.lacking(
        headings.columns_named(cells, layout)
    ):
        raise row.error("this is a second heading row, unlike the first. Make them one table")


def _fill_row(row: Row, cells: list[str], columns: dict[int, str], layout: ColumnLayout) -> Row:
    """Return `row` with its cells filled in. A repeated column's values are joined by newlines."""
    values: dict[str, str] = {}
    for index, column in columns.items():
        cell = cells[index] if index < len(cells) else ""
        if cell == sheets.DATE_MARKER:  # The workbook holds a date here. A message follows the NUL.
            raise row.error(f"{column}: {sheets.DATE_MARKER[1:]}")
        if re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", cell):
            raise row.error(f"{column} holds a control character. Type it again")
        if "\n" in cell and column not in layout.repeatable:
            raise row.error(f"{column} runs over several lines. Look for a stray quotation mark")
        if cell and cell not in EMPTY_MARKERS:
            values[column] = f"{values[column]}\n{cell}" if column in values else cell
    return Row(row.location, row.number, values, row.crossed_out)
