"""This module writes a command's output file atomically, and never over a station's own files.

Those files include the station file (the TOML configuration) and the journal (the SQLite file of
events).
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.errors import UserError
from station.roster.files import ListFiles

SQLITE_HEADER = b"SQLite format 3"
PROTECTED_SUFFIXES = (".toml", "-wal", "-shm", "-mark")  # station files, and a journal's side files


@contextmanager
def atomic_output(path: Path, protected: tuple[Path | None, ...] = ()) -> Iterator[Path]:
    """Yield a temporary file to write, and rename it to `path` if the block succeeds.

    Raise `UserError` if `path` is a journal, a station file or one of the `protected` paths.
    """
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.is_file():
            with path.open("rb") as existing:
                is_protected = any(
                    other and other.exists() and path.samefile(other) for other in protected
                )
                if (
                    is_protected
                    or existing.read(len(SQLITE_HEADER)) == SQLITE_HEADER
                    or path.name.endswith(PROTECTED_SUFFIXES)
                ):
                    raise UserError(f"{path} is a journal or a station's file. Name another.")
        elif path.exists():
            raise UserError(f"{path} is not a plain file. Name one.")
        temporary.touch()
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Name another.") from None
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


def write_output(
    content: bytes, out: Path | None, file_format: str | None, lists: ListFiles | None
) -> None:
    """Write to the file `out`, or to standard output if that is None.

    `lists` gives the paths of three files that must not be overwritten: the lists of members
    (`roster`), of crews' cards (`passports`) and of issued tags (`issued`).
    """
    if out:
        protected = (lists.roster, lists.passports, lists.issued) if lists else ()
        with atomic_output(out, protected) as temporary:
            temporary.write_bytes(content)
        print(f"Wrote {out}")
    elif file_format in ("pdf", "xlsx") and sys.stdout.isatty():
        raise UserError(f"That format needs a file. Give --out report.{file_format}.")
    else:
        sys.stdout.buffer.write(content)
