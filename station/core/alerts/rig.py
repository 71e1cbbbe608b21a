"""Alerts on a rig: too many riders, passports that cannot be written, and taps that failed.

A rig is the station in a fire engine. Its riders join the crew by tapping their name tags, and it
writes the crew list to its passports, the NFC cards that stand for the crew at a fire.
`state.resting` holds the tags that lie on a reader, by UID (the chip's serial number).

`rules.rig` is the rig's settings, where `crew` is the id of its unit, and `state.rig` is its state.
`AlertKind.X.about(subject id, text)` makes a cause for an alert.
"""

from collections.abc import Iterator

from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.alerts.phrases import TAG_READ_PROBLEMS, name_and_id, why_unknown
from station.core.rig import passports
from station.core.rules import Rules
from station.core.state import State

# Why a passport could not be written, and what to do about it.
WRITE_FAILURES = {
    "locked": "it is locked. Replace it",
    "too_small": "it is too small. Use an NTAG215 or NTAG216",
    "overflow": "the crew does not fit. Sign off those who are not riding, or use an NTAG216",
    "occupied": "it holds something else. Issue it again with `station tag write`",
    "refused": "it refuses to be written. Put it down again, or replace it",
}


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    assert rules.rig is not None
    unit, seats = rules.rig.crew, rules.rig.seats
    # A rider who is not confirmed may be left over from an earlier shift.
    aboard = sum(rider.member.confirmed for rider in state.rig.riders)
    if seats is not None and aboard > seats:
        yield AlertKind.OVER_SEATS.about(unit, f"{unit} has {aboard} people for {seats} seats.")
    for tag in passports.known(rules, state):  # those that ought to hold the crew list
        if passports.status(state, tag) == "failed":
            # `unwritten` is why a write failed. `memory` is what came of reading the tag, and is
            # "none" for a card that shows only its UID. `flaw` is a more exact reason, if any.
            why = WRITE_FAILURES.get(tag.flaw or tag.unwritten or "")
            why = why or TAG_READ_PROBLEMS[tag.flaw or tag.memory]
            text = f"Passport {tag.uid} does not hold the crew: {why}."
            # The buzzer is for while the passport is in hand, and for what can be mended there.
            urgent = tag.uid in state.resting and tag.memory != "none"
            kind = AlertKind.PASSPORT_FAILED if urgent else AlertKind.PASSPORT_UNWRITTEN
            yield kind.about(tag.uid, text)
    for resting in state.resting.values():
        tag = resting.tag
        if tag.passport and tag.crew_or_solo_id != unit:
            text = (
                f"The passport of {tag.crew_or_solo_id} is on {unit}'s reader. It is left as it is."
            )
            yield AlertKind.OTHER_PASSPORT.about(tag.uid, text)
    for uid in state.rig.stuck:  # name tags that are stuck on a passport, and so were no tap
        person = state.resting[uid].tag.person if uid in state.resting else None
        if person and not state.rig.rider(person.id):
            who = name_and_id(person)
            text = f"{who} is on the passport, not the crew. Tap, or take the tag off."
            yield AlertKind.NAME_TAG_IGNORED.about(person.id, text)
    for flagged in state.flagged_tags.values():  # unknown tags that were tapped
        why = why_unknown(flagged.flaw or flagged.memory, flagged.revoked)
        text = f"Tag {flagged.uid} put nobody on the crew: {why}."
        yield AlertKind.UNKNOWN_TAG.about(flagged.uid, text)
