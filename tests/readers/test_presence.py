"""These tests cover when tags count as placed or lifted, with polls on a fake clock."""

from random import Random

import pytest

from station.core.inputs import Sighting, Touch
from station.core.model import Tag
from station.core.state import RestingTag, State
from station.readers.driver import ScanResult
from station.readers.pacing import Pacing
from station.readers.presence import Presence

PASSPORT, OTHER_PASSPORT, NAME_TAG = "04B20000000091", "04B20000000092", "04A10000000101"


class FakeBoard:
    """A FakeBoard polls three slots, "1" to "3", and collects what `Presence` reports.

    `field` holds the UIDs in reach of each slot, and `down` the slots whose readers have failed.
    """

    def __init__(self, counts_taps=False, resting=None, contested=None, miss_rate=0.0):
        self.now = 0.0
        self.field = {slot: [] for slot in "123"}
        held = {
            uid: RestingTag(slot, Tag(uid), 0)
            for slot, uids in (resting or {}).items()
            for uid in uids
        }
        known = State(resting=held, contested=contested or {})
        self.presence = Presence(dict.fromkeys(self.field, counts_taps), known, self.now)
        self._pacing = Pacing(dict.fromkeys(self.field, counts_taps), "board")
        self.reports = []
        self.polls = 0
        self.down = set()
        self.result = ScanResult.COMPLETE
        self._due = {slot: 0.001 * int(slot) for slot in self.field}
        self._miss_rate, self._random = miss_rate, Random(1)

    def run(self, seconds, **fields):
        """Advance the clock. `run(0.5, s1=[PASSPORT])` has that tag alone on slot 1 for 0.5 s."""
        self.field |= {name[1:]: uids for name, uids in fields.items()}
        end = self.now + seconds
        while (due := min(self._due.values())) < end:
            slot, self.now = min(self._due, key=self._due.get), due
            if slot not in self.down:
                self._poll(slot)
            self._pacing.record_poll(slot, self.presence.pace(slot), 0.015)
            self._due[slot] = due + 0.015 + self._pacing.pause(slot)
        self.now = end

    def _poll(self, slot):
        self.polls += slot == "1"
        for uid in self.field[slot]:
            if self._random.random() >= self._miss_rate:
                self.reports += self.presence.record_read(slot, uid, self.now)
        self.reports += self.presence.finish_poll(slot, self.result, self.now)

    @property
    def sightings(self):
        return [report for report in self.reports if isinstance(report, Sighting)]

    @property
    def placed(self):
        """Return the slot and UIDs of each sighting that held a tag, leaving out repeats."""
        seen = [
            (sighting.slot, [tag.uid for tag in sighting.tags])
            for sighting in self.sightings
            if sighting.tags
        ]
        return [placement for n, placement in enumerate(seen) if n == 0 or placement != seen[n - 1]]

    def uids_on(self, slot):
        """Return the UIDs that the slot's latest sighting holds."""
        return [
            tag.uid
            for tag in [sighting for sighting in self.sightings if sighting.slot == slot][-1].tags
        ]


def test_a_tag_is_seen_at_once_and_placed_after_it_has_rested():
    board = FakeBoard()
    board.run(0.25, s1=[PASSPORT])
    assert (Touch("1", PASSPORT) in board.reports, board.placed) == (True, [])
    board.run(0.15)
    assert board.placed == [("1", [PASSPORT])]
    assert sum(isinstance(report, Touch) for report in board.reports) == 1


def test_a_sweep_across_slots_and_back_places_nothing_on_the_way():
    board = FakeBoard()
    for slot in "1212":
        board.run(0.2, **{"s1": [], "s2": [], f"s{slot}": [PASSPORT]})
    board.run(3, s2=[], s3=[PASSPORT])
    assert board.placed == [("3", [PASSPORT])]
    assert not any(sighting.contested for sighting in board.sightings)


@pytest.mark.parametrize("phase", [0.0, 0.05, 0.1, 0.15])
def test_a_lift_shows_within_a_second_and_a_half(phase):
    board = FakeBoard()
    board.run(2 + phase, s1=[PASSPORT])
    board.run(0.7, s1=[])
    assert board.uids_on("1") == [PASSPORT]
    board.run(0.5)
    assert board.uids_on("1") == []


