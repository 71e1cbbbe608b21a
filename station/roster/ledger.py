"""This module reads and appends to the ledger, a CSV file of the tags issued and revoked.

Lines are only ever added, and the last line about a tag is the one that counts. The ledger is a
file of its own so that the department's roster is never rewritten.

A tag is known by its UID, or serial number. It is one person's name tag, a passport (which stands
for the crew of a unit, such as engine E91), or a function card (which gives a command).
"""

import csv
import io
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, cast, get_args

from station.core.model import ID_PATTERN, PassportKind
from station.errors import UserError
from station.roster import members
from station.roster.headings import ColumnLayout
from station.roster.table import read_table

# "issued" is for a name tag and "card" for a function card. A passport's action is its kind,
# such as "primary" or "backup".
Action = Literal["issued", "card", "revoked"] | PassportKind
ACTIONS = ("issued", "card", "revoked", *get_args(PassportKind))
COLUMNS = ("uid", "action", "holder", "time")
# Each column's heading has one spelling, no column may come twice, and the time may be left out.
LEDGER_LAYOUT = ColumnLayout(
    headings={column: (column,) for column in COLUMNS},
    repeatable=(),
    required=(("uid",), ("action",), ("holder",)),
)


@dataclass(frozen=True)
class LedgerLine:
    """A line of the ledger says that one tag was issued to a holder, or was revoked."""

    uid: str
    action: Action
    # This is the id of a person or a unit, such as MBL/101 or MBL/E91, or a function card's
    # command. It may be empty for a revoked tag.
    holder: str


def read_ledger(path: Path) -> dict[str, LedgerLine]:
    """Return the last line about each tag, by UID. A missing file is an empty ledger."""
    lines = {}
    for row in read_table(path, LEDGER_LAYOUT).rows if path.exists() else ():
        action, holder = row["action"], row["holder"].removeprefix("'")
        if action not in ACTIONS:
            raise row.error(f'"{action}" is not an action. Use one of: {", ".join(ACTIONS)}')
        if action not in ("card", "revoked") and not re.fullmatch(ID_PATTERN, holder):
            raise row.error("the holder needs a department and an id, such as MBL/101")
        # `claim_uids` parses the cell, and refuses a UID that `rows_by_uid` has for another row.
        # That is empty here, because a UID may appear on any number of lines.
        for uid in members.claim_uids(row, "uid", rows_by_uid={}):
            lines[uid] = LedgerLine(uid, cast(Action, action), holder)
    return lines


def append_line(path: Path, line: LedgerLine) -> None:
    """Append a line to the ledger and flush it to disk, creating the file if needed."""
    try:
        last_byte = path.read_bytes()[-1:] if path.exists() else b""
        with path.open("ab") as file:
            file.write(bytes_to_append(last_byte, [line]))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise UserError(
            f"{path}: {error.strerror}, so tag {line.uid} is not recorded. Make the file writable."
        ) from None


def bytes_to_append(ledger: bytes, lines: Iterable[LedgerLine]) -> bytes:
    """Return what must follow a ledger's present content, which may be empty, to add the lines."""
    text = io.StringIO(newline="")
    text.write("" if ledger[-1:] in (b"", b"\n") else "\r\n")
    writer = csv.writer(text)
    writer.writerows([] if ledger else [COLUMNS])
    for line in lines:
        # Colons keep a spreadsheet from taking the UID for a number, and the apostrophe from
        # taking a holder read off a stranger's tag for a formula.
        uid = bytes.fromhex(line.uid).hex(":").upper()
        holder = f"'{line.holder}" if line.holder[:1] in ("=", "+", "-", "@") else line.holder
        writer.writerow((uid, line.action, holder, f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"))
    return text.getvalue().encode()
