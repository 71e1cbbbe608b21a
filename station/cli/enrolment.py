"""`station tag enrol`: the roster, one tag at a time. The ledger is its memory."""

from collections import Counter
from dataclasses import replace

from station.cli import issuing
from station.cli.issuing import say
from station.core.alerts.cause import name_and_id
from station.core.model import Person, Tag
from station.errors import UserError, suggest
from station.roster.ledger import read_ledger
from station.settings.config import Settings


def enrol_roster(
    settings: Settings, reader: str | None, each: int, start: str | None, yes: bool, timeout: float
) -> None:
    directory, book = settings.rules.directory, settings.config.station.issued
    people = _people(settings, start)
    # A UID in the roster may belong to a tag that was never written, so only the ledger counts.
    issued = {u: line.holder for u, line in read_ledger(book).items() if line.action == "issued"}
    with issuing.open_desk(reader, settings.config) as desk:
        while True:
            held = Counter(issued.values())
            done = sum(min(each, held[person.id]) for person in people)
            person = next((one for one in people if held[one.id] < each), None)
            if person is None:
                say(f"All {len(people)} members have their tags. The ledger is {book}.")
                return
            progress = f"[{done}/{each * len(people)}]"
            say(
                f"{progress} {name_and_id(person)}: put tag {held[person.id] + 1} of {each} on the reader."
            )
            tag = issuing.next_tag(desk, timeout)
            try:
                if issued.get(tag.uid) == person.id:
                    raise issuing.NotIssued(f"Tag {tag.uid} is already theirs. Take another.")
                issuing.issue(desk, tag, person, directory, book, yes)
            except issuing.NotIssued as outcome:
                say(str(outcome))
            else:
                issued[tag.uid] = person.id
                tags = {**directory.tags, tag.uid: Tag(tag.uid, person=person)}
                directory = replace(directory, tags=tags, revoked=directory.revoked - {tag.uid})
            say("Take the tag off the reader.")
            desk.wait_until_gone(tag.uid)


def _people(settings: Settings, start: str | None) -> list[Person]:
    people = settings.rules.directory.people
    if not people:
        raise UserError("There is nobody to enrol. Name a roster under [station].")
    if start is None:
        return list(people.values())
    first = start if start in people else f"{settings.config.station.department}/{start}"
    if first not in people:
        raise UserError(f'--from: "{first}" is not in the roster. {suggest(first, people)}')
    return list(people.values())[list(people).index(first) :]
