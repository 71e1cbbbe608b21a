"""These tests check what is written on simulated tags, and that damage never reads as a person."""

import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import ndef
import pytest
from hypothesis import given, strategies as st

from station.core.model import CrewList, Member, Passport, Person, ReadOutcome
from station.sim.tags import Ntag
from station.tags import plans, type2
from station.tags.decode import decode

UID = "04B20000000091"
ADA = Person("MBL/101", "Ada Example", "Lieutenant", ("FF2", "RIT"))
E91 = Passport("MBL/E91")


def crew(size, revision=1, name="Member{} Placeholder", rank="Firefighter", code="MBL/10{}"):
    """Return Engine 91's passport with a made-up crew of `size` members."""
    people = (Person(code.format(n), name.format(n), rank) for n in range(size))
    return replace(E91, written=CrewList(revision, tuple(map(Member, people))))


def image(tag):
    return bytes(tag.memory)


def write(tag, plan):
    """Send each page of a plan to a simulated tag with WRITE (A2), and return the tag."""
    for page, data in plan:
        assert tag.exchange(bytes([0xA2, page]) + data) == b""
    return tag


def rewritten(tag, wanted):
    """Update a passport as a rig would, and return the tag."""
    return write(tag, plans.update_passport(image(tag), wanted))


def phone_shows(tag):
    """Return the text that a phone would show for the tag."""
    message = image(tag)[type2.read_layout(image(tag)).message]
    return next(ndef.message_decoder(message)).text


def vector(name):
    """Return the numbered pages of the dump under the heading `name` in docs/tag-format.md."""
    page = (Path(__file__).parents[2] / "docs/tag-format.md").read_text()
    dump = page.split(f"### {name}\n")[1].split("```")[1]
    rows = re.findall(r"^ *(\d+)  ((?:[0-9A-F]{8} ?)+)", dump, re.MULTILINE)
    return [(int(n) + i, bytes.fromhex(w)) for n, row in rows for i, w in enumerate(row.split())]


def test_the_documented_name_tag_is_what_is_written_and_read():
    documented = write(Ntag(UID), vector("A name tag"))
    assert documented.memory == Ntag(UID).holding(ADA).memory
    assert decode(image(documented)).person == ADA
    assert phone_shows(documented) == "Lieutenant Ada Example, MBL/101"


def test_the_documented_passport_is_what_is_written_and_read():
    ada = Member(replace(ADA, qualifications=None), officer=True)
    guest = Member(Person("OAK/7", "Ben Sample", "Driver"), with_apparatus=True, driver=True)
    first = replace(E91, written=CrewList(1, (ada,)))
    second = replace(E91, written=CrewList(2, (ada, guest)))
    documented = write(Ntag(UID, "NTAG215"), vector("A passport"))
    assert documented.memory == rewritten(Ntag(UID, "NTAG215").holding(first), second).memory
    assert decode(image(documented)).passport == second
    assert phone_shows(documented) == "Passport MBL/E91 (primary)"


