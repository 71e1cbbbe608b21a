import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.once import once

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def installed(tmp_path_factory, quick_pip):
    def install(folder):
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", "--quiet"]
        subprocess.run([*pip, CHECKOUT], env=quick_pip, check=True)

    return [once(tmp_path_factory, "installed", install) / "bin/station"]
