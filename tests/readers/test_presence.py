"""Presence on a fake clock, polled at the paces that the bank uses."""

from random import Random

import pytest

from station.core.inputs import Sighting, Touch
from station.core.model import Tag
from station.core.state import RestingTag, State
from station.readers.driver import Listing
from station.readers.pacing import Pacing
from station.readers.presence import Presence

P, Q, N = "04B20000000091", "04B20000000092", "04A10000000101"


class Bench:
    def __init__(self, touch=False, resting=None, contested=None, miss_rate=0.0):
        self.now = 0.0
        self.field = {slot: [] for slot in "123"}
        held = {
            u: RestingTag(slot, Tag(u), 0) for slot, uids in (resting or {}).items() for u in uids
        }
        known = State(resting=held, contested=contested or {})
        self.presence = Presence(dict.fromkeys(self.field, touch), known, self.now)
        self._pacing = Pacing(dict.fromkeys(self.field, touch), "board")
        self.reports = []
        self.polls = 0
        self.down = set()
        self.listing = Listing.COMPLETE
        self._due = {slot: 0.001 * int(slot) for slot in self.field}
        self._miss_rate, self._random = miss_rate, Random(1)

    def run(self, seconds, **fields):
        """run(0.5, s1=[P]) puts P alone in slot 1's field for half a second."""
        self.field |= {name[1:]: uids for name, uids in fields.items()}
        end = self.now + seconds
        while (due := min(self._due.values())) < end:
            slot, self.now = min(self._due, key=self._due.get), due
            if slot not in self.down:
                self._poll(slot)
            self._pacing.note(slot, self.presence.pace(slot), 0.015)
            self._due[slot] = due + 0.015 + self._pacing.pause(slot)
        self.now = end

    def _poll(self, slot):
        self.polls += slot == "1"
        for uid in self.field[slot]:
            if self._random.random() >= self._miss_rate:
                self.reports += self.presence.read(slot, uid, self.now)
        self.reports += self.presence.polled(slot, self.listing, self.now)

    @property
    def sightings(self):
        return [report for report in self.reports if isinstance(report, Sighting)]

    @property
    def placed(self):
        """The slot and UIDs of each sighting that held anything."""
        seen = [(s.slot, [tag.uid for tag in s.tags]) for s in self.sightings if s.tags]
        return [one for n, one in enumerate(seen) if n == 0 or one != seen[n - 1]]

    def on(self, slot):
        return [tag.uid for tag in [s for s in self.sightings if s.slot == slot][-1].tags]


def test_a_tag_is_seen_at_once_and_placed_after_it_has_rested():
    bench = Bench()
    bench.run(0.25, s1=[P])
    assert (Touch("1", P) in bench.reports, bench.placed) == (True, [])
    bench.run(0.15)
    assert bench.placed == [("1", [P])]
    assert sum(isinstance(report, Touch) for report in bench.reports) == 1


def test_a_sweep_across_slots_and_back_places_nothing_on_the_way():
    bench = Bench()
    for slot in "1212":
        bench.run(0.2, **{"s1": [], "s2": [], f"s{slot}": [P]})
    bench.run(3, s2=[], s3=[P])
    assert bench.placed == [("3", [P])]
    assert not any(sighting.contested for sighting in bench.sightings)


@pytest.mark.parametrize("phase", [0.0, 0.05, 0.1, 0.15])
def test_a_lift_shows_within_a_second_and_a_half(phase):
    bench = Bench()
    bench.run(2 + phase, s1=[P])
    bench.run(0.7, s1=[])
    assert bench.on("1") == [P]
    bench.run(0.5)
    assert bench.on("1") == []


def test_missed_polls_give_no_false_lift_and_cross_talk_no_false_move():
    bench = Bench(resting={"1": [P, N]}, miss_rate=0.2)
    while bench.polls < 10_000:
        bench.run(5, s1=[P, N], s2=[P])
    assert bench.placed == [("1", [P, N])]
    assert all(len(s.tags) == 2 for s in bench.sightings if s.slot == "1")
    assert any(sighting.contested == (P,) for sighting in bench.sightings)


@pytest.mark.parametrize("touch", [False, True])
@pytest.mark.parametrize("lag", [0, 0.05, 0.1])
def test_lifting_a_passport_that_two_readers_see_is_no_move(touch, lag):
    bench = Bench(touch)
    bench.run(1, s1=[P])
    bench.run(3, s2=[P])
    bench.run(lag, s1=[])
    bench.run(3, s2=[])
    assert bench.placed == [("1", [P])]
    assert bench.on("1") == []


def test_cross_talk_is_no_move_when_the_true_reader_fails():
    bench = Bench()
    bench.run(1, s1=[P])
    bench.run(3, s2=[P])
    bench.down.add("1")
    bench.presence.fail("1")
    bench.run(5)
    assert bench.placed == [("1", [P])]


def test_centring_a_contested_passport_on_the_other_slot_moves_it():
    bench = Bench()
    bench.run(1, s1=[P])
    bench.run(3, s2=[P])
    bench.run(1.5, s1=[])
    assert (bench.on("1"), bench.on("2"), bench.sightings[-1].contested) == ([], [P], ())


def test_a_passport_is_moved_off_a_failed_reader():
    bench = Bench(resting={"1": [P]})
    bench.down.add("1")
    bench.presence.fail("1")
    bench.run(1, s2=[P])
    bench.down.clear()
    bench.run(2)
    assert bench.placed == [("2", [P])]


def test_a_failed_reader_or_a_listing_cut_short_lifts_nothing():
    bench = Bench()
    bench.run(1, s1=[P])
    bench.down.add("1")
    bench.presence.fail("1")
    bench.run(60)
    bench.down.clear()
    bench.listing = Listing.CUT_SHORT
    bench.run(5, s1=[])
    assert bench.sightings[-1].blocked
    bench.listing = Listing.COMPLETE
    bench.run(1, s1=[P])
    assert all(s.tags for s in bench.sightings[3:] if s.slot == "1")
    assert sum(isinstance(report, Touch) for report in bench.reports) == 1


def test_in_tap_mode_quick_touches_all_count_in_their_order():
    bench = Bench(touch=True)
    for slot in "123":
        bench.run(0.06, **{f"s{slot}": [P]})
        bench.run(0.3, **{f"s{slot}": []})
    bench.run(4)
    assert bench.placed == [("1", [P]), ("2", [P]), ("3", [P])]


def test_tags_put_down_together_are_reported_together():
    bench = Bench()
    bench.run(0.15, s1=[N])
    bench.run(1, s1=[N, P])
    assert bench.placed == [("1", [N, P])]


def test_a_passport_swapped_out_a_moment_ago_is_marked_as_fading():
    bench = Bench()
    bench.run(1, s1=[P])
    bench.run(0.5, s1=[Q, N])
    assert bench.sightings[-1].fading == {P}


def test_cross_talk_known_before_a_restart_is_still_no_move():
    bench = Bench(resting={"1": [P]}, contested={"2": (P,)})
    bench.down.add("1")
    bench.presence.fail("1")
    bench.run(5, s2=[P])
    assert (bench.placed, bench.sightings[0].contested) == ([], (P,))


def test_one_touch_that_two_slots_read_is_a_conflict():
    bench = Bench(touch=True)
    bench.run(0.3, s1=[P], s2=[P])
    bench.run(3, s1=[], s2=[])
    assert bench.placed == [("1", [P])]
    assert any(sighting.contested == (P,) for sighting in bench.sightings)