@pytest.mark.parametrize("model", ["NTAG215", "NTAG216"])
def test_a_lift_after_any_page_leaves_the_old_crew_or_the_new(model):
    tag = Ntag(UID, model).holding(crew(2))
    # Enough rounds to write each copy over a longer, a shorter and a half-written crew.
    for revision, size in enumerate([8, 1, 5, 5, 8, 3], 2):
        old, wanted = decode(image(tag)).passport, crew(size, revision)
        plan = plans.update_passport(image(tag), wanted)
        new = decode(image(write(clone(tag), plan))).passport
        assert ids(new) == ids(wanted)
        for done in range(len(plan)):
            lifted = write(clone(tag), plan[:done])
            contents = decode(image(lifted))
            assert contents.passport in (old, new)
            if done and contents.passport == old:
                assert contents.memory == "torn"
            assert phone_shows(lifted) == "Passport MBL/E91 (primary)"
            assert decode(image(rewritten(lifted, wanted))).passport == new
        write(tag, plan if revision % 3 else plan[: len(plan) // 2])


def clone(tag):
    copy = Ntag(tag.uid)
    copy.model, copy.memory = tag.model, bytearray(tag.memory)
    return copy


def ids(passport):
    return [member.person.id for member in passport.written.members]


@pytest.mark.parametrize("holder", [ADA, crew(3)])
def test_a_first_write_leaves_the_tag_blank_until_its_last_page(holder):
    used = rewritten(Ntag(UID, "NTAG215").holding(crew(8, 90)), crew(7, 91))
    plan = plans.issue(image(used), holder)
    for done in range(1, len(plan)):
        assert decode(image(write(clone(used), plan[:done]))).memory == "blank"
    contents = decode(image(write(used, plan)))
    assert (contents.memory, contents.person or contents.passport) == ("ok", holder)


def test_an_ntag215_holds_eight_with_long_names_shortened():
    wanted = crew(
        8, name="Bartholomew Παραδειγματόπουλος-{}", rank="Lieutenant", code="MBL/1234567{}"
    )
    written = decode(image(Ntag(UID, "NTAG215").holding(wanted))).passport
    assert ids(written) == ids(wanted)
    assert {(m.person.name, m.person.rank) for m in written.written.members} == {("Παραδ", "Lt")}


def test_short_names_stay_whole_when_a_long_one_gives_way():
    members = (*crew(8, name="Al Li{}").written.members, Member(Person("MBL/9", "Ada " + "X" * 90)))
    written = decode(
        image(Ntag(UID, "NTAG215").holding(replace(E91, written=CrewList(1, members))))
    )
    names = [member.person.name for member in written.passport.written.members]
    assert names[:8] == [f"Al Li{n}" for n in range(8)]
    assert set(names[8]) == {"X"}


def test_a_long_name_on_a_name_tag_is_shortened_and_its_qualifications_are_not():
    person = replace(ADA, name="Ada " + "Ü" * 90, qualifications=("FF2", "HazMat Operations"))
    read = decode(image(Ntag(UID).holding(person))).person
    assert (read.id, read.rank, read.qualifications) == (person.id, "Lt", person.qualifications)
    assert read.name.startswith("ÜÜÜÜÜÜÜÜ")


def locked():
    tag = Ntag(UID, "NTAG215").holding(E91)
    tag.lock()
    return tag


def with_message(*records):
    """Return a tag that holds these NDEF records."""
    area = type2.ndef_area(b"".join(ndef.message_encoder(records)))
    return write(Ntag(UID, "NTAG215"), type2.pages(type2.NDEF_START, area))


@pytest.mark.parametrize(
    ("tag", "wanted", "why"),
    [
        (Ntag(UID, "NTAG215").holding(E91), crew(30), "overflow"),
        (Ntag(UID), crew(1), "too_small"),
        (locked(), crew(1), "locked"),
        (Ntag(UID, "NTAG215").holding(Passport("MBL/L92")), crew(1), "occupied"),
        (Ntag(UID, "NTAG215").holding(Passport("OAK/E91")), crew(1), "occupied"),
        (Ntag(UID, "NTAG215").holding(ADA), crew(1), "occupied"),
        (with_message(ndef.TextRecord("hydrant 12")), crew(1), "occupied"),
    ],
)
def test_what_a_rig_will_not_write(tag, wanted, why):
    with pytest.raises(plans.CannotWrite) as raised:
        plans.update_passport(image(tag), wanted)
    assert raised.value.why == why


def changed(tag, marker, offset, value):
    """Return the tag's memory with one byte changed, at `offset` from the last `marker`."""
    data = bytearray(tag.memory)
    data[data.rindex(marker) + offset] = value
    return bytes(data)


@pytest.mark.parametrize(
    ("data", "memory", "unit"),
    [
        (image(Ntag(UID)), "blank", None),
        (image(Ntag(UID, "NTAG216")), "blank", None),
        (image(with_message(ndef.Record())), "blank", None),
        (image(with_message(ndef.UriRecord("https://example.com"))), "foreign", None),
        (image(Ntag(UID))[:12] + bytes(100), "foreign", None),
        (image(Ntag(UID).holding(ADA))[:40], "half_read", None),
        (image(Ntag(UID, "NTAG215").holding(crew(3)))[:300], "half_read", "MBL/E91"),
        (changed(Ntag(UID).holding(ADA), b"Example", 0, 0x58), "corrupt", None),
        (changed(Ntag(UID, "NTAG215").holding(crew(1)), b"Member", 0, 0x58), "corrupt", "MBL/E91"),
        (changed(Ntag(UID, "NTAG215").holding(crew(1)), b"E91", 2, 0x32), "corrupt", None),
        (changed(Ntag(UID).holding(ADA), b"PSTN", 4, 2), "newer", None),
        (image(locked()), "ok", "MBL/E91"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_each_kind_of_tag_has_its_own_outcome(data, memory, unit):
    contents = decode(data)
    assert (contents.memory, contents.passport and contents.passport.crew) == (memory, unit)
    assert contents.person is None
    assert memory == "ok" or not (contents.passport and contents.passport.written)


FORMATTED = image(Ntag(UID, "NTAG215"))[:16]
TWICE = rewritten(Ntag(UID, "NTAG215").holding(crew(2)), crew(3, 2))


@given(st.binary(max_size=600), st.sampled_from([b"", FORMATTED, FORMATTED + b"\x03\x40"]))
def test_arbitrary_bytes_give_an_outcome_and_never_a_person(data, start):
    contents = decode(start + data)
    assert contents.memory in get_args(ReadOutcome)
    assert (contents.person, contents.passport) == (None, None)


@given(st.sampled_from([b"", b"\x01N", b"\x01P"]), st.binary(max_size=300))
def test_arbitrary_bytes_in_our_own_record_give_an_outcome(start, data):
    tag = with_message(ndef.TextRecord("x"), ndef.Record("unknown", "", b"PSTN" + start + data))
    assert decode(image(tag)).memory in ("corrupt", "newer")


@given(st.dictionaries(st.integers(8, 400), st.integers(0, 255), max_size=4), st.integers(0, 700))
def test_damage_never_makes_up_a_crew_or_a_person(damage, length):
    for tag in (TWICE, Ntag(UID, "NTAG215").holding(ADA)):
        contents = decode(bytes(damage.get(n, byte) for n, byte in enumerate(tag.memory))[:length])
        assert contents.person in (None, ADA)
        assert contents.passport in (None, E91, crew(2), crew(3, 2))


texts = st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=100)


@given(st.lists(st.tuples(texts, texts, st.booleans(), st.booleans()), max_size=8))
def test_any_crew_of_eight_comes_back_whole(people):
    members = tuple(
        Member(Person(f"MBL/12345{n}", name, rank), with_apparatus=stays, confirmed=fresh)
        for n, (name, rank, stays, fresh) in enumerate(people)
    )
    tag = Ntag(UID, "NTAG215").holding(replace(E91, written=CrewList(7, members)))
    read = decode(image(tag)).passport.written.members
    assert [replace(m, person=m.person.id) for m in read] == [
        replace(m, person=m.person.id) for m in members
    ]


@pytest.mark.parametrize(
    ("model", "code", "whole", "most"),
    [
        ("NTAG215", "MBL/{:03}", 8, 18),
        ("NTAG216", "MBL/{:03}", 17, 35),
        ("NTAG215", "OAK/{:013}", 5, 8),
    ],
)
def test_the_documented_capacities(model, code, whole, most):
    def names(size):
        tag = Ntag(UID, model).holding(crew(size, name="Cleo Invention", code=code))
        return {member.person.name for member in decode(image(tag)).passport.written.members}

    assert names(whole) == {"Cleo Invention"} != names(whole + 1)
    assert names(most)
    with pytest.raises(plans.CannotWrite):
        names(most + 1)


@pytest.mark.parametrize("holder", [ADA, "mayday"])
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_name_tag_or_card_still_reads_when_a_phone_has_added_a_link(holder, position):
    written = image(Ntag(UID).holding(holder))
    records = list(ndef.message_decoder(written[type2.read_layout(written).message]))
    records.insert(position, ndef.UriRecord("https://example.com"))
    contents = decode(image(with_message(*records)))
    assert (contents.memory, contents.person or contents.function) == ("ok", holder)


def test_a_passport_with_an_added_record_stands_for_its_crew_until_its_rig_rewrites_it():
    written = image(Ntag(UID, "NTAG215").holding(crew(3)))
    records = ndef.message_decoder(written[type2.read_layout(written).message])
    message = b"".join(ndef.message_encoder([*records, ndef.UriRecord("https://example.com")]))
    tag = write(Ntag(UID, "NTAG216"), type2.pages(type2.NDEF_START, type2.ndef_area(message)))
    contents = decode(image(tag))
    assert (contents.memory, contents.passport) == ("corrupt", E91)
    assert decode(image(rewritten(tag, crew(3)))).memory == "ok"
