import json
import subprocess
import threading
from contextlib import contextmanager

import pytest

from station.core.model import Passport, Person, Tag
from station.settings.config import load_settings
from station.sim.tags import Card, Ntag
from station.tags.decode import decode
from tests.support.site import ADA, RIG, STATION, Site, passport, station
from tests.support.waiting import until

NEW = [f"04E500000000{n:02}" for n in range(6)]


@pytest.fixture
def desk(tmp_path):
    with Site(tmp_path, RIG, ["rig"]) as site:
        yield site


def with_tag(desk, tag, *words, **options):
    desk.readers["rig"].lift()
    desk.readers["rig"].place(tag)
    return station("tag", *words, cwd=desk.folder, **{"input": "", **options})


def write(desk, tag, *words):
    said = with_tag(desk, tag, "write", *words)
    assert said.returncode == 0, said.stderr


def holder(tag):
    contents = decode(bytes(tag.memory))
    return contents.person or contents.passport


def known(desk, uid):
    return load_settings(desk.config).rules.directory.identify(Tag(uid))


def test_a_member_is_written_from_the_roster_and_read_back_with_no_config(desk, tmp_path_factory):
    tag = Ntag(NEW[0])
    assert with_tag(desk, tag, "write", "--member", "101").returncode == 0
    assert holder(tag) == Person("MBL/101", "Ada Example", "Lieutenant", ("FF2", "RIT"))
    address = f"pn532:{desk.readers['rig'].path}"
    read = station(
        "tag", "read", "--reader", address, "--json", cwd=tmp_path_factory.mktemp("bare")
    )
    assert json.loads(read.stdout)["person"]["name"] == "Ada Example"
    assert "a name tag of Ada Example (MBL/101)" in with_tag(desk, tag, "read").stdout


def test_make_up_tags_for_two_people_of_one_name_are_two_people(desk):
    tags = [Ntag(uid) for uid in NEW[:2]]
    for tag in tags:
        write(desk, tag, "--name", "Gus Invented", "--department", "ELM")
    assert len({holder(tag).id for tag in tags if holder(tag).id.startswith("ELM/")}) == 2


def test_a_make_up_passport(desk):
    card = passport(NEW[0])
    write(desk, card, "--unit", "Tanker 3", "--kind", "general")
    assert (holder(card).crew, holder(card).kind) == ("MBL/Tanker 3", "general")
    assert known(desk, NEW[0]).crew == "MBL/Tanker 3"
    assert "Crew, revision 0: nobody" in with_tag(desk, card, "read").stdout


@pytest.mark.parametrize(
    ("tag", "asks"),
    [
        (passport(NEW[0]).holding(Passport("OAK/E1")), "it holds the primary passport of OAK/E1"),
        (Ntag(ADA), "it is listed as a name tag of Ada Example"),
    ],
)
def test_it_asks_before_overwriting_or_reusing(desk, tag, asks):
    for answer in ("", "n\n"):
        declined = with_tag(desk, tag, "write", "--member", "102", input=answer)
        assert (declined.returncode, asks in declined.stderr, tag.writes) == (1, True, 0)
    assert with_tag(desk, tag, "write", "--member", "102", input="y\n").returncode == 0
    assert holder(tag).id == known(desk, tag.uid).person.id == "MBL/102"


