"""This module describes, issues and revokes tags.

A holder is what a tag stands for: a person (on a name tag), a crew (on a passport), or a function,
which is a string that names the command given by tapping a card. To issue a tag is to write its
holder on it and record that in the ledger, the CSV file of tags issued and revoked. The desk reader
is the one NFC reader that is used for this, and the directory is everything in the roster and the
passport list.

`Tag.memory` is not the tag's bytes, but a word for how reading them went, such as "ok", "blank",
"half_read", or "none" for a card that gives only its UID (serial number). `Tag.flaw` is a more
exact reason why it cannot be read, such as a password. TAG_READ_PROBLEMS has a phrase for each
fault.
"""

from collections.abc import Callable
from pathlib import Path

from station.core.alerts.phrases import TAG_READ_PROBLEMS, name_and_id
from station.core.model import Holder, Passport, Person, Tag
from station.core.rules import Directory
from station.readers.desk import DeskReader, TagRemoved
from station.roster import ledger
from station.tags import card

# These explain each reason that the desk reader can give for not writing a tag.
WRITE_FAILURES = {
    "locked": "it is locked. Use another tag",
    "too_small": "it is too small or not formatted. A passport needs an NTAG215 or NTAG216",
    "overflow": "the id and qualifications do not fit. Shorten them, or use an NTAG215",
    "refused": "it refuses to be written, so it may be locked or have a password. Use another tag",
}


class NotIssued(Exception):
    """A tag was not issued. The message tells the user why, or to put the tag down again."""


def holder_id(holder: Holder) -> str:
    """Return the person's id, the passport's crew id or the card's function."""
    if isinstance(holder, str):
        return holder
    return holder.id if isinstance(holder, Person) else holder.crew


def describe(holder: Holder) -> str:
    """Return a phrase for the holder's tag, such as "the primary passport of MBL/E91"."""
    if isinstance(holder, str):
        return f"the card for {card.title(holder)}"
    if isinstance(holder, Person):
        return f"a name tag of {name_and_id(holder)}"
    return f"the {holder.kind} passport of {holder.crew}"


def describe_tag(tag: Tag) -> str:
    """Return a sentence that says whose a tag is, and what is wrong with its memory."""
    # A tag as read has only the holder that is written on it. A listed holder and `revoked` are set
    # only if the caller has first passed the tag through `Directory.identify`.
    holder = tag.person or tag.passport or tag.function
    description = describe(holder) if holder else "revoked" if tag.revoked else "nobody's"
    problem = f"; {TAG_READ_PROBLEMS[tag.flaw or tag.memory]}" if tag.memory != "ok" else ""
    return f"Tag {tag.uid} is {description}{problem}."


def reasons_to_confirm(tag: Tag, holder: Holder, directory: Directory) -> list[str]:
    """List what the user should know before this tag is issued to this holder."""
    reasons = []
    if written_holder := tag.person or tag.passport or tag.function:
        if not (isinstance(written_holder, Person) and written_holder.id == holder_id(holder)):
            reasons.append(f"it holds {describe(written_holder)}")
    elif tag.memory not in ("blank", "none"):
        reasons.append(TAG_READ_PROBLEMS[tag.memory])
    listed_tag = directory.tags.get(tag.uid, Tag(tag.uid))
    listed_holder = listed_tag.person or listed_tag.passport
    if listed_holder and holder_id(listed_holder) != holder_id(holder):
        reasons.append(f"it is listed as {describe(listed_holder)}")
    if tag.uid in directory.revoked:
        reasons.append("it has been revoked")
    return reasons


def issue(
    desk: DeskReader,
    tag: Tag,
    holder: Holder,
    directory: Directory,
    ledger_path: Path | None,
    confirm: Callable[[str], bool],
) -> str:
    """Write the tag, record it in the ledger and say what it now is, or raise `NotIssued`.

    If that would replace anything, `confirm` is given the question to ask first.
    """
    if tag.flaw:
        raise NotIssued(f"Tag {tag.uid} cannot be issued: {TAG_READ_PROBLEMS[tag.flaw]}.")
    if tag.memory == "half_read":
        raise NotIssued(f"Tag {tag.uid} could not be read to the end. Put it down again.")
    reasons = ", and ".join(reasons_to_confirm(tag, holder, directory))
    if reasons and not confirm(f"Tag {tag.uid}: {reasons}. Use it all the same?"):
        raise NotIssued(f"Tag {tag.uid} is left as it was.")
    # A tag whose memory is "none" cannot be written, so stations can know it only by its UID.
    if tag.memory != "none":
        _write(desk, tag.uid, holder)
    elif ledger_path is None or not (
        isinstance(holder, Passport) or holder_id(holder) in directory.people
    ):
        raise NotIssued(f"Card {tag.uid} cannot be written, and works only for a listed holder.")
    if ledger_path:
        # The ledger's action is "card" for a function, "issued" for a person, or a passport's kind.
        action: ledger.Action = "card" if isinstance(holder, str) else "issued"
        action = holder.kind if isinstance(holder, Passport) else action
        ledger.append_line(ledger_path, ledger.LedgerLine(tag.uid, action, holder_id(holder)))
    uid_only_note = " It cannot be written, so only stations with this ledger know it."
    return f"Tag {tag.uid} is now {describe(holder)}.{uid_only_note * (tag.memory == 'none')}"


def _write(desk: DeskReader, uid: str, holder: Holder) -> None:
    """Write the holder on the tag, or raise `NotIssued` with the reason."""
    try:
        written = desk.write(uid, holder)
    except TagRemoved:
        raise NotIssued(f"Tag {uid} left before it was written. Put it down again.") from None
    if written.unwritten:  # the reason why the write failed, or None
        raise NotIssued(f"Tag {uid} was not written: {WRITE_FAILURES[written.unwritten]}.")


def revoke(uid: str, directory: Directory, ledger_path: Path) -> str:
    """Record in the ledger that a tag stands for nobody, and say whose it was."""
    listed_tag = directory.tags.get(uid)
    holder = listed_tag and (listed_tag.person or listed_tag.passport)
    line = ledger.LedgerLine(uid, "revoked", holder_id(holder) if holder else "")
    ledger.append_line(ledger_path, line)
    was = f"was {describe(holder)} and" if holder else "is in no list, so check the UID. It"
    return f"Tag {uid} {was} is revoked."
