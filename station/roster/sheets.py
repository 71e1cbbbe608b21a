"""This module reads the cells of a CSV file or an xlsx workbook as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from station.errors import UserError

MAX_ROWS = 100_000
MAX_COLUMNS = 200
MAX_UNPACKED = 200 * 2**20  # bytes in a workbook, once it is unzipped
# This matches the XML of a cell that has a formula but no stored value.
UNCALCULATED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[ >][^<]*</f>(<v ?/>|<v></v>)?</c>')
SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Sheet:
    """A sheet is one worksheet of a workbook, or a CSV file as split by one separator."""

    name: str  # of a workbook's sheet; empty for CSV
    rows: Iterator[tuple[int, list[str]]]  # with the row numbers that a spreadsheet shows
    separator: str | None = None  # None for a workbook
    empty: bool = False


def csv_sheets(text: str) -> list[Sheet]:
    """Return the CSV text as one sheet for each separator that it might use.

    The caller picks the sheet in which it finds the headings. A first line such as `sep=;` settles
    the separator.
    """
    declared = re.match(r'"?sep=(.)"?\n', text)
    return [
        Sheet("", _csv_rows(text, sep), sep) for sep in (declared[1] if declared else SEPARATORS)
    ]


def _csv_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cells. A row that cannot be parsed is one marker cell."""
    # Padding outside quotes is harmless, but strict parsing would stop at it.
    pad = "[ ]" if separator == "\t" else "[ \t]"
    text = re.sub(f'"{pad}+(?={re.escape(separator)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number += 1
        try:
            yield number, next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield number, [BROKEN_QUOTE_MARKER]


# These markers stand in for cells that cannot be read. Each is a NUL and then an error message.
# NUL is refused in files, so no real cell equals a marker.
BROKEN_QUOTE_MARKER = "\0a quotation mark is not closed. Close it or remove it"
DATE_MARKER = (
    "\0a spreadsheet turned this into a date. Format the column as text and enter it again"
)


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    """Return every worksheet in the xlsx bytes `data`. `path` is only for error messages."""
    import openpyxl  # slow to import, and most rosters are CSV

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.filelist) > MAX_UNPACKED:
            raise UserError(f"{path}: it unpacks to over {MAX_UNPACKED >> 20} MiB. Save it as CSV.")
        if any(
            UNCALCULATED_FORMULA.search(archive.read(member))
            for member in archive.namelist()
            if "/sheet" in member
        ):
            raise UserError(f"{path}: its formulas have no values yet. Open it, and save it again.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            cells = {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets}
            return [Sheet(name, iter(rows), empty=not rows) for name, rows in cells.items()]
    except UserError:
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML parsers raise
        raise UserError(
            f"{path}: this is not a readable xlsx workbook ({error}). Save it as xlsx or CSV."
        ) from None


def _sheet_rows(sheet: Any) -> list[tuple[int, list[str]]]:
    """Return the number and cells of each row of an openpyxl worksheet that is not empty."""
    sheet.reset_dimensions()  # some programs write a size that leaves rows out
    rows = []
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if any(cell.value is not None for cell in cells):
            rows.append((number, [_cell_text(cell) for cell in cells[:MAX_COLUMNS]]))
        if len(rows) > 2 * MAX_ROWS:
            break  # this is enough for the caller to refuse the sheet as too long
    return rows


def _cell_text(cell: Any) -> str:
    """Return an openpyxl cell's value as text, keeping any leading zeros that its format shows."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return str(value)
    if not isinstance(value, int | float):
        return DATE_MARKER
    if abs(value) >= 1e15:  # a spreadsheet keeps 15 digits, so the rest are gone
        return f"{value:.5E}"
    if value != int(value):
        return str(value)
    # 7 in a cell formatted 000 is shown, and meant, as 007.
    pattern = re.sub(r'[\\"]', "", (cell.number_format or "").partition(";")[0])
    if not re.fullmatch(r"0[0 -]*", pattern):
        return str(int(value))
    digits = list(str(int(value)).zfill(pattern.count("0")))
    shown = [digits.pop() if mark == "0" else mark for mark in reversed(pattern)]
    return "".join([*digits, *reversed(shown)])
