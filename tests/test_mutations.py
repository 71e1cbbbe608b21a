"""The scripts that break the code on purpose still find the lines that they change."""

import subprocess
import sys

import pytest

from tests.break_rules import BREAKS
from tests.reference.put_back import FAULTS
from tests.support.mutation import broken


@pytest.mark.parametrize("change", [*BREAKS, *FAULTS], ids=lambda one: f"{one[0]} in {one[1]}")
def test_each_change_applies_and_is_valid_python(change):
    _, name, old, new = change
    assert compile(broken(name, old, new), name, "exec")
    # A change that names something undefined would fail any test, and so seem to be noticed.
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", "-"]
    subprocess.run(undefined_names, input=broken(name, old, new), text=True, check=True)
