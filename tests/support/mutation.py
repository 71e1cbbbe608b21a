"""Running tests against a copy of the code that has been broken on purpose."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]


def broken(name, old, new):
    """The text of a file below station/, with its one `old` made `new`."""
    text = (ROOT / "station" / name).read_text()
    assert text.count(old) == 1, f"{name} no longer says {old!r} once"
    return text.replace(old, new)


def pytest_output(name, old, new, *arguments, **environment):
    with TemporaryDirectory() as folder:
        for part in ("station", "tests", "docs", "hardware", "systemd", "firmware_config"):
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        Path(folder, "station", name).write_text(broken(name, old, new))
        command = [sys.executable, "-m", "pytest", "-qx", *arguments]
        env = os.environ | {"PYTHONPATH": folder} | environment
        return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True).stdout
