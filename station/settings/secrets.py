"""Passwords and PINs, which live in a file or the environment and never in the station file."""

import os
from pathlib import Path

from station import textfile
from station.errors import UserError
from station.settings.schema import WebSection

SHORTEST_PIN = 6


def secret(section: str, name: str, path: Path | None, variable: str | None) -> str | None:
    if path:
        return textfile.decode(path, textfile.read_bytes(path, 4096))[0].rstrip("\n")
    if variable and variable not in os.environ:
        raise UserError(
            f"[{section}], {name}_env: the variable {variable} is not set. "
            f"Set it, or use {name}_file."
        )
    return os.environ[variable] if variable else None


def page_pin(web: WebSection) -> str | None:
    pin = secret("web", "pin", web.pin_file, web.pin_env)
    if pin is not None and len(pin := pin.strip()) < SHORTEST_PIN:
        raise UserError(
            f"[web]: the PIN is too easy to guess. Use {SHORTEST_PIN} characters or more."
        )
    return pin
