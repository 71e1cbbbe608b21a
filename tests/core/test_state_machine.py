"""Rules 1 and 2 under any order of placements, presses, commands, faults and restarts.

The checks compare the published picture before and after each step, and know from the step
itself, not from the core's events, whom a person may have released or answered for.
"""

from contextlib import contextmanager

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from station.core.inputs import ReaderHealth
from tests.support.board import MINUTE, PASSPORTS, RULES, SECOND, TAGS, Board

slots = st.sampled_from(sorted(RULES.slots))
uids = st.sampled_from([*sorted(TAGS), "UNKNOWN"])
crews = st.sampled_from(sorted({tag.crew for tag in TAGS.values()}))
assignments = st.sampled_from(sorted(RULES.hazard))
spans = st.sampled_from([1, SECOND, 20 * SECOND, MINUTE, 10 * MINUTE, 19 * MINUTE])
URGENCY = ["ok", "due", "overdue", "missing"]


def people(crew):
    return {member.id for member in crew.members}


class Fireground(RuleBasedStateMachine):
    @initialize(mode=st.sampled_from(["place", "tap"]), first=st.sampled_from(sorted(PASSPORTS)))
    def set_up(self, mode, first):
        self.board = Board(mode=mode)
        self.board.place("1", first, "BEN")
        self.held = set()

    @contextmanager
    def step(self, released=(), answered=(), moved=()):
        before = self.board.crews
        yield
        after = self.board.crews
        for crew in before.values():
            if crew.id in released:
                continue
            heirs = [after[crew.id]] if crew.id in after else self.absorbers(crew, after)
            assert any(people(crew) <= people(heir) for heir in heirs), "rule 1: someone vanished"
            if crew.id not in moved:
                assert any(h.assignment == crew.assignment for h in heirs), "rule 1: a crew moved"
            if crew.id not in answered:
                assert any(self.no_easier(crew, heir) for heir in heirs), "rule 2: a PAR was eased"

    @staticmethod
    def absorbers(crew, after):
        assert crew.id.startswith("solo:"), "rule 1: a crew vanished"
        return [other for other in after.values() if people(crew) <= people(other)]

    @staticmethod
    def no_easier(old, new):
        in_time = old.par_due is None or (new.par_due is not None and new.par_due <= old.par_due)
        return in_time and URGENCY.index(new.par) >= URGENCY.index(old.par)

    def on(self, slot):
        return [crew.id for crew in self.board.view.crews if crew.slot == slot]

    def stand_for(self, tags):
        return {TAGS[uid].crew for uid in tags if uid in TAGS}

    @rule(slot=slots, tags=st.lists(uids, min_size=1, max_size=3, unique=True))
    def place(self, slot, tags):
        new = self.stand_for(uid for uid in tags if uid not in self.board.field[slot])
        touched = new & set(self.on(slot)) if slot in self.held else ()
        beside = {crew for crew in self.stand_for(self.board.field[slot]) if "solo:" in crew}
        beside |= {crew for crew in self.on(slot) if "solo:" in crew}
        with self.step(answered=touched, moved=new | beside if new else ()):
            self.board.place(slot, *tags)

    @rule(tags=st.lists(uids, min_size=1, max_size=4))
    def lift(self, tags):
        with self.step():
            self.board.lift(*tags)

    @rule(slot=slots, keep_held=st.booleans())
    def press(self, slot, keep_held):
        here = self.on(slot)
        lone = {
            crew for crew in {*here, *self.stand_for(self.board.field[slot])} if "solo:" in crew
        }
        with self.step(answered=here if len(here) == 1 else (), moved=lone):
            self.board.hold(slot) if keep_held else self.board.press(slot)
        (self.held.add if keep_held else self.held.discard)(slot)

    @rule(span=spans)
    def wait(self, span):
        with self.step():
            self.board.wait(span)

    @rule(slot=slots, fault=st.sampled_from([None, "unplugged"]))
    def reader(self, slot, fault):
        with self.step():
            self.board.give(ReaderHealth(slot, fault))

    @rule(span=spans, gap_known=st.booleans())
    def restart(self, span, gap_known):
        assert self.board.replayed() == self.board.state
        here = set(self.board.crews)
        with self.step():
            self.board.restart(span, gap_known)
        assert set(self.board.crews) == here, "a resting passport acted"
        self.held.clear()

    @rule(crew=crews, assignment=assignments)
    def assign(self, crew, assignment):
        with self.step(moved=[crew]):
            self.board.send("crew.assign", crew=crew, assignment=assignment)
        assert self.board.crews[crew].assignment == assignment

    @rule(crew=crews, count=st.none() | st.integers(0, 4))
    def answer(self, crew, count):
        known = self.board.crews.get(crew)
        full = known and (known.par != "missing" if count is None else count >= len(known.members))
        with self.step(answered=[crew] if full else ()):
            self.board.refusal("par.answer", crew=crew, count=count)

    @rule(crew=st.none() | crews)
    def call(self, crew):
        with self.step():
            self.board.refusal("par.call", reason="check", crew=crew)

    @rule(do=st.sampled_from(["alarm.silence", "incident.start"]))
    def other_command(self, do):
        with self.step():
            self.board.refusal(do)

    @rule(crew=crews)
    def release(self, crew):
        with self.step(released=[crew]):
            self.board.refusal("crew.release", crew=crew)

    @rule(force=st.booleans())
    def end(self, force):
        safe = not any(crew.hazard or crew.par == "missing" for crew in self.board.view.crews)
        with self.step(released=list(self.board.crews) if force or safe else ()):
            self.board.refusal("incident.end", force=force, reason="drill")

    @invariant()
    def a_late_par_never_looks_fine(self):
        view = self.board.view
        for crew in view.crews:
            assert crew.par_due or not crew.hazard
            if crew.par_due and crew.par_due <= view.time:
                assert crew.par in ("overdue", "missing")
                assert ("par_overdue", crew.id) in self.board.alerts
                assert not crew.slot or self.board.light(crew.slot) in ("overdue", "emergency")

    @invariant()
    def everyone_counts_once(self):
        view = self.board.view
        assert view.counts.on_scene == len(set().union(*map(people, view.crews)))


TestRules1And2 = Fireground.TestCase
TestRules1And2.settings = settings(
    max_examples=max(200, settings().max_examples), stateful_step_count=50
)
