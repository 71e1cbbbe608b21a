"""Finding a table in a file: its heading row, its columns by their usual names, and its rows."""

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
HEADING_WITHIN = 50  # rows
NOTHING = ("NULL", "N/A", "n/a", "-", "--")  # how exports write an empty cell


@dataclass(frozen=True)
class Layout:
    headings: Mapping[str, Sequence[str]]  # each column's spellings, the surest first
    repeatable: Collection[str]  # columns that may come several times: Tag 1, Tag 2
    complete: Callable[[Collection[str]], bool]  # whether these columns are enough
    needs: str


@dataclass(frozen=True)
class Row:
    place: str
    number: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> UserError:
        stop = "" if cause.endswith("?") else "."
        return UserError(f"{self.place}, row {self.number}: {cause}{stop}")


@dataclass
class Table:
    rows: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_table(path: Path, layout: Layout, encoding: str | None = None) -> Table:
    table = Table()
    data = textfile.read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(f"{path}: an old or password-protected workbook. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        candidates = sheets.workbook_sheets(path, data)
    else:
        content, warning = textfile.decode(path, data, encoding)
        table.warnings += [warning] if warning else []
        candidates = sheets.csv_readings(content)
    found = [(sheet, head) for sheet in candidates if (head := _find_heading(sheet, layout))]
    if not found:
        raise UserError(
            f"{path}: none of the first {HEADING_WITHIN} rows is a heading row. "
            f"It needs {layout.needs}."
        )
    if found[0][0].name and len(found) > 1:
        names = " and ".join(f'"{sheet.name}"' for sheet, _ in found)
        raise UserError(f"{path}: sheets {names} each hold such a list. Keep one in the file.")
    sheet, (number, heading) = found[0]
    place = f'{path}, sheet "{sheet.name}"' if sheet.name else str(path)
    if skipped := [f'"{s.name}"' for s in candidates if s.name and s is not sheet and not s.empty]:
        table.warnings.append(f"{path}: not read, having no heading row: {', '.join(skipped)}.")
    columns = _columns(Row(place, number, {}), heading, layout)
    if unused := [cell for index, cell in enumerate(heading) if cell and index not in columns]:
        table.warnings.append(f"{place}: these columns are not used: {', '.join(unused)}.")
    for number, raw in sheet.rows:
        cells = [_tidy(cell) for cell in raw]
        if any(cells) and cells != heading:  # printed reports repeat the heading on each page
            _check_shape(Row(place, number, {}), raw, len(heading), sheet.separator, layout)
            table.rows.append(_row(Row(place, number, {}), cells, columns, layout))
        if len(table.rows) > sheets.MAX_ROWS:
            raise UserError(f"{place}: over the limit of {sheets.MAX_ROWS:,} rows. Split the list.")
    return table


def _tidy(cell: str) -> str:
    if not cell.isascii():  # pasted text brings no-break and zero-width spaces along
        cell = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell))
    cell = re.sub(r"[^\S\n]+", " ", cell).strip()
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep leading zeros from Excel
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:2].isdigit() else cell


def _key(cell: str) -> str:
    key = re.sub(r"[\W_]+", "", cell.casefold().replace("#", "no"))
    return re.sub("(number|num|nbr|nr)$", "no", key)


def _match(cell: str, layout: Layout) -> tuple[str, int] | None:
    """The column that a heading names, and how sure that is: the lower, the surer."""
    for key in (_key(cell), _key(re.sub(r"\(.*\)", "", cell))):
        for column, spellings in layout.headings.items():
            wanted = key.rstrip("0123456789") if column in layout.repeatable else key
            if wanted in spellings:
                return column, spellings.index(wanted)
    return None


def _named(cells: list[str], layout: Layout) -> set[str]:
    return {match[0] for cell in cells if (match := _match(cell, layout))}


def _find_heading(sheet: sheets.Sheet, layout: Layout) -> tuple[int, list[str]] | None:
    for number, raw in islice(sheet.rows, HEADING_WITHIN):
        cells = [_tidy(cell) for cell in raw]
        if layout.complete(_named(cells, layout)):
            return number, cells
    return None


def _columns(row: Row, heading: list[str], layout: Layout) -> dict[int, str]:
    matches = {index: m for index, cell in enumerate(heading) if (m := _match(cell, layout))}
    # A bare "No." or "#" beside another id is only the row counter.
    if sum(column == "id" for column, _ in matches.values()) > 1:
        matches = {index: m for index, m in matches.items() if _key(heading[index]) != "no"}
    columns = {}
    for index, (column, sureness) in matches.items():
        rivals = [i for i, (name, _) in matches.items() if name == column and i != index]
        if column in layout.repeatable or not rivals:
            columns[index] = column
        elif all(matches[i][1] > 0 for i in rivals):
            if sureness > 0:
                names = " and ".join(f'"{heading[i]}"' for i in (index, *rivals))
                raise row.error(f'{names} could each be the {column}. Rename one to "{column}"')
            columns[index] = column
        elif sureness == 0:
            raise row.error(f'two columns are headed "{heading[index]}". Rename or remove one')
    return columns


def _check_shape(
    row: Row, cells: list[str], width: int, separator: str | None, layout: Layout
) -> None:
    if cells == [sheets.BROKEN_QUOTE]:
        raise row.error(sheets.BROKEN_QUOTE[1:])
    if any(map(_tidy, cells[width:])):
        raise row.error(
            "it has more cells than the heading row. Put quotation marks around a value that "
            "holds the separator, or add the missing heading"
        )
    # Two stray quotation marks make one cell of every row between them.
    if separator and any("\n" in c and c.count(separator) >= max(1, width - 1) for c in cells):
        raise row.error("a cell holds other rows. Look for a stray quotation mark")
    if not re.search(r"\d\d", "".join(cells)) and layout.complete(_named(cells, layout)):
        raise row.error("this is a second heading row, unlike the first. Make them one table")


def _row(row: Row, cells: list[str], columns: dict[int, str], layout: Layout) -> Row:
    values: dict[str, str] = {}
    for index, column in columns.items():
        cell = cells[index] if index < len(cells) else ""
        if cell == sheets.DATE:
            raise row.error(f"{column}: {sheets.DATE[1:]}")
        if re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", cell):
            raise row.error(f"{column} holds a control character. Type it again")
        if "\n" in cell and column not in layout.repeatable:
            raise row.error(f"{column} runs over several lines. Look for a stray quotation mark")
        if cell and cell not in NOTHING:
            values[column] = f"{values[column]}\n{cell}" if column in values else cell
    return Row(row.place, row.number, values)
