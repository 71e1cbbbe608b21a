"""This module changes NFC readers' addresses in the config file, and leaves the rest as written.

The file is for either a board, which has one reader in each [[slot]], or a rig (a fire engine). A
board's readers have their slots' ids. A rig's are "rig", and "dock-1" and so on for the docks on
which its crew's cards rest.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from station import textfile
from station.errors import UserError
from station.settings import toml
from station.settings.config import load_config


def set_readers(path: Path, addresses: Mapping[str, str]) -> None:
    """Store new addresses, which are keyed by reader id.

    The file is replaced atomically, and only if the new version loads.
    """
    content = textfile.decode(path, textfile.read_bytes(path, toml.MAX_BYTES))[0]
    document: Any = tomlkit.parse(content.replace("\xa0", " "))  # TOML refuses no-break spaces
    for reader_id, address in addresses.items():
        if "rig" not in document:
            next(slot for slot in document["slot"] if str(slot["id"]) == reader_id)["reader"] = (
                address
            )
        elif reader_id == "rig":
            document["rig"]["reader"] = address
        else:
            document["rig"]["docks"][int(reader_id.removeprefix("dock-")) - 1] = address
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
