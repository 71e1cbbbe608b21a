"""This module reads passwords and PINs from a file or the environment, never from station.toml."""

import os
from pathlib import Path

from station import textfile
from station.errors import UserError
from station.settings.schema import WebSection

MIN_PIN_LENGTH = 6


def read_secret(section: str, name: str, path: Path | None, variable: str | None) -> str | None:
    """Read a secret from `path`, or else from the environment `variable`, if either is given.

    `section` and `name` identify the config key in the error message.
    """
    if path:
        text, _warning = textfile.decode(path, textfile.read_bytes(path, limit=4096))
        return text.rstrip("\n")
    if variable and variable not in os.environ:
        raise UserError(
            f"[{section}], {name}_env: the variable {variable} is not set. "
            f"Set it, or use {name}_file."
        )
    return os.environ[variable] if variable else None


def page_pin(web: WebSection) -> str | None:
    """Return the PIN that protects the commander's web page, or None if there is none.

    `web` is the [web] section of station.toml, which is this program's configuration.
    """
    pin = read_secret(section="web", name="pin", path=web.pin_file, variable=web.pin_env)
    if pin is not None and len(pin := pin.strip()) < MIN_PIN_LENGTH:
        raise UserError(
            f"[web]: the PIN is too easy to guess. Use {MIN_PIN_LENGTH} characters or more."
        )
    return pin