def test_a_tag_that_cannot_be_written_says_why_and_is_not_recorded(desk):
    locked, lifted = Ntag(NEW[0]), Ntag(NEW[1])
    locked.lock()
    reader = desk.readers["rig"]
    reader.chip.on_exchange = lambda tag, command: lifted.writes == 5 and reader.lift(lifted)
    for tag, words, says in [
        (locked, ["--member", "101"], "it is locked"),
        (Ntag(NEW[2]), ["--unit", "E91"], "needs an NTAG215"),
        (lifted, ["--member", "101"], "left before it was written"),
        (Card("A1B2C3D4"), ["--name", "Gus"], "cannot be written"),
    ]:
        failed = with_tag(desk, tag, "write", *words)
        assert (failed.returncode, says in failed.stderr) == (1, True), failed.stderr
    assert not (desk.folder / "issued-tags.csv").exists()


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["write"], "Say what to write"),
        (["write", "--member", "101", "--name", "Gus"], "MBL/101 is Ada Example"),
        (["write", "--function", "defensiv"], 'mean "defensive"'),
        (["write", "--function", "join:a b"], "write join:board-1"),
        (["write", "--member", "110"], "not in the roster"),
        (["write", "--unit", "E1", "--kind", "primry"], 'mean "primary"'),
        (["write", "--name", "Gus", "--department", "A/B"], 'no "/"'),
        (["read", "--reader", "pn532:nowhere"], "does not exist"),
        (["read", "--reader", "COM3"], "write the driver"),
        (["enrol", "--from", "9"], "not in the roster"),
        (["revoke", "lost"], "not a UID"),
    ],
)
def test_a_bad_call_exits_2(desk, words, says):
    failed = station("tag", *words, cwd=desk.folder)
    assert (failed.returncode, says in failed.stderr) == (2, True), failed.stderr


def test_a_revoked_tag_is_unknown_whatever_is_written_on_it(desk):
    tag = Ntag(ADA).holding(Person("MBL/101", "Ada Example"))
    revoked = station("tag", "revoke", ADA.lower(), cwd=desk.folder)
    assert "was a name tag of Ada Example" in revoked.stdout
    assert "is revoked" in with_tag(desk, tag, "read").stdout
    assert "has been revoked" in with_tag(desk, tag, "write", "--member", "101", input="y\n").stderr
    assert known(desk, ADA).person.id == "MBL/101"


@contextmanager
def enrolling(desk):
    command = [*STATION, "tag", "enrol", "--tags", "2"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, cwd=desk.folder, **pipes) as process:
        said = bytearray()
        chunks = iter(lambda: process.stderr.read(4096), b"")
        listener = threading.Thread(target=lambda: [said.extend(chunk) for chunk in chunks])
        listener.start()

        def hear(words):
            until(lambda: words.encode() in said, said.decode)
            del said[: said.index(words.encode()) + len(words)]

        def present(prompt, tag, asks=None, outcome="is now"):
            hear(prompt)
            desk.readers["rig"].place(tag)
            if asks:
                hear(asks)
                process.stdin.write(b"n\n")
            hear(outcome)
            desk.readers["rig"].lift()

        try:
            yield process, present
        finally:
            process.kill()
            listener.join()


def test_enrol_walks_the_roster_and_resumes(desk):
    tags = [*map(Ntag, NEW[:5]), Card("A1B2C3D4", sak=0x20)]
    with enrolling(desk) as (_, present):
        present("[0/6] Ada Example (MBL/101): put tag 1 of 2", tags[0])
        present("[1/6]", tags[0], outcome="already theirs")
        present("[1/6]", tags[1])
        present("[2/6] Ben Sample", tags[0], "it holds a name tag of Ada", "left as it was")
        present("[2/6] Ben Sample", tags[2])
    with enrolling(desk) as (process, present):
        present("[3/6] Ben Sample (MBL/102): put tag 2 of 2", tags[3])
        present("[4/6] Cleo", tags[4])
        present("[5/6] Cleo", tags[5], outcome="only stations with this ledger")
        assert process.wait(30) == 0
    owners = [f"MBL/10{n}" for n in (1, 1, 2, 2, 3, 3)]
    assert [known(desk, tag.uid).person.id for tag in tags] == owners
    assert [holder(tag).id for tag in tags[:5]] == owners[:5]


def test_a_function_card_and_a_unit_typed_in_another_case(desk):
    card, own = Ntag(NEW[0]), passport(NEW[1])
    write(desk, card, "--function", "Going defensive")
    assert "is the card for defensive" in with_tag(desk, card, "read").stdout
    joiner = Ntag(NEW[2])
    write(desk, joiner, "--function", "join:board_1/Division A")
    assert "join board_1 as Division A" in with_tag(desk, joiner, "read").stdout
    write(desk, own, "--unit", "mbl/e91")
    assert holder(own).crew == "MBL/E91"
