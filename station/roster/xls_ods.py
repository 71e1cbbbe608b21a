"""This module reads the cells of an xls or ods workbook as text, with python-calamine.

That library holds a whole sheet in memory, and ends the process if there is too little. A small
file can describe a huge sheet, so the reading is done by a child process with a limit on its size.
"""

import io
import json
import resource
import subprocess
import sys
import zipfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from station.errors import UserError
from station.roster import sheets
from station.roster.sheets import Sheet

MAX_MEMORY_BYTES = 512 * 2**20
TIMEOUT_S = 60
TOO_MANY_ROWS_EXIT_CODE = 3  # of the child process


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    """Return every sheet in the workbook's bytes. `path` is only for error messages."""
    command = [sys.executable, "-P", "-m", __name__]
    child = None
    with suppress(subprocess.TimeoutExpired):
        child = subprocess.run(
            command, input=data, capture_output=True, timeout=TIMEOUT_S, check=False
        )
    if child and child.returncode == TOO_MANY_ROWS_EXIT_CODE:
        raise sheets.too_many_rows(path)
    if child is None or child.returncode:
        raise UserError(
            f"{path}: this workbook is damaged, has a password, or is too large to read. "
            "Save it as xlsx or CSV."
        )
    return [
        Sheet(
            name,
            iter([(number, list(map(_cell_text, cells))) for number, cells in rows]),
            empty=not rows,
            hidden=hidden,
            crossed_out=crossed_out,  # the numbers of rows that are hidden or struck through
            has_formats=False,  # calamine gives no number formats, so 007 is read as 7
        )
        for name, hidden, crossed_out, rows in json.loads(child.stdout)
    ]


def _cell_text(value: str | float | None) -> str:
    """Return a cell's text. A date comes as None, and becomes a marker that is refused if used."""
    if isinstance(value, str | bool):
        return str(value)
    return sheets.DATE_MARKER if value is None else sheets.number_text(value)


def _crossed_out_in_ods(data: bytes) -> dict[str, list[int]]:
    """Return the numbers of each sheet's hidden or struck rows, which calamine does not give."""
    rows: dict[str, list[int]] = defaultdict(list)
    struck_styles, name, number, filled_rows = set(), "", 0, 0
    content = zipfile.Path(io.BytesIO(data), "content.xml").open("rb")
    for event, element in iterparse(content, ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if (event, tag) == ("start", "table"):
            name, number, filled_rows = _attribute(element, "name"), 0, 0
        elif (event, tag) == ("end", "style"):
            if any(_attribute(e, "text-line-through-style") not in ("", "none") for e in element):
                struck_styles.add(_attribute(element, "name"))
        elif (event, tag) == ("end", "table-row"):
            repeats = int(_attribute(element, "number-rows-repeated") or 1)
            cells = [cell for cell in element if len(cell)]
            struck = any(_attribute(cell, "style-name") in struck_styles for cell in cells)
            if cells and (struck or _attribute(element, "visibility") not in ("", "visible")):
                rows[name].append(number + 1)
            number, filled_rows = number + repeats, filled_rows + repeats * bool(cells)
            if filled_rows > sheets.MAX_ROWS:
                sys.exit(TOO_MANY_ROWS_EXIT_CODE)
            element.clear()
    return rows


def _attribute(element: Any, name: str) -> str:
    """Return an XML element's attribute, in whatever namespace, or "" if it has none."""
    return next((text for key, text in element.items() if key.endswith(f"}}{name}")), "")


def _print_workbook(data: bytes) -> None:
    """Print each sheet as JSON, with null for a date. This runs in the child."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    crossed_out = _crossed_out_in_ods(data) if data.startswith(b"PK") else {}  # ods is a zip file
    book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for metadata in book.sheets_metadata:
        cells = book.get_sheet_by_name(metadata.name).to_python(skip_empty_area=False)
        rows = [
            (number, row[: sheets.MAX_COLUMNS])
            for number, row in enumerate(cells, 1)
            if any(cell != "" for cell in row)
        ]
        hidden = metadata.visible != SheetVisibleEnum.Visible
        found.append((metadata.name, hidden, crossed_out.get(metadata.name, []), rows))
    json.dump(found, sys.stdout, default=lambda _: None)


if __name__ == "__main__":
    with suppress(OSError, ValueError):  # A lower limit may be in force, or the service forbid it.
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    _print_workbook(sys.stdin.buffer.read())
