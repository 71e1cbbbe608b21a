"""Which of two events stands, when each was made without word of the other.

An event that raises a concern states facts. One that eases a concern, or takes people out of
sight, gives way to the facts that it names here, unless it was made with word of them.
"""

from collections.abc import Iterator
from typing import Literal

from station.core import events as e

Kind = Literal[
    "placed", "inside", "timed", "called", "answered", "missing", "found", "grew", "split",
    "mayday", "asked", "listed", "working", "entered", "evacuation", "active", "mark",
]  # fmt: skip
Fact = tuple[Kind, str]  # and whom it is about
ANYONE = ""
# These are dealt with for good by any event that gave way to them in kind, and had word of them.
SETTLED_ONCE: set[Kind] = {"called", "asked", "entered", "evacuation"}
# Worked out by a station, which works them out again if they still hold.
DERIVED = (e.ParDue, e.ParOverdue, e.MemberOverdue, e.ParCompleted)


def facts_stated(event: e.Event) -> Iterator[Fact]:
    yield from _about_crews(event)
    yield from _about_people(event)
    match event:
        case e.EvacuationOrdered():
            yield from (("evacuation", ANYONE), ("active", ANYONE))
        case e.BoardReported() if any(tag.hazard for tag in event.unknown_tags):
            yield from (("inside", ANYONE), ("active", ANYONE))
        case e.CrewAssigned() | e.MemberJoined() | e.MemberEntered() | e.IncidentStarted():
            yield "active", ANYONE
        case e.MaydayRaised() | e.ParShort() | e.ParQueried():
            yield "active", ANYONE


def _about_crews(event: e.Event) -> Iterator[Fact]:
    match event:
        case e.CrewAssigned():
            yield from (("placed", event.crew), ("placed", ANYONE))
            yield from (("inside", event.crew), ("inside", ANYONE)) if event.hazard else ()
            yield from (("timed", event.crew),) if event.timer else ()
        case e.ParAnswered():
            yield from (("answered", event.crew), ("timed", event.crew))
        case e.ParRetimed():
            yield "timed", event.crew
        case e.ParCalled():
            yield from (("called", crew) for crew in event.crews)
            yield from () if event.mark_ms is None else (("mark", str(event.mark_ms)),)
        case e.ParShort() | e.ParQueried():
            yield from (("missing", event.crew), ("inside", ANYONE))
        case e.MemberFound():
            yield "found", event.crew
        case e.CrewMerged() | e.MemberDetailed():
            yield "grew", event.into
        case e.CrewSplit():
            yield from (("split", event.crew), ("grew", event.team), ("placed", ANYONE))
        case e.MemberJoined():
            yield "listed", event.crew
        case e.CrewCounted() if event.count > (event.previous or 0):
            yield "grew", event.crew
        case e.MaydayRaised():
            yield from (("mayday", event.mayday), ("inside", ANYONE))
            yield from (("mayday", event.crew),) if event.crew else ()


def _about_people(event: e.Event) -> Iterator[Fact]:
    match event:
        case e.ParCalled():
            yield from (("asked", person) for person in event.members)
        case e.MemberAnswered():
            yield "answered", event.member
        case e.MemberJoined() | e.MemberChanged():
            yield "listed", event.member
            yield from () if event.entry.with_apparatus else (("working", event.member),)
        case e.MemberDetailed():
            yield "listed", event.member
        case e.MemberEntered():
            yield from (("entered", event.member), ("inside", ANYONE))
        case e.MaydayRaised() if event.person:
            yield "mayday", event.person.id


def facts_that_overrule(event: e.Event) -> Iterator[Fact]:
    match event:
        case e.ParAnswered():
            yield from _each([event.crew], "called", "timed", "missing", "grew")
            yield from () if event.timer else (("inside", event.crew),)
        case e.ParCalled(mark_ms=int()):
            yield from _each((*event.crews, *event.members), "answered")
        case e.ParDue() | e.ParOverdue():
            yield "answered", event.crew
        case e.MemberOverdue():
            yield "answered", event.member
        case e.MemberAnswered():
            yield "asked", event.member
        case e.MemberFound():
            yield from _each([event.crew], "missing", "found")
        case e.ParSettled():
            yield "missing", event.crew
        case e.ParCompleted():
            yield "placed", ANYONE
        case e.MaydayAcknowledged() | e.MaydayCleared():
            yield "mayday", event.mayday
        case e.EvacuationAcknowledged() | e.EvacuationEnded(cancelled=str()):
            yield "evacuation", ANYONE
        case e.EvacuationEnded():
            yield from (("evacuation", ANYONE), ("inside", ANYONE))
        case e.MemberExited():
            yield "entered", event.member
        case e.MemberChanged() if event.entry.with_apparatus:
            yield from (("working", event.member), ("mayday", event.crew), ("missing", event.crew))
        case e.IncidentEnded():
            yield "active", ANYONE
        case _:
            yield from _removal(event)


def _removal(event: e.Event) -> Iterator[Fact]:
    match event:
        case e.CrewReleased():
            yield from _each([event.crew], "placed", "missing", "mayday", "listed", "grew", "split")
            yield from _each(event.members, "mayday", "entered")
        case e.MemberReleased() | e.MemberStruck():
            yield from _each([event.crew], "inside", "missing", "mayday", "split")
            yield from _each([event.member], "mayday", "entered", "listed")
        case e.CrewCounted() if event.count < (event.previous or 0):
            yield from _each([event.crew], "answered", "missing", "mayday", "grew")
        case e.CrewMerged():
            yield from _each([event.crew], "missing", "mayday", "listed", "grew", "split", "called")
            yield from _each([event.crew, event.into], "placed")
        case e.MemberDetailed():
            yield from _each([event.crew], "missing", "split")
            yield from _each([event.crew, event.into], "placed")


def _each(subjects: list[str] | tuple[str, ...], *kinds: Kind) -> Iterator[Fact]:
    return ((kind, subject) for subject in subjects for kind in kinds)
