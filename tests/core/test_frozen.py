"""These tests check that the fast `replace` gives what the standard one gives."""

import dataclasses

import pytest

from station.core.frozen import replace
from station.core.model import Assignment
from station.core.state import State


def test_a_copy_equals_the_standard_one_and_leaves_the_original_alone():
    original = State(at=1, ended_at=2)
    assert vars(replace(original, at=5)) == vars(dataclasses.replace(original, at=5))
    assert original.at == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        replace(original, at=5).at = 6


def test_a_copy_keeps_nothing_that_was_worked_out_from_the_old_values():
    original = State()
    worked_out = original.personnel
    assert replace(original, at=5).personnel is not worked_out
    assert original.personnel is worked_out


def test_a_field_that_does_not_exist_is_refused():
    with pytest.raises(TypeError, match="no_such_field"):
        replace(State(), no_such_field=1)


def test_post_init_still_runs():
    assert replace(Assignment("Rehab", hazard=False), hazard=True, interior=None).interior is True
