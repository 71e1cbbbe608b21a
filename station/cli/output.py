"""Writing what a command has made, whole or not at all, and never over the station's own files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.errors import UserError

SQLITE = b"SQLite format 3"
OURS = (".toml", "-wal", "-shm")


@contextmanager
def replacing(path: Path, keep: tuple[Path | None, ...] = ()) -> Iterator[Path]:
    """Gives a draft to write, which then takes the path's place."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.is_file():
            with path.open("rb") as old:
                listed = any(other and other.exists() and path.samefile(other) for other in keep)
                if listed or old.read(len(SQLITE)) == SQLITE or path.name.endswith(OURS):
                    raise UserError(f"{path} is a journal or a station's file. Name another.")
        elif path.exists():
            raise UserError(f"{path} is not a plain file. Name one.")
        draft.touch()
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Name another.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
