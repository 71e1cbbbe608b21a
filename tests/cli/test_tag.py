"""These tests run the `station tag` commands as real processes, on a simulated reader.

The ledger is the CSV file of tags issued and revoked. A make-up tag is one for a person or a unit
that is not in the station's lists.
"""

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

UNLISTED_UIDS = [f"04E500000000{n:02}" for n in range(6)]


@pytest.fixture
def desk(tmp_path):
    """Yield a folder with a rig's files and one simulated reader. No station is running."""
    with Site(tmp_path, RIG, ["rig"]) as site:
        yield site


def run_with_tag(desk, tag, *arguments, **options):
    """Put only this tag on the reader, run `station tag ...`, and return the finished process."""
    desk.readers["rig"].lift()
    desk.readers["rig"].place(tag)
    return station("tag", *arguments, cwd=desk.folder, **{"input": "", **options})


def write(desk, tag, *arguments):
    """Run `station tag write` on this tag, and assert that it succeeds."""
    result = run_with_tag(desk, tag, "write", *arguments)
    assert result.returncode == 0, result.stderr


def written_holder(tag):
    """Return the person or passport that is written in the tag's memory."""
    contents = decode(bytes(tag.memory))
    return contents.person or contents.passport


def look_up_uid(desk, uid):
    """Return what the station's lists and ledger say about a UID."""
    return load_settings(desk.config).rules.directory.identify(Tag(uid))


def test_a_member_is_written_from_the_roster_and_read_back_with_no_config(desk, tmp_path_factory):
    tag = Ntag(UNLISTED_UIDS[0])
    assert run_with_tag(desk, tag, "write", "--member", "101").returncode == 0
    assert written_holder(tag) == Person("MBL/101", "Ada Example", "Lieutenant", ("FF2", "RIT"))
    address = f"pn532:{desk.readers['rig'].path}"
    read = station(
        "tag", "read", "--reader", address, "--json", cwd=tmp_path_factory.mktemp("bare")
    )
    assert json.loads(read.stdout)["person"]["name"] == "Ada Example"
    assert "a name tag of Ada Example (MBL/101)" in run_with_tag(desk, tag, "read").stdout


def test_make_up_tags_for_two_people_of_one_name_are_two_people(desk):
    tags = [Ntag(uid) for uid in UNLISTED_UIDS[:2]]
    for tag in tags:
        write(desk, tag, "--name", "Gus Invented", "--department", "ELM")
    assert (
        len({written_holder(tag).id for tag in tags if written_holder(tag).id.startswith("ELM/")})
        == 2
    )


def test_a_make_up_passport(desk):
    card = passport(UNLISTED_UIDS[0])
    write(desk, card, "--unit", "Tanker 3", "--kind", "general")
    assert (written_holder(card).crew, written_holder(card).kind) == ("MBL/Tanker 3", "general")
    assert look_up_uid(desk, UNLISTED_UIDS[0]).crew_or_solo_id == "MBL/Tanker 3"
    assert "Crew, revision 0: nobody" in run_with_tag(desk, card, "read").stdout


@pytest.mark.parametrize(
    ("tag", "question"),
    [
        (
            passport(UNLISTED_UIDS[0]).holding(Passport("OAK/E1")),
            "it holds the primary passport of OAK/E1",
        ),
        (Ntag(ADA), "it is listed as a name tag of Ada Example"),
    ],
)
def test_it_asks_before_overwriting_or_reusing(desk, tag, question):
    for answer in ("", "n\n"):
        declined = run_with_tag(desk, tag, "write", "--member", "102", input=answer)
        assert (declined.returncode, question in declined.stderr, tag.writes) == (1, True, 0)
    assert run_with_tag(desk, tag, "write", "--member", "102", input="y\n").returncode == 0
    assert written_holder(tag).id == look_up_uid(desk, tag.uid).person.id == "MBL/102"


def test_a_tag_that_cannot_be_written_says_why_and_is_not_recorded(desk):
    locked, lifted = Ntag(UNLISTED_UIDS[0]), Ntag(UNLISTED_UIDS[1])
    locked.lock()
    reader = desk.readers["rig"]
    reader.chip.on_exchange = lambda tag, command: lifted.writes == 5 and reader.lift(lifted)
    for tag, arguments, message in [
        (locked, ["--member", "101"], "it is locked"),
        (Ntag(UNLISTED_UIDS[2]), ["--unit", "E91"], "needs an NTAG215"),
        (lifted, ["--member", "101"], "left before it was written"),
        (Card("A1B2C3D4"), ["--name", "Gus"], "cannot be written"),
    ]:
        failed = run_with_tag(desk, tag, "write", *arguments)
        assert (failed.returncode, message in failed.stderr) == (1, True), failed.stderr
    assert not (desk.folder / "issued-tags.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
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
def test_a_bad_call_exits_2(desk, arguments, message):
    failed = station("tag", *arguments, cwd=desk.folder)
    assert (failed.returncode, message in failed.stderr) == (2, True), failed.stderr


def test_a_revoked_tag_is_unknown_whatever_is_written_on_it(desk):
    tag = Ntag(ADA).holding(Person("MBL/101", "Ada Example"))
    revoked = station("tag", "revoke", ADA.lower(), cwd=desk.folder)
    assert "was a name tag of Ada Example" in revoked.stdout
    assert "is revoked" in run_with_tag(desk, tag, "read").stdout
    assert (
        "has been revoked"
        in run_with_tag(desk, tag, "write", "--member", "101", input="y\n").stderr
    )
    assert look_up_uid(desk, ADA).person.id == "MBL/101"


@contextmanager
def enrolling(desk):
    """Start `station tag enrol`, and yield its process and a function that presents a tag."""
    command = [*STATION, "tag", "enrol", "--tags", "2"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, cwd=desk.folder, **pipes) as process:
        output = bytearray()
        chunks = iter(lambda: process.stderr.read(4096), b"")
        output_reader = threading.Thread(target=lambda: [output.extend(chunk) for chunk in chunks])
        output_reader.start()

        def wait_for_output(text):
            """Wait for the command to print this text, and discard the output up to there."""
            until(lambda: text.encode() in output, output.decode)
            del output[: output.index(text.encode()) + len(text)]

        def present(prompt, tag, question=None, outcome="is now"):
            """At the prompt, place the tag, decline any question, and lift the tag at the end."""
            wait_for_output(prompt)
            desk.readers["rig"].place(tag)
            if question:
                wait_for_output(question)
                process.stdin.write(b"n\n")
            wait_for_output(outcome)
            desk.readers["rig"].lift()

        try:
            yield process, present
        finally:
            process.kill()
            output_reader.join()


def test_enrol_walks_the_roster_and_resumes(desk):
    tags = [*map(Ntag, UNLISTED_UIDS[:5]), Card("A1B2C3D4", sak=0x20)]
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
    assert [look_up_uid(desk, tag.uid).person.id for tag in tags] == owners
    assert [written_holder(tag).id for tag in tags[:5]] == owners[:5]


def test_a_function_card_and_a_unit_typed_in_another_case(desk):
    card, own_passport = Ntag(UNLISTED_UIDS[0]), passport(UNLISTED_UIDS[1])
    write(desk, card, "--function", "Going defensive")
    assert "is the card for defensive" in run_with_tag(desk, card, "read").stdout
    join_card = Ntag(UNLISTED_UIDS[2])
    write(desk, join_card, "--function", "join:board_1/Division A")
    assert "join board_1 as Division A" in run_with_tag(desk, join_card, "read").stdout
    write(desk, own_passport, "--unit", "mbl/e91")
    assert written_holder(own_passport).crew == "MBL/E91"
