"""These tests cover how long each reader pauses between polls, and which reader goes first."""

import pytest

from station.readers.pacing import URGENT_HEAD_START_S, Pacing
from station.readers.presence import PollingPace


def test_on_a_full_board_the_one_empty_slot_polls_often_and_passes_the_queue():
    pacing = Pacing({str(n): False for n in range(24)}, "board")
    for n in range(24):
        pacing.record_poll(str(n), PollingPace.RESTING if n else PollingPace.EMPTY, 0.02)
    assert (pacing.pause("0"), pacing.pause("1")) == pytest.approx((0.025, 23 * 0.02 / 1.3))
    assert 23 * 0.02 <= pacing.head_start("0") - pacing.head_start("1") < URGENT_HEAD_START_S
    pacing.record_poll("1", PollingPace.CHANGING, 0.02)  # a missed poll may be a lift
    assert (pacing.pause("1"), pacing.head_start("1")) == (0.03, URGENT_HEAD_START_S)


def test_however_many_slots_take_a_touch_none_pauses_long_enough_to_miss_one():
    pacing = Pacing({str(n): True for n in range(48)}, "board")
    for n in range(48):
        pacing.record_poll(str(n), PollingPace.EMPTY, 0.008)
    assert pacing.pause("0") == 0.025