def test_missed_polls_give_no_false_lift_and_cross_talk_no_false_move():
    board = FakeBoard(resting={"1": [PASSPORT, NAME_TAG]}, miss_rate=0.2)
    while board.polls < 10_000:
        board.run(5, s1=[PASSPORT, NAME_TAG], s2=[PASSPORT])
    assert board.placed == [("1", [PASSPORT, NAME_TAG])]
    assert all(len(sighting.tags) == 2 for sighting in board.sightings if sighting.slot == "1")
    assert any(sighting.contested == (PASSPORT,) for sighting in board.sightings)


@pytest.mark.parametrize("counts_taps", [False, True])
@pytest.mark.parametrize("lag", [0, 0.05, 0.1])
def test_lifting_a_passport_that_two_readers_see_is_no_move(counts_taps, lag):
    board = FakeBoard(counts_taps)
    board.run(1, s1=[PASSPORT])
    board.run(3, s2=[PASSPORT])
    board.run(lag, s1=[])
    board.run(3, s2=[])
    assert board.placed == [("1", [PASSPORT])]
    assert board.uids_on("1") == []


def test_cross_talk_is_no_move_when_the_true_reader_fails():
    board = FakeBoard()
    board.run(1, s1=[PASSPORT])
    board.run(3, s2=[PASSPORT])
    board.down.add("1")
    board.presence.mark_failed("1")
    board.run(5)
    assert board.placed == [("1", [PASSPORT])]


def test_centring_a_contested_passport_on_the_other_slot_moves_it():
    board = FakeBoard()
    board.run(1, s1=[PASSPORT])
    board.run(3, s2=[PASSPORT])
    board.run(1.5, s1=[])
    assert (board.uids_on("1"), board.uids_on("2"), board.sightings[-1].contested) == (
        [],
        [PASSPORT],
        (),
    )


def test_a_passport_is_moved_off_a_failed_reader():
    board = FakeBoard(resting={"1": [PASSPORT]})
    board.down.add("1")
    board.presence.mark_failed("1")
    board.run(1, s2=[PASSPORT])
    board.down.clear()
    board.run(2)
    assert board.placed == [("2", [PASSPORT])]


def test_a_failed_reader_or_a_listing_cut_short_lifts_nothing():
    board = FakeBoard()
    board.run(1, s1=[PASSPORT])
    board.down.add("1")
    board.presence.mark_failed("1")
    board.run(60)
    board.down.clear()
    board.result = ScanResult.CUT_SHORT
    board.run(5, s1=[])
    assert board.sightings[-1].blocked
    board.result = ScanResult.COMPLETE
    board.run(1, s1=[PASSPORT])
    assert all(sighting.tags for sighting in board.sightings[3:] if sighting.slot == "1")
    assert sum(isinstance(report, Touch) for report in board.reports) == 1


def test_in_tap_mode_quick_touches_all_count_in_their_order():
    board = FakeBoard(counts_taps=True)
    for slot in "123":
        board.run(0.06, **{f"s{slot}": [PASSPORT]})
        board.run(0.3, **{f"s{slot}": []})
    board.run(4)
    assert board.placed == [("1", [PASSPORT]), ("2", [PASSPORT]), ("3", [PASSPORT])]


def test_tags_put_down_together_are_reported_together():
    board = FakeBoard()
    board.run(0.15, s1=[NAME_TAG])
    board.run(1, s1=[NAME_TAG, PASSPORT])
    assert board.placed == [("1", [NAME_TAG, PASSPORT])]


def test_a_passport_swapped_out_a_moment_ago_is_marked_as_fading():
    board = FakeBoard()
    board.run(1, s1=[PASSPORT])
    board.run(0.5, s1=[OTHER_PASSPORT, NAME_TAG])
    assert board.sightings[-1].fading == {PASSPORT}


def test_cross_talk_known_before_a_restart_is_still_no_move():
    board = FakeBoard(resting={"1": [PASSPORT]}, contested={"2": (PASSPORT,)})
    board.down.add("1")
    board.presence.mark_failed("1")
    board.run(5, s2=[PASSPORT])
    assert (board.placed, board.sightings[0].contested) == ([], (PASSPORT,))


def test_one_touch_that_two_slots_read_is_a_conflict():
    board = FakeBoard(counts_taps=True)
    board.run(0.3, s1=[PASSPORT], s2=[PASSPORT])
    board.run(3, s1=[], s2=[])
    assert board.placed == [("1", [PASSPORT])]
    assert any(sighting.contested == (PASSPORT,) for sighting in board.sightings)
