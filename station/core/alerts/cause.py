"""A reason for an alert, and wording that boards and rigs share."""

from dataclasses import dataclass

from station.core.model import Person

MEMORY_PROBLEMS = {
    "blank": "it is blank",
    "foreign": "it holds someone else's data",
    "half_read": "it was not read to the end; hold it on the reader for longer",
    "corrupt": "its data is damaged",
    "newer": "it was written by a newer release",
    "none": "it is a card that shows only its UID",
    "torn": "it was lifted while the rig was writing it, so its crew may be out of date",
}


@dataclass(frozen=True)
class AlertCause:
    kind: str
    subject: str
    text: str
    slots: tuple[str, ...] = ()
    start: int = 0  # no alert before this time


def name_and_id(person: Person) -> str:
    return f"{person.name} ({person.id})"


def slots_to_light(*slots: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(slot for slot in slots if slot is not None))


def why_unknown(memory: str, revoked: bool) -> str:
    return "it has been revoked" if revoked else MEMORY_PROBLEMS.get(memory, "it is not listed")
