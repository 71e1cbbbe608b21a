"""Changing a machine, or a folder that stands in for one, or only saying what would change."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path


class Failure(Exception):
    """The message names the cause and the remedy."""


class Machine:
    def __init__(self, root: Path, dry: bool) -> None:
        self.root, self.dry = root, dry
        self.live = root == Path("/")
        self.changed: set[str] = set()

    def __truediv__(self, path: str) -> Path:
        return self.root / path.lstrip("/")

    def read(self, path: str) -> str | None:
        try:
            return (self / path).read_text(errors="surrogateescape")
        except FileNotFoundError:
            return None
        except PermissionError:
            if not self.dry:
                raise
            return None

    def has(self, path: str) -> bool:
        return os.path.lexists(self / path)

    def _doing(self, what: str) -> bool:
        print(f"{'Would: ' if self.dry else ''}{what}", flush=True)
        return not self.dry

    def run(self, *command: str | Path, needs_live: bool = False) -> None:
        words = shlex.join(map(str, command))
        if needs_live and not self.live:
            print(f"Left out under --root: {words}")
        elif self._doing(words):
            quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            try:
                subprocess.run(command, check=True, env=quiet, stdin=subprocess.DEVNULL)
            except (OSError, subprocess.CalledProcessError) as error:
                raise Failure(f"{error} Mend that, and run the installer again.") from None

    def systemctl(self, *words: str) -> None:
        if self.has("/run/systemd/system"):
            self.run("systemctl", *words, needs_live=True)
        else:
            print(f"Left out, as systemd is not running there: systemctl {' '.join(words)}")

    def write(self, path: str, text: str, mode: int = 0o644, group: str = "root") -> None:
        """Whole or not at all, and never readable by more than `mode` allows."""
        target = self / path
        if self.read(path) == text:
            return
        self.changed.add(path)
        if self._doing(f"write {target}"):
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = target.with_name(f".{target.name}.new")
            draft.unlink(missing_ok=True)
            with open(os.open(draft, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:  # noqa: PTH123
                file.write(text.encode(errors="surrogateescape"))
                file.flush()
                os.fsync(file.fileno())
            if not path.startswith("/boot/"):  # FAT has neither owners nor modes
                self.own(draft, "root", group, mode)
            draft.replace(target)

    def own(self, path: Path, user: str, group: str, mode: int) -> None:
        if not self.dry:
            path.chmod(mode)
            if os.geteuid() == 0:
                os.chown(path, self._id("passwd", user), self._id("group", group))

    def _id(self, table: str, name: str) -> int:
        rows = (line.split(":") for line in (self.read(f"/etc/{table}") or "").splitlines())
        return next((int(row[2]) for row in rows if row[0] == name), 0)

    def folder(self, path: str, user: str = "root", group: str = "root", mode: int = 0o755) -> None:
        if not self.has(path) and self._doing(f"make {self / path}"):
            (self / path).mkdir(parents=True)
            self.own(self / path, user, group, mode)

    def link(self, path: str, to: str) -> None:
        if self._doing(f"link {self / path} to {to}"):
            draft = self / f"{path}.new"
            draft.unlink(missing_ok=True)
            draft.symlink_to(to)
            draft.replace(self / path)

    def remove(self, path: str) -> None:
        target = self / path
        if self.has(path) and self._doing(f"remove {target}"):
            self.changed.add(path)
            shutil.rmtree(
                target
            ) if target.is_dir() and not target.is_symlink() else target.unlink()
