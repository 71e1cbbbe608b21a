"""This module does the work of `station tag enrol`: writing name tags for the whole roster.

A name tag is a firefighter's own NFC tag, and a UID is its serial number. The ledger is the CSV
file of tags issued and revoked. Progress is read from it, so an interrupted enrolment resumes where
it stopped.
"""

from collections import Counter
from dataclasses import replace

from station.cli import issuing
from station.cli.issuing import tell_user
from station.core.alerts.phrases import name_and_id
from station.core.model import Person, Tag
from station.errors import UserError, suggest
from station.issuing.tags import NotIssued, issue
from station.roster.ledger import read_ledger
from station.settings.config import Settings


def enrol_roster(
    settings: Settings,
    reader_option: str | None,
    tags_per_member: int,
    first_member: str | None,
    assume_yes: bool,
    timeout_s: float,
) -> None:
    """Prompt for tags and write them, in roster order, until every member has enough.

    `reader_option` is the NFC reader's address from --reader, if that was given. `assume_yes`
    overwrites and reuses tags without asking.
    """
    # The directory holds the known people by id, and the known tags by UID.
    directory, ledger_path = settings.rules.directory, settings.config.station.issued
    people = _members_from(settings, first_member)
    # A UID in the roster may belong to a tag that was never written, so only the ledger counts.
    # `read_ledger` gives the last line about each tag. Only a name tag's action is "issued", and
    # that line's holder is the id of the person who was given the tag.
    holder_by_uid = {
        uid: line.holder
        for uid, line in read_ledger(ledger_path).items()
        if line.action == "issued"
    }
    with issuing.open_desk_reader(reader_option, settings.config) as desk_reader:
        while True:
            tags_held = Counter(holder_by_uid.values())
            tags_done = sum(min(tags_per_member, tags_held[person.id]) for person in people)
            person = next(
                (member for member in people if tags_held[member.id] < tags_per_member), None
            )
            if person is None:
                tell_user(
                    f"All {len(people)} members have their tags. The ledger is {ledger_path}."
                )
                return
            progress = f"[{tags_done}/{tags_per_member * len(people)}]"
            which_tag = f"tag {tags_held[person.id] + 1} of {tags_per_member}"
            tell_user(f"{progress} {name_and_id(person)}: put {which_tag} on the reader.")
            tag = issuing.read_next_tag(desk_reader, timeout_s)
            try:
                if holder_by_uid.get(tag.uid) == person.id:
                    raise NotIssued(f"Tag {tag.uid} is already theirs. Take another.")
                confirm = issuing.confirmer(assume_yes)
                # `issue` writes the tag, records it in the ledger, and says what the tag now is.
                tell_user(issue(desk_reader, tag, person, directory, ledger_path, confirm))
            except NotIssued as refusal:
                tell_user(str(refusal))
            else:
                holder_by_uid[tag.uid] = person.id
                # List the tag now, so that the user is asked before it goes to someone else.
                tags = {**directory.tags, tag.uid: Tag(tag.uid, person=person)}
                directory = replace(directory, tags=tags, revoked=directory.revoked - {tag.uid})
            tell_user("Take the tag off the reader.")
            desk_reader.wait_until_gone(tag.uid)


def _members_from(settings: Settings, first_member: str | None) -> list[Person]:
    """Return the roster's members from the id `first_member` on, or all of them if it is None."""
    people = settings.rules.directory.people
    if not people:
        raise UserError("There is nobody to enrol. Name a roster under [station].")
    if first_member is None:
        return list(people.values())
    # A full id is a department and a number, such as MBL/101. The user may give only the number.
    first_id = (
        first_member
        if first_member in people
        else f"{settings.config.station.department}/{first_member}"
    )
    if first_id not in people:
        raise UserError(f'--from: "{first_id}" is not in the roster. {suggest(first_id, people)}')
    return list(people.values())[list(people).index(first_id) :]
