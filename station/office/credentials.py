"""This module keeps the office's password, its set-up code, and the sessions of those signed in.

The office is the set of web pages in which a department manages its station. The set-up code is
printed at the station itself, so it proves that a visitor has been there. It works once, to choose
the password. A station with neither has its office turned off.
"""

import hashlib
import hmac
import re
import secrets
import time
from contextlib import suppress
from pathlib import Path

from station.errors import UserError
from station.office.folder import OWNER_ONLY_MODE, OfficeFolder, replace_file

CODE_FILE = "office-code"  # beside the settings file, where the installer can write it safely
CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that look alike
MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH = 10, 200
SESSION_IDLE_S = 30 * 60
SCRYPT_COST = {"n": 2**14, "r": 8, "p": 5}  # 16 MB of memory, which a small Pi can spare


def new_code() -> str:
    """Return a code that is easy to read out and type, such as "K7PQ-2MXA-9RTD"."""
    return "-".join("".join(secrets.choice(CODE_LETTERS) for _ in range(4)) for _ in range(3))


def same_code(typed: str, code: str) -> bool:
    """Compare two codes, whatever their case, spaces and hyphens. An empty one matches none."""
    typed, code = (re.sub(r"[^A-Z0-9]", "", text.upper()) for text in (typed, code))
    return bool(code) and hmac.compare_digest(typed, code)


class Credentials:
    """These are the ways into one station's office. Checking a password takes a moment.

    `config_path` is the settings file. `folder` stores JSON files by name, such as "password".
    """

    def __init__(self, config_path: Path, folder: OfficeFolder) -> None:
        self.code_file, self._folder = config_path.with_name(CODE_FILE), folder
        self._last_used: dict[str, float] = {}  # by session token

    @property
    def code(self) -> str:
        """Return the set-up code, or "" if there is none."""
        with suppress(OSError, ValueError):
            return self.code_file.read_text().strip()
        return ""

    @property
    def has_password(self) -> bool:
        return bool(self._folder.read("password"))

    def make_code(self) -> str:
        self.code_file.unlink(missing_ok=True)  # so that a symbolic link is not written through
        replace_file(self.code_file, f"{(code := new_code())}\n".encode(), OWNER_ONLY_MODE)
        return code

    def set_password(self, password: str) -> None:
        """Store the password's hash. That uses up the code, and ends every session."""
        if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
            raise UserError(
                f"The office password needs {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} "
                "characters. A few words will do."
            )
        salt = secrets.token_hex(16)
        stored = {"salt": salt, "cost": SCRYPT_COST, "hash": _hash(password, salt, SCRYPT_COST)}
        self._folder.write("password", stored)
        self.code_file.unlink(missing_ok=True)
        self._last_used.clear()

    def is_password(self, typed: str) -> bool:
        stored = self._folder.read("password")
        return bool(stored) and hmac.compare_digest(
            _hash(typed, stored["salt"], stored["cost"]), stored["hash"]
        )

    def start_session(self) -> str:
        self._last_used[token := secrets.token_urlsafe(32)] = time.monotonic()
        return token

    def is_session(self, token: str, *, extend: bool) -> bool:
        """Return whether the token is a session's. With `extend`, its idle time starts again."""
        now = time.monotonic()
        valid = token in self._last_used and now - self._last_used[token] < SESSION_IDLE_S
        if valid and extend:
            self._last_used[token] = now
        return valid

    def end_session(self, token: str) -> None:
        self._last_used.pop(token, None)


def _hash(password: str, salt: str, cost: dict[str, int]) -> str:
    return hashlib.scrypt(password.encode(errors="replace"), salt=salt.encode(), **cost).hex()
