"""Changing readers' addresses in a station file, and nothing else in it."""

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
    """By reader id. The file is replaced whole, and only by one that loads."""
    content = textfile.decode(path, textfile.read_bytes(path, toml.MAX_BYTES))[0]
    document: Any = tomlkit.parse(content.replace("\xa0", " "))
    for name, address in addresses.items():
        if "rig" not in document:
            next(slot for slot in document["slot"] if str(slot["id"]) == name)["reader"] = address
        elif name == "rig":
            document["rig"]["reader"] = address
        else:
            document["rig"]["docks"][int(name.removeprefix("dock-")) - 1] = address
    draft, real = path.with_name(f".{path.name}.new"), path.resolve()
    try:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")
        load_config(draft)
        draft = draft.replace(real.with_name(draft.name))
        old = real.stat()
        draft.chmod(old.st_mode)
        if os.geteuid() == 0:
            os.chown(draft, old.st_uid, old.st_gid)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(real)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Try sudo.") from None
    finally:
        draft.unlink(missing_ok=True)
