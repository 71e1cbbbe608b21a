"""This module is a child process that reads an uploaded roster, and prints the result as JSON.

The roster is a fire department's list of members, as CSV or a workbook. A large one takes time and
memory that the main program cannot spare. The arguments are the file, the department's code, and a
JSON object of the user's choices: `columns` (the heading to read for each field), `sheets` (those
of a workbook to read) and `all_ours` (whether to ignore what the file says of departments).
"""

import json
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from station.errors import UserError
from station.roster.members import ROSTER_LAYOUT, read_roster
from station.roster.table import headings_and_sheet_names


def read_upload(path: Path, department: str, choices: dict[str, Any]) -> dict[str, Any]:
    """Return the file's headings and sheet names, its members (`entries`), and any problems."""
    result: dict[str, Any] = {"headings": [], "sheets": [], "entries": [], "warnings": []}
    with suppress(UserError):  # Reading the roster gives the same error.
        # ROSTER_LAYOUT lists the headings that a roster may have, by which that row is found.
        result["headings"], result["sheets"] = headings_and_sheet_names(
            path, ROSTER_LAYOUT, choices["sheets"]
        )
    try:
        roster = read_roster(path, department, columns=choices["columns"], sheets=choices["sheets"])
    except UserError as error:
        return result | {"error": str(error)}
    entries, warnings = [asdict(entry) for entry in roster.entries], roster.warnings
    if choices["all_ours"]:
        # An empty department stands for our own, and an entry's `id` does not include it.
        entries = [entry | {"department": ""} for entry in entries]
        # The warning about "mutual aid" says that nobody in the file is of our own department.
        warnings = [warning for warning in warnings if "mutual aid" not in warning]
        if len({entry["id"] for entry in entries}) < len(entries):
            return result | {"error": "Two of them have the same id, so not all can be yours."}
    return result | {"entries": entries, "warnings": warnings, "error": None}


if __name__ == "__main__":
    print(json.dumps(read_upload(Path(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3]))))
