"""Whole incidents, played from the files in incidents/ on a fake clock.

A line is a verb and its words, split as a shell would:

    profile NAME                        the first line
    passport UID CREW [KIND] MEMBER...  a member is an id, with /officer /driver /stays or /stale
    tag UID MEMBER | blank UID | card UID FUNCTION
    at MM:SS                            time since the start
    place SLOT UID... | touch SLOT UID... | lift UID... | press SLOT | hold SLOT
    send COMMAND KEY=VALUE...           as `station send` takes them
    refused WORDS COMMAND KEY=VALUE...
    reboot MINUTES                      with no trusted clock
    expect PATH=VALUE...                into the `state` payload; a list is searched by id
    alerts KIND...                      exactly these, in this order
    says WORDS                          in an alert's text
    raised KIND...                      every kind of alert so far
"""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from station import wire
from station.cli.send import build_command
from station.core.model import CrewList, Member, Passport, Person, Tag
from station.settings.config import PROFILES_FOLDER, load_settings
from tests.support.board import MINUTE, SECOND, Board

HERE = Path(__file__).parent
SCENARIOS = sorted((HERE / "incidents").glob("*.txt"))


class Player:
    def __init__(self, folder):
        self.folder, self.tags = folder, {}

    def profile(self, name):
        shutil.copy(HERE / "roster.csv", self.folder)
        chosen = "" if name == "none" else f'profile = "{name}"'
        (self.folder / "board.toml").write_text((HERE / "board.toml").read_text() + chosen)
        self.board = Board(load_settings(self.folder / "board.toml").rules)

    def person(self, code):
        person_id = code.replace(":", "/") if ":" in code else f"MBL/{code}"
        return self.board.rules.directory.latest_record_of(Person(person_id, f"Guest {code}"))

    def passport(self, uid, crew, *words):
        kind = words[0] if words and words[0].isalpha() else "primary"
        members = []
        for code, *marks in (word.split("/") for word in words if word != kind):
            flags = (mark in marks for mark in ("stays", "officer", "driver"))
            members.append(Member(self.person(code), *flags, confirmed="stale" not in marks))
        old = self.tags.get(uid)
        written = CrewList(old.passport.written.revision + 1 if old else 1, tuple(members))
        self.tags[uid] = Tag(uid, passport=Passport(crew, kind, written), memory="ok")

    def tag(self, uid, code):
        self.tags[uid] = Tag(uid, person=self.person(code), memory="ok")

    def blank(self, uid):
        self.tags[uid] = Tag(uid, memory="blank")

    def card(self, uid, function):
        self.tags[uid] = Tag(uid, memory="ok", function=function)

    def at(self, time):
        minutes, seconds = map(int, time.split(":"))
        span = minutes * MINUTE + seconds * SECOND - self.board.at
        assert span >= 0, "time runs forward"
        self.board.wait(span)

    def place(self, slot, *uids):
        self.board.place(slot, *(self.tags[uid] for uid in uids))

    def touch(self, slot, *uids):
        self.place(slot, *uids)
        self.lift(*uids)

    def lift(self, *uids):
        self.board.lift(*uids)

    def press(self, slot):
        self.board.press(slot)

    def hold(self, slot):
        self.board.hold(slot)
        self.board.wait(2 * SECOND)
        self.board.hold(slot, False)

    def send(self, do, *pairs):
        self.board.send(**build_command(do, pairs))

    def refused(self, words, do, *pairs):
        assert words in (self.board.refusal(**build_command(do, pairs)) or "it was accepted")

    def reboot(self, minutes):
        self.board.restart(int(minutes) * MINUTE, gap_known=False)

    def expect(self, *checks):
        for path, _, wanted in (check.partition("=") for check in checks):
            value = wire.plain(self.board.view)
            for key in path.split("."):
                if isinstance(value, list):
                    named = (one for one in value if key in (one.get("id"), one.get("assignment")))
                    value = value[int(key[1:])] if key[0] == "#" else next(named, None)
                else:
                    value = value[key]
            if isinstance(value, list):
                value = ",".join(one["id"] if isinstance(one, dict) else one for one in value)
            assert (value if isinstance(value, str) else json.dumps(value)) == wanted

    def alerts(self, *kinds):
        assert tuple(kind for kind, _ in self.board.alerts) == kinds

    def says(self, words):
        assert words in " ".join(alert.text for alert in self.board.view.alerts)

    def raised(self, *kinds):
        assert {event.kind for event in self.board.events("alert.raised")} == {*kinds}


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_incident(scenario, tmp_path):
    player = Player(tmp_path)
    for number, line in enumerate(scenario.read_text().splitlines(), 1):
        if line.strip() and not line.startswith("#"):
            verb, *words = shlex.split(line)
            try:
                getattr(player, verb)(*words)
            except Exception as error:
                error.add_note(f"{scenario.name}, line {number}: {line}")
                raise
    assert player.board.replayed() == player.board.state


def test_every_profile_has_an_incident():
    assert {path.stem for path in PROFILES_FOLDER.glob("*.toml")} <= {
        path.stem for path in SCENARIOS
    }
