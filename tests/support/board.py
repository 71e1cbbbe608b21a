"""The pure core on a fake clock, worked the way a commander works a board."""

from dataclasses import replace
from functools import reduce

from station import wire
from station.core import inputs as i
from station.core.alerts.kinds import ADVICE_ALERT_KINDS
from station.core.apply import apply
from station.core.assignments import kind_of
from station.core.decide import decide
from station.core.model import Assignment, ClockAnchor, Now, Passport, Person, Tag
from station.core.rules import Directory, Policy, Rules
from station.core.state import State
from station.core.transaction import Refusal
from station.core.view import view

SECOND, MINUTE = 1_000, 60_000
WALL = 1_772_375_000_000
PEOPLE = {
    "ADA": Person("MBL/101", "Ada Example", "Lieutenant"),
    "BEN": Person("MBL/102", "Ben Sample", "Driver"),
    "CLEO": Person("MBL/103", "Cleo Placeholder", "Firefighter"),
    "OTHER-ADA": Person("OAK/101", "Ada Example", "Firefighter"),
}
PASSPORTS = {
    "E91": Passport("MBL/E91"),
    "E91-BACKUP": Passport("MBL/E91", "backup"),
    "L92": Passport("MBL/L92"),
    "OAK-E91": Passport("OAK/E91"),
    "SPARE": Passport("MBL/GREEN", "general"),
}
TAGS = {uid: Tag(uid, person=person) for uid, person in PEOPLE.items()}
TAGS["ADA-2"] = Tag("ADA-2", person=PEOPLE["ADA"])
TAGS |= {uid: Tag(uid, passport=passport) for uid, passport in PASSPORTS.items()}
CREWS = {
    passport.crew: {uid: tag for uid, tag in TAGS.items() if tag.crew_or_solo_id == passport.crew}
    for passport in PASSPORTS.values()
}
HAZARD = {"Division A": True, "Roof": True, "Rehab": False, "Staging": False, "Cellar": True}
RULES = Rules(
    station="board-1",
    journal_id="test",
    run_id="first",
    slots={"1": "Division A", "2": "Division A", "3": "Roof", "4": "Rehab", "5": "Staging"},
    department="MBL",
    assignments={name: Assignment(name, hazard, kind_of(name)) for name, hazard in HAZARD.items()},
    policy=Policy(advice_off=frozenset(ADVICE_ALERT_KINDS)),
    directory=Directory(TAGS, {p.id: p for p in PEOPLE.values()}, CREWS),
    par_interval=20 * MINUTE,
    par_warning=MINUTE,
    answer_within=MINUTE,
    lifted_alert=MINUTE,
    silence_for=MINUTE,
)


class Board:
    def __init__(self, rules=RULES, **changes):
        self.rules = replace(rules, **changes)
        self.state = State()
        self.at = 0
        self.wall, self.trusted = WALL, True  # the wall clock at station time 0
        self.journal = []
        self.field = {slot: {} for slot in self.rules.readers}
        self.restart()

    @property
    def now(self):
        return Now(self.at, self.wall + self.at, self.trusted)

    def give(self, given, source="tag"):
        """Hand the core one input. Gives the refusal's text, or None."""
        result = decide(self.rules, self.state, given, source, self.now)
        if isinstance(result, Refusal):
            return str(result)
        records, self.wake_at = result.records, result.wake_at
        self.journal += [wire.encode_record(record) for record in records]
        self.state = reduce(apply, records, self.state)
        return None

    def replayed(self):
        """The state that a restart would read from the stored text."""
        records = [wire.decode_record(text) for text in self.journal]
        summaries = [n for n, r in enumerate(records) if r.event.TYPE == "station.summary"]
        return reduce(apply, records[max(summaries, default=0) :], State())

    def restart(self, after=0, gap_known=True, history_lost=False):
        self.state = self.replayed()
        self.at += after
        anchor = ClockAnchor("boot", 0, self.wall, self.trusted)
        self.give(i.Started("test", anchor, gap_known, history_lost), "station")
        for slot in self.rules.readers:
            self.report(slot)

    def wait(self, span):
        """Let time pass, with a tick only when the core asks for one, as in the daemon."""
        end = self.at + span
        while (at := self.wake_at) is not None:
            if at > end:
                break
            self.at = max(self.at, at)
            self.give(i.Tick(), "clock")
        self.at = end

    def report(self, slot, **details):
        self.give(i.Sighting(slot, tuple(self.field[slot].values()), **details))

    def place(self, slot, *tags):
        """Each tag is a UID, or a Tag as it was read."""
        tags = [Tag(tag) if isinstance(tag, str) else tag for tag in tags]
        self.lift(*(tag.uid for tag in tags if tag.uid not in self.field[slot]))
        for tag in tags:
            self.give(i.Touch(slot, tag.uid))
            self.field[slot][tag.uid] = tag
        self.report(slot)

    def lift(self, *uids):
        for slot, tags in self.field.items():
            if [tags.pop(uid) for uid in uids if uid in tags]:
                self.report(slot)

    def hold(self, slot, down=True):
        self.give(i.SlotButton(slot, down), "button")

    def press(self, slot):
        self.hold(slot)
        self.hold(slot, False)

    def refusal(self, do, **keys):
        return self.give(wire.parse_command({"do": do, **keys}), "mqtt")

    def send(self, do, **keys):
        assert self.refusal(do, **keys) is None

    @property
    def view(self):
        return view(self.rules, self.state, self.now)

    @property
    def crews(self):
        return {crew.id: crew for crew in self.view.crews}

    @property
    def alerts(self):
        return [(alert.kind, alert.subject) for alert in self.view.alerts]

    def light(self, slot):
        return next(entry.light for entry in self.view.slots if entry.id == slot)

    def members(self, crew):
        return [member.id for member in self.crews[crew].members]

    def records(self, kind):
        records = map(wire.decode_record, self.journal)
        return [record for record in records if kind == record.event.TYPE]

    def events(self, kind):
        return [record.event for record in self.records(kind)]
