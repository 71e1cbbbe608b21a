"""This module changes some keys of the station file, and leaves the rest as it was written.

The station file is this program's TOML configuration. It is for either a board, which has one NFC
reader in each [[slot]], or a rig (a fire engine). A board's readers have their slots' ids. A rig's
are "rig", and "dock-1" and so on for the docks on which its crew's cards rest. A reader's address
is its driver and device, as in "pn532:/dev/ttyUSB0".
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from station import textfile
from station.errors import UserError
from station.settings import toml
from station.settings.config import load_config


def read_document(path: Path) -> Any:
    """Return the file as a tomlkit document, which keeps its comments and its layout."""
    toml.read(path)  # This is called only to raise a helpful error if the file is not valid TOML.
    content, _warning = textfile.decode(path, textfile.read_bytes(path, limit=toml.MAX_BYTES))
    return tomlkit.parse(content.replace("\xa0", " "))  # TOML refuses no-break spaces


def put_keys(table: Any, keys: Mapping[str, object]) -> None:
    """Set keys in a table of a document, and remove those whose value is None."""
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif key not in table:
            _add_key(table, key, value)
        elif table[key] != value:
            table[key] = value


def _add_key(table: Any, key: str, value: object) -> None:
    """Add a key above the comments that end a table, which may be a section to uncomment."""
    body = table.value.body if isinstance(table, Table) else []
    # The body is a list of (key, item) pairs, in which comments and blank lines have no key.
    trailing_comments = []
    while body and body[-1][0] is None:
        trailing_comments.append(body.pop())
    table[key] = value
    body.extend(reversed(trailing_comments))


def put_section(document: Any, section: str, keys: Mapping[str, object]) -> None:
    """Set and remove keys in a section, which is added only if it gets a key."""
    if section not in document and any(value is not None for value in keys.values()):
        document[section] = tomlkit.table()
    put_keys(document.get(section, {}), keys)


def document_bytes(document: Any, before: Path) -> bytes:
    """Return a changed document's text.

    Any comment that is in the original file, at `before`, but no longer in the document is added
    at the end.
    """
    text = tomlkit.dumps(document)
    old_lines = tomlkit.dumps(read_document(before)).splitlines() if before.exists() else []
    # This strips each line up to the first "#" that is not in a quoted string.
    comments = (
        re.sub(r"""^(?:[^#"']|"(?:\\.|[^"\\])*"|'[^']*')*""", "", line) for line in old_lines
    )
    lost = [comment for comment in comments if comment.startswith("#") and comment not in text]
    return "\n".join([text.rstrip("\n"), *lost, ""]).encode()


def put_readers(document: Any, addresses: Mapping[str, str]) -> None:
    """Put new addresses, which are keyed by reader id, into a document."""
    for reader_id, address in addresses.items():
        if "rig" not in document:
            slot = next(slot for slot in document["slot"] if str(slot["id"]) == reader_id)
            slot["reader"] = address
        elif reader_id == "rig":
            document["rig"]["reader"] = address
        else:
            document["rig"]["docks"][int(reader_id.removeprefix("dock-")) - 1] = address


def set_readers(path: Path, addresses: Mapping[str, str]) -> None:
    """Store new addresses. The file is replaced atomically, and only if the new version loads."""
    put_readers(document := read_document(path), addresses)
    draft, target = path.with_name(f".{path.name}.new"), path.resolve()
    try:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")
        load_config(draft)  # raises UserError if the new version is not valid
        draft = draft.replace(target.with_name(draft.name))
        original = target.stat()
        draft.chmod(original.st_mode)
        if os.geteuid() == 0:
            os.chown(draft, original.st_uid, original.st_gid)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Try sudo.") from None
    finally:
        draft.unlink(missing_ok=True)
