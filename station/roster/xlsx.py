"""This module reads the cells of an xlsx workbook as text.

It uses openpyxl, which is slow but gives each cell's format. That is needed for an id such as 007
that is stored as 7, and for rows that are struck through. So that openpyxl never meets a huge
sheet, each sheet's XML is first counted and stripped of rows that hold nothing but formatting.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import openpyxl

from station.errors import UserError
from station.roster import sheets
from station.roster.sheets import Sheet

MAX_UNPACKED_BYTES = 2**30  # of a workbook, once it is unzipped
MAX_KEPT_BYTES = 200 * 2**20  # of those, once the empty rows are gone
TITLE_ROWS = 50  # rows allowed beyond the limit, for the titles and headings above a table
# These match a cell that has a formula but no stored value, a cell's content, and kinds of row.
UNCALCULATED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[ >][^<]*</f>(<v ?/>|<v></v>)?</c>')
CONTENT = re.compile(rb"</(\w+:)?(v|is|f)>")
EMPTY_ROW = re.compile(rb'<row r="[^>]*+(?:(?<=/)>|>(?:<c [^>]*+(?:(?<=/)>|></c>))*+</row>)')
HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    """Return every worksheet in the xlsx bytes `data`. `path` is only for error messages."""
    try:
        trimmed, hidden_rows = _strip_empty_rows(path, data)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(trimmed, read_only=True, data_only=True)
            return [_read_sheet(sheet, hidden_rows) for sheet in book.worksheets]
    except (UserError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML parsers raise
        raise UserError(
            f"{path}: this is not a readable xlsx workbook ({error}). Save it as xlsx or CSV."
        ) from None


def _strip_empty_rows(path: Path, data: bytes) -> tuple[io.BytesIO, dict[str, set[int]]]:
    """Return the workbook without its empty rows, and the numbers of its hidden rows.

    A workbook is a zip archive with an XML file for each sheet. The numbers are keyed by file name.
    """
    archive, trimmed, kept_bytes = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO(), 0
    too_large = UserError(f"{path}: it unpacks to over {MAX_KEPT_BYTES >> 20} MiB. Save it as CSV.")
    if sum(file.file_size for file in archive.filelist) > MAX_UNPACKED_BYTES:
        raise too_large
    hidden_rows: dict[str, set[int]] = {}
    with zipfile.ZipFile(trimmed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        # The sheets come first, because one that is too long is the likeliest reason to stop.
        for name in sorted(archive.namelist(), key=lambda name: "/sheet" not in name):
            hidden, rows = hidden_rows.setdefault(name, set()), 0
            with archive.open(name) as source, copy.open(name, "w") as target:
                for piece in _pieces(source, is_sheet="/sheet" in name):
                    if (rows := rows + piece.count(b"row>")) > sheets.MAX_ROWS + TITLE_ROWS:
                        raise sheets.too_many_rows(path)
                    if (kept_bytes := kept_bytes + len(piece)) > MAX_KEPT_BYTES:
                        raise too_large
                    if UNCALCULATED_FORMULA.search(piece):
                        remedy = "Open it, and save it again."
                        raise UserError(f"{path}: its formulas have no values yet. {remedy}")
                    hidden.update(map(int, HIDDEN_ROW.findall(piece)))
                    target.write(piece)
    return trimmed, hidden_rows


def _pieces(source: IO[bytes], is_sheet: bool) -> Iterator[bytes]:
    """Yield a zipped file's bytes in pieces that end between rows, without a sheet's empty rows."""
    rest = b""
    while chunk := source.read(2**20):
        rest += chunk
        end = rest.rfind(b"<row ") if is_sheet else -1
        piece, rest = (rest[:end], rest[end:]) if end > 0 else (rest, b"")
        only_rows = piece.startswith(b'<row r="') and end > 0
        if not only_rows or CONTENT.search(piece):
            yield EMPTY_ROW.sub(b"", piece) if is_sheet else piece
    yield rest


def _read_sheet(sheet: Any, hidden_rows: dict[str, set[int]]) -> Sheet:
    """Read the rows of an openpyxl worksheet that are not empty."""
    sheet.reset_dimensions()  # some programs write a size that leaves rows out
    # A row is crossed out if it is hidden or struck through.
    rows, crossed_out = [], hidden_rows.get(sheet._worksheet_path, set())
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if filled := [cell for cell in cells if cell.value is not None]:
            rows.append((number, [_cell_text(cell) for cell in cells[: sheets.MAX_COLUMNS]]))
            if any(cell.font.strike for cell in filled):
                crossed_out.add(number)
    hidden = sheet.sheet_state != "visible"
    return Sheet(sheet.title, iter(rows), empty=not rows, hidden=hidden, crossed_out=crossed_out)


def _cell_text(cell: Any) -> str:
    """Return a cell's text. A date becomes a marker, which is refused if its column is used."""
    if cell.value is None or isinstance(cell.value, str | bool):
        return "" if cell.value is None else str(cell.value)
    if isinstance(cell.value, int | float):
        return sheets.number_text(cell.value, cell.number_format or "")
    return sheets.DATE_MARKER
