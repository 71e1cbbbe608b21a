"""What the tag commands share: choosing a reader, describing a tag, and issuing one."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

from station.cli.common import harmless
from station.core.alerts.cause import MEMORY_PROBLEMS, name_and_id
from station.core.model import Holder, Passport, Person, Tag
from station.core.rules import Directory
from station.diagnostics.bench import bench, stopped
from station.errors import UserError
from station.readers.desk import DeskReader, TagRemoved
from station.roster import ledger
from station.settings.schema import Config
from station.settings.values import reader_address
from station.tags import card

UNWRITTEN = {
    "locked": "it is locked. Use another tag",
    "too_small": "it is too small or not formatted. A passport needs an NTAG215 or NTAG216",
    "overflow": "the id and qualifications do not fit. Shorten them, or use an NTAG215",
    "refused": "it refuses to be written, so it may be locked or have a password. Use another tag",
}


class NotIssued(Exception):
    """This tag was left as it is, or needs to be put down again."""


def say(line: str) -> None:
    print(harmless(line), file=sys.stderr, flush=True)


@contextmanager
def open_desk(reader: str | None, config: Config | None) -> Iterator[DeskReader]:
    with ExitStack() as stack:
        if reader is not None:
            try:
                address = reader_address(reader, Path.cwd())
            except ValueError as error:
                raise UserError(f"--reader: {error}.") from None
        elif config is None:
            raise UserError("Name a reader with --reader, or a station file with --config.")
        else:
            address = config.readers[0].address
        if config and config.reader_power and address in {one.address for one in config.readers}:
            stack.enter_context(stopped(config))
            stack.enter_context(bench(config))  # which turns the readers on
        yield stack.enter_context(DeskReader(address))


def next_tag(desk: DeskReader, timeout: float) -> Tag:
    uid = desk.wait(timeout, lambda: say("There are several tags on the reader. Leave just one."))
    if uid is None:
        say(f"No single tag came within {timeout:g} seconds.")
        raise typer.Exit(1)
    return desk.read(uid)


def holder_id(holder: Holder) -> str:
    if isinstance(holder, str):
        return holder
    return holder.id if isinstance(holder, Person) else holder.crew


def describe(holder: Holder) -> str:
    if isinstance(holder, str):
        return f"the card for {card.title(holder)}"
    if isinstance(holder, Person):
        return f"a name tag of {name_and_id(holder)}"
    return f"the {holder.kind} passport of {holder.crew}"


def objections(tag: Tag, holder: Holder, directory: Directory) -> list[str]:
    """What someone should know before this tag is given to this holder."""
    found = []
    if written := tag.person or tag.passport or tag.function:
        if not (isinstance(written, Person) and written.id == holder_id(holder)):
            found.append(f"it holds {describe(written)}")
    elif tag.memory not in ("blank", "none"):
        found.append(MEMORY_PROBLEMS[tag.memory])
    listed = directory.tags.get(tag.uid, Tag(tag.uid))
    if (owner := listed.person or listed.passport) and holder_id(owner) != holder_id(holder):
        found.append(f"it is listed as {describe(owner)}")
    if tag.uid in directory.revoked:
        found.append("it has been revoked")
    return found


def issue(
    desk: DeskReader,
    tag: Tag,
    holder: Holder,
    directory: Directory,
    book: Path | None,
    yes: bool,
) -> None:
    """Write the tag and enter it in the ledger, asking first if that would replace anything."""
    if tag.memory == "half_read":
        raise NotIssued(f"Tag {tag.uid} could not be read to the end. Put it down again.")
    if (reasons := objections(tag, holder, directory)) and not yes:
        question = harmless(f"Tag {tag.uid}: {', and '.join(reasons)}. Use it all the same?")
        if not typer.confirm(question, err=True):
            raise NotIssued(f"Tag {tag.uid} is left as it was.")
    if tag.memory != "none":
        _write(desk, tag.uid, holder)
    elif book is None or not (
        isinstance(holder, Passport) or holder_id(holder) in directory.people
    ):
        raise NotIssued(f"Card {tag.uid} cannot be written, and works only for a listed holder.")
    if book:
        action: ledger.Action = "card" if isinstance(holder, str) else "issued"
        action = holder.kind if isinstance(holder, Passport) else action
        ledger.record(book, ledger.Line(tag.uid, action, holder_id(holder)))
    by_uid = " It cannot be written, so only stations with this ledger know it."
    say(f"Tag {tag.uid} is now {describe(holder)}.{by_uid if tag.memory == 'none' else ''}")


def _write(desk: DeskReader, uid: str, holder: Holder) -> None:
    try:
        written = desk.write(uid, holder)
    except TagRemoved:
        raise NotIssued(f"Tag {uid} left before it was written. Put it down again.") from None
    if written.unwritten:
        raise NotIssued(f"Tag {uid} was not written: {UNWRITTEN[written.unwritten]}.")
