"""This module finds a table in a CSV or xlsx file, and reads its rows by column name.

It looks for the heading row, recognises each column by the usual spellings of its heading, and
refuses a damaged row with a message that says where it is and how to mend it.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from station import textfile
from station.errors import UserError
from station.roster import sheets

MAX_BYTES = 16 * 2**20
HEADING_SEARCH_ROWS = 50
EMPTY_MARKERS = ("NULL", "N/A", "n/a", "-", "--")  # how exports write an empty cell


@dataclass(frozen=True)
class Layout:
    """A layout describes the columns of one kind of list, such as the roster."""

    headings: Mapping[str, Sequence[str]]  # each column's spellings, the preferred one first
    repeatable: Collection[str]  # columns that may come several times: Tag 1, Tag 2
    has_required: Callable[[Collection[str]], bool]  # whether these columns are enough
    required_text: str  # the required columns in words, for an error message


@dataclass(frozen=True)
class Row:
    """A row holds its cells by column name, and knows where in the file it came from."""

    location: str  # the file, and the sheet if it is a workbook
    number: int
    cells: Mapping[str, str]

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


def read_table(path: Path, layout: Layout, encoding: str | None = None) -> Table:
    """Read the one table in a file that has the layout's columns, or raise a UserError."""
    table = Table()
    data = textfile.read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):  # the signature of an OLE file, such as .xls
        raise UserError(f"{path}: an old or password-protected workbook. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):  # the signature of a zip file, such as .xlsx
        candidates = sheets.workbook_sheets(path, data)
    else:
        content, warning = textfile.decode(path, data, encoding)
        table.warnings += [warning] if warning else []
        candidates = sheets.csv_sheets(content)
    found = [
        (sheet, heading_row)
        for sheet in candidates
        if (heading_row := _find_heading(sheet, layout))
    ]
    if not found:
        raise UserError(
            f"{path}: none of the first {HEADING_SEARCH_ROWS} rows is a heading row. "
            f"It needs {layout.required_text}."
        )
    # Only a workbook's sheets have names. A CSV file gives one sheet for each possible separator.
    if found[0][0].name and len(found) > 1:
        names = " and ".join(f'"{sheet.name}"' for sheet, _ in found)
        raise UserError(f"{path}: sheets {names} each hold such a list. Keep one in the file.")
    sheet, (number, heading) = found[0]
    location = f'{path}, sheet "{sheet.name}"' if sheet.name else str(path)
    if skipped := [
        f'"{other.name}"'
        for other in candidates
        if other.name and other is not sheet and not other.empty
    ]:
        table.warnings.append(f"{path}: not read, having no heading row: {', '.join(skipped)}.")
    columns = _map_columns(Row(location, number, {}), heading, layout)
    if unused := [cell for index, cell in enumerate(heading) if cell and index not in columns]:
        table.warnings.append(f"{location}: these columns are not used: {', '.join(unused)}.")
    for number, raw in sheet.rows:
        cells = [_clean_cell(cell) for cell in raw]
        if any(cells) and cells != heading:  # printed reports repeat the heading on each page
            _check_shape(Row(location, number, {}), raw, len(heading), sheet.separator, layout)
            table.rows.append(_fill_row(Row(location, number, {}), cells, columns, layout))
        if len(table.rows) > sheets.MAX_ROWS:
            raise UserError(
                f"{location}: over the limit of {sheets.MAX_ROWS:,} rows. Split the list."
            )
    return table


def _clean_cell(cell: str) -> str:
    """Return a cell's text without stray spaces, invisible characters or an export's quoting."""
    if not cell.isascii():  # pasted text brings no-break and zero-width spaces along
        cell = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell))
    cell = re.sub(r"[^\S\n]+", " ", cell).strip()
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep leading zeros from Excel
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:2].isdigit() else cell


def _normalise_heading(cell: str) -> str:
    """Reduce a heading to the form that layouts use, in which "Badge #" becomes badgeno."""
    key = re.sub(r"[\W_]+", "", cell.casefold().replace("#", "no"))
    return re.sub("(number|num|nbr|nr)$", "no", key)


def _match_heading(cell: str, layout: Layout) -> tuple[str, int] | None:
    """Return the column that a heading names and its spelling's rank; rank 0 is preferred."""
    for key in (_normalise_heading(cell), _normalise_heading(re.sub(r"\(.*\)", "", cell))):
        for column, spellings in layout.headings.items():
            wanted = key.rstrip("0123456789") if column in layout.repeatable else key
            if wanted in spellings:
                return column, spellings.index(wanted)
    return None


def _columns_named(cells: list[str], layout: Layout) -> set[str]:
    """Return the columns that these cells would name if they were headings."""
    return {match[0] for cell in cells if (match := _match_heading(cell, layout))}


def _find_heading(sheet: sheets.Sheet, layout: Layout) -> tuple[int, list[str]] | None:
    """Return the heading row's number and cells, leaving the sheet at the row after it."""
    for number, raw in islice(sheet.rows, HEADING_SEARCH_ROWS):
        cells = [_clean_cell(cell) for cell in raw]
        if layout.has_required(_columns_named(cells, layout)):
            return number, cells
    return None


def _map_columns(row: Row, heading: list[str], layout: Layout) -> dict[int, str]:
    """Return the column name for each index of the heading row that is used.

    If several headings name one column, the preferred spelling wins; a tie is an error.
    """
    matches = {
        index: match
        for index, cell in enumerate(heading)
        if (match := _match_heading(cell, layout))
    }
    # A bare "No." or "#" beside another id is only the row counter.
    if sum(column == "id" for column, _ in matches.values()) > 1:
        matches = {
            index: match
            for index, match in matches.items()
            if _normalise_heading(heading[index]) != "no"
        }
    columns = {}
    for index, (column, rank) in matches.items():
        duplicates = [
            other for other, (name, _) in matches.items() if name == column and other != index
        ]
        if column in layout.repeatable or not duplicates:
            columns[index] = column
        elif all(matches[other][1] > 0 for other in duplicates):
            if rank > 0:
                names = " and ".join(f'"{heading[other]}"' for other in (index, *duplicates))
                raise row.error(f'{names} could each be the {column}. Rename one to "{column}"')
            columns[index] = column
        elif rank == 0:
            raise row.error(f'two columns are headed "{heading[index]}". Rename or remove one')
    return columns


def _check_shape(
    row: Row, cells: list[str], heading_count: int, separator: str | None, layout: Layout
) -> None:
    """Refuse a row with broken quoting or too many cells, or one that is a second heading row."""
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
    if not re.search(r"\d\d", "".join(cells)) and layout.has_required(
        _columns_named(cells, layout)
    ):
        raise row.error("this is a second heading row, unlike the first. Make them one table")


def _fill_row(row: Row, cells: list[str], columns: dict[int, str], layout: Layout) -> Row:
    """Return `row` with its cells filled in. A repeated column's values are joined by newlines."""
    values: dict[str, str] = {}
    for index, column in columns.items():
        cell = cells[index] if index < len(cells) else ""
        if cell == sheets.DATE_MARKER:
            raise row.error(f"{column}: {sheets.DATE_MARKER[1:]}")
        if re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", cell):
            raise row.error(f"{column} holds a control character. Type it again")
        if "\n" in cell and column not in layout.repeatable:
            raise row.error(f"{column} runs over several lines. Look for a stray quotation mark")
        if cell and cell not in EMPTY_MARKERS:
            values[column] = f"{values[column]}\n{cell}" if column in values else cell
    return Row(row.location, row.number, values)
