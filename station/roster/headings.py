"""This module recognises the headings of a list, such as the roster, and maps them to columns.

A heading is the text that a file has at the top of a column, such as "Badge #". A column is this
program's own name for what is in it, such as "id".
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field


class AmbiguousHeadings(Exception):
    """Two headings could be one column. The message names them, and says how to choose."""


@dataclass(frozen=True)
class ColumnLayout:
    """A layout describes the columns of one kind of list.

    Spellings are in lower case, without spaces or punctuation, and with "#" or "number" as "no".
    """

    headings: Mapping[str, Sequence[str]]  # each column's spellings, the preferred one first
    repeatable: Collection[str]  # columns that may come several times: Tag 1, Tag 2
    required: Sequence[Sequence[str]]  # A heading row has a column from each of these groups.
    text_only: Collection[str] = ()  # columns that a workbook spoils if it stores a number
    # These are fallback spellings, which count only for a column that has none of those above.
    # Adding one therefore never changes which heading an existing list's ids are read from. That
    # matters because the ids are written on NFC tags.
    further_headings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    chosen: Mapping[str, str] = field(default_factory=dict)  # the user's own heading for a column
    how_to_choose: str = ""  # tells the user how to set `chosen`; has {column} and {heading}

    def lacking(self, columns: Collection[str]) -> list[str]:
        """Return the required or chosen columns that are not among these."""
        groups = (*self.required, *((column,) for column in self.chosen))
        return [*dict.fromkeys(group[0] for group in groups if not {*group} & {*columns})]

    def remedy(self, column: str, heading: str, which: str) -> str:
        """Say how to make a heading count as a column.

        `which` is the words by which the message refers to the heading, such as "the right one".
        """
        other_way = self.how_to_choose.format(column=column, heading=heading)
        return f'Rename {which} to "{column}"{other_way}'


def _normalise(cell: str) -> str:
    """Reduce a heading to the form that layouts use, in which "Badge #" becomes badgeno."""
    key = re.sub(r"[\W_]+", "", cell.casefold().replace("#", "no"))
    return re.sub("(number|num|nbr|nr)$", "no", key)


def _match(
    cell: str, layout: ColumnLayout, spellings_by_column: Mapping[str, Sequence[str]]
) -> tuple[str, int] | None:
    """Return the column that a heading names and its spelling's rank; rank 0 is preferred."""
    for key in (_normalise(cell), _normalise(re.sub(r"\(.*\)", "", cell))):
        for column, spellings in spellings_by_column.items():
            wanted = key.rstrip("0123456789") if column in layout.repeatable else key
            if wanted in spellings:
                return column, spellings.index(wanted)
    return None


def matches(cells: list[str], layout: ColumnLayout, further: bool) -> dict[int, tuple[str, int]]:
    """Return, by index, the column that each heading could be and the rank of its spelling.

    With `further`, the layout's further headings count too.
    """
    found = {
        index: (column, 0)
        for column, heading in layout.chosen.items()
        for index, cell in enumerate(cells)
        if cell and _normalise(cell) == _normalise(heading)
    }
    for spellings_by_column in (layout.headings, layout.further_headings if further else {}):
        taken = {*layout.chosen, *(column for column, _ in found.values())}
        for index, cell in enumerate(cells):
            match = (
                _match(cell, layout, spellings_by_column) if cell and index not in found else None
            )
            if match and match[0] not in taken:
                column, rank = match
                is_further = spellings_by_column is not layout.headings
                found[index] = (column, rank + 1 if is_further else rank)
                # The first further heading for a column wins, except for the id. Two candidates
                # for that are both kept, so that `map_columns` refuses to guess.
                if is_further and column != "id":
                    taken.add(column)
    return found


def columns_named(cells: list[str], layout: ColumnLayout, further: bool = False) -> set[str]:
    """Return the columns that these cells would name if they were headings."""
    return {column for column, _ in matches(cells, layout, further).values()}


def map_columns(heading_row: list[str], layout: ColumnLayout) -> dict[int, str]:
    """Return the column for each index of the heading row that is used.

    If several headings name one column, the preferred spelling wins. A tie raises
    AmbiguousHeadings.
    """
    found = matches(heading_row, layout, further=True)
    if sum(column == "id" for column, _ in found.values()) > 1:
        # A bare "No." or "#" beside another id is only the row counter.
        found = {
            index: match for index, match in found.items() if _normalise(heading_row[index]) != "no"
        }
    columns = {}
    for index, (column, rank) in found.items():
        rivals = [other for other, (name, _) in found.items() if name == column and other != index]
        if column in layout.repeatable or not rivals:
            columns[index] = column
        elif all(found[other][1] > 0 for other in rivals):
            if rank > 0:
                names = " and ".join(f'"{heading_row[other]}"' for other in (index, *rivals))
                remedy = layout.remedy(column, heading_row[index], which="one")
                raise AmbiguousHeadings(f"{names} could each be the {column}. {remedy}")
            columns[index] = column
        elif rank == 0:
            raise AmbiguousHeadings(
                f'two columns are headed "{heading_row[index]}". Rename or remove one'
            )
    return dict(sorted(columns.items()))
