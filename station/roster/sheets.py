"""This module defines a sheet of text cells, and reads a CSV file as one."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from station.errors import UserError

MAX_ROWS = 100_000
MAX_COLUMNS = 200
SEPARATORS = ",;\t|"
# These markers stand in for cells that cannot be read. Each is a NUL and then an error message.
# NUL is refused in files, so no real cell equals a marker.
BROKEN_QUOTE_MARKER = "\0a quotation mark is not closed. Close it or remove it"
DATE_MARKER = (
    "\0a spreadsheet turned this into a date. Format the column as text and enter it again"
)


class Number(str):
    """This is the text of a workbook's cell that holds a number, which may not be as typed."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    """A sheet is one worksheet of a workbook, or a CSV file as split by one separator."""

    name: str  # of a workbook's sheet; empty for CSV
    rows: Iterator[tuple[int, list[str]]]  # with the row numbers that a spreadsheet shows
    separator: str | None = None  # None for a workbook
    empty: bool = False  # a workbook's sheet has no rows; never set for CSV
    hidden: bool = False
    crossed_out: Collection[int] = ()  # the numbers of rows that are hidden or struck through
    has_formats: bool = True  # whether a number's text is as the spreadsheet shows it


def too_many_rows(location: object) -> UserError:
    """Return the error for a file or sheet, named by `location`, that has too many rows."""
    return UserError(f"{location}: over the limit of {MAX_ROWS:,} rows. Split the list.")


def number_text(value: float, number_format: str = "") -> Number:
    """Return a number as text, keeping any leading zeros that its format shows."""
    if abs(value) >= 1e15:  # a spreadsheet keeps 15 digits, so the rest are gone
        return Number(f"{value:.5E}")
    if value != int(value):
        return Number(value)
    # 7 in a cell formatted 000 is shown, and meant, as 007.
    pattern = re.sub(r'[\\"]', "", number_format.partition(";")[0])
    if not re.fullmatch(r"0[0 -]*", pattern):
        return Number(int(value))
    digits = list(str(int(value)).zfill(pattern.count("0")))
    shown = [digits.pop() if mark == "0" else mark for mark in reversed(pattern)]
    return Number("".join([*digits, *reversed(shown)]))


def csv_sheets(text: str) -> list[Sheet]:
    """Return the CSV text as one sheet for each separator that it might use.

    The caller picks the sheet in which it finds the headings. A first line such as `sep=;` settles
    the separator.
    """
    declared = re.match(r'"?sep=(.)"?\n', text)
    return [
        Sheet(name="", rows=_csv_rows(text, separator), separator=separator)
        for separator in (declared[1] if declared else SEPARATORS)
    ]


def _csv_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cells. A row that cannot be parsed is one marker cell."""
    # Padding outside quotes is harmless, but strict parsing would stop at it.
    pad = "[ ]" if separator == "\t" else "[ \t]"
    padding = re.compile(f'"{pad}+(?={re.escape(separator)}|\n|$)')
    lines = (padding.sub('"', line[0]) for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number += 1
        try:
            yield number, next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield number, [BROKEN_QUOTE_MARKER]
