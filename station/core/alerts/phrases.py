"""Phrases that the texts of alerts share with each other and with the command line."""

from station.core.model import Person

# Why the data in an NFC tag's memory cannot be relied on, by the outcome of reading it. A UID is
# the serial number of a tag's chip, and the rig is the station in a fire engine, which writes crew
# lists to tags.
TAG_READ_PROBLEMS = {
    "blank": "it is blank",
    "foreign": "it holds someone else's data",
    "half_read": "it was not read to the end; hold it on the reader for longer",
    "corrupt": "its data is damaged",
    "newer": "it was written by a newer release",
    "none": "it is a card that shows only its UID",
    "torn": "it was lifted while the rig was writing it, so its crew may be out of date",
    # These are flaws of the tag itself, which explain more exactly why it could not be read.
    "protected": "it refuses to be read, so it probably has a password; use another tag",
    "unformatted": "it is not formatted; format it with a phone's NFC app, or use another tag",
    "random_uid": "it gives a new number at every tap, as a phone does; use a name tag",
}


def name_and_id(person: Person) -> str:
    """Name a person as "Ada Example (MBL/101)", because two people may share a name."""
    return f"{person.name} ({person.id})"


def why_unknown(read_outcome: str, revoked: bool) -> str:
    """Say why a tag's owner is not known. A `revoked` tag is one that has been withdrawn."""
    problem = TAG_READ_PROBLEMS.get(read_outcome, "it is not listed")
    return "it has been revoked" if revoked else problem
