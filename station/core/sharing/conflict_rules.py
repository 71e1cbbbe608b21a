"""The table of which event stands when two events crossed.

A *board* is a copy of this program at a command post, and several may share an incident. A PAR
(personnel accountability report) is a crew's or a person's word that they are safe, and a PAR clock
is the deadline for the next one, set by an event's `timer`. A *benchmark* is a turning point that
the commander announces, such as a change of strategy. The *rig* is the crew's fire engine.

Two events *crossed* if each board made its own before hearing the other's, as when the link
between them was down. The safer event stands. To decide that, an event that raises a concern
*states facts*, and an event that eases a concern or takes people out of sight lists the facts
that *overrule* it. The second event gives way to a crossed event that states one of those facts.

A fact is a kind and a subject:

    placed      The crew was assigned. With ANYONE, some crew was placed or split off.
    inside      The crew was put in the hazard zone. With ANYONE, somebody may be in there.
    timed       The crew's PAR clock was set.
    called      The crew was asked for a PAR.
    asked       The person was asked for a PAR by name.
    mark        A timed PAR was called, for this many milliseconds into the incident.
    answered    The crew or person gave a PAR.
    missing     The crew counted short, or has someone missing.
    found       Someone who was missing from the crew was found.
    mayday      This mayday was raised, or one was raised for this crew or person.
    evacuation  An evacuation was ordered.
    defensive   The strategy was declared defensive.
    air         The person's gauge was read, or they were said to be on air.
    grew        The crew gained people.
    split       The crew was split.
    listed      The crew gained a named member, or the person's place on a crew changed.
    working     The person goes with their crew, and does not stay with the rig.
    entered     The person clocked in at an entry point of the hazard zone.
    active      Something happened which shows that the incident is not over.
"""

from collections.abc import Iterable, Iterator
from typing import Literal

from station.core import events as e

Kind = Literal[
    "placed", "inside", "timed", "called", "answered", "missing", "found", "grew", "split",
    "mayday", "asked", "listed", "working", "entered", "evacuation", "active", "mark",
    "defensive", "air",
]  # fmt: skip
Fact = tuple[Kind, str]  # the text is its subject
ANYONE = ""  # the subject of a fact about the incident as a whole
# A fact of these kinds needs dealing with only once. After one board has heard a PAR call and
# answered it, for example, that call no longer overrules another board's answer.
SETTLED_ONCE: set[Kind] = {"called", "asked", "entered", "evacuation", "defensive"}
# A board works these events out by itself, and does so again if they still hold. So no conflict
# is reported when one of them is overruled.
DERIVED = (e.ParDue, e.ParOverdue, e.MemberOverdue, e.ParCompleted)


def facts_stated(event: e.Event) -> Iterator[Fact]:
    """Give the facts with which this event may overrule an event that crossed it."""
    match event:
        case e.IncidentStarted():
            yield "active", ANYONE
        # A board reports the NFC tags on it that it cannot put a name to. Each may be a person.
        case e.BoardReported() if any(tag.hazard for tag in event.unknown_tags):
            yield from _each([ANYONE], "inside", "active")
        case e.CrewAssigned():
            yield from (("placed", event.crew), ("placed", ANYONE), ("active", ANYONE))
            if event.hazard:
                yield from _each([event.crew, ANYONE], "inside")
            if event.timer:
                yield "timed", event.crew
        case e.CrewSplit():
            yield from (("split", event.crew), ("grew", event.team), ("placed", ANYONE))
        # `event.into` is the crew that receives people, here and when a member is detailed (lent).
        case e.CrewMerged():
            yield "grew", event.into
        case e.CrewCounted() if event.count > (event.previous or 0):  # its head count was raised
            yield "grew", event.crew
        case e.MemberJoined() | e.MemberChanged():
            yield "listed", event.member
            if isinstance(event, e.MemberJoined):
                yield from (("listed", event.crew), ("active", ANYONE))
            # `event.entry` is the member with their role, and `with_apparatus` means at the rig.
            if not event.entry.with_apparatus:
                yield "working", event.member
        case e.MemberDetailed():
            yield from (("grew", event.into), ("listed", event.member))
        case e.MemberEntered():
            yield from (("entered", event.member), ("inside", ANYONE), ("active", ANYONE))
        case e.ParCalled():
            yield from _each(event.crews, "called")
            yield from _each(event.members, "asked")
            if event.short_by:  # a supervisor's total for these crews was short
                yield from (*_each(event.crews, "missing"), ("active", ANYONE))
            if event.mark_ms is not None:
                yield "mark", str(event.mark_ms)
        case e.ParRetimed():  # the crew's PAR clock was started or brought forward
            yield "timed", event.crew
        case e.ParAnswered():
            yield from _each([event.crew], "answered", "timed")
        case e.MemberAnswered():
            yield "answered", event.member
        # Both are short counts. A queried one may lack only members who never came to this fire.
        case e.ParShort() | e.ParQueried():
            yield from (("missing", event.crew), ("inside", ANYONE), ("active", ANYONE))
        case e.MemberFound():
            yield "found", event.crew
        case e.MaydayRaised():
            yield from (("mayday", event.mayday), ("inside", ANYONE), ("active", ANYONE))
            if event.crew:
                yield "mayday", event.crew
            if event.person:
                yield "mayday", event.person.id
        case e.EvacuationOrdered():
            yield from _each([ANYONE], "evacuation", "active")
        # A gauge reading is `questioned` if it is not believed. `AirSwitched` says that people are
        # on or off their breathing air, and `wearers` are the ids of those people.
        case e.AirReported(questioned=None) | e.AirSwitched(on=True):
            yield from _each(event.wearers, "air")
        case e.BenchmarkReached(name="defensive"):
            yield "defensive", ANYONE


def facts_that_overrule(event: e.Event) -> Iterator[Fact]:
    """Give the facts that this event gives way to, if an event that crossed it states them."""
    match event:
        case e.ParAnswered():
            yield from _each([event.crew], "called", "timed", "missing", "grew")
            if not event.timer:  # the answer was given outside the hazard zone
                yield "inside", event.crew
        case e.ParCalled(mark_ms=int()):  # a timed call, which every board makes by itself
            yield from _each((*event.crews, *event.members), "answered")
        case e.ParDue() | e.ParOverdue():
            yield "answered", event.crew
        case e.MemberOverdue():
            yield "answered", event.member
        case e.MemberAnswered():
            yield "asked", event.member
        case e.MemberFound():
            yield from _each([event.crew], "missing", "found")
        case e.ParSettled():  # a queried count proved to have nobody missing
            yield "missing", event.crew
        case e.ParCompleted():  # everyone who was asked has answered
            yield "placed", ANYONE
        case e.MaydayAcknowledged() | e.MaydayCleared():
            yield "mayday", event.mayday
        case e.EvacuationAcknowledged() | e.EvacuationEnded(cancelled=str()):  # with a reason
            yield "evacuation", ANYONE
        case e.EvacuationEnded():  # because everyone is out
            yield from _each([ANYONE], "evacuation", "inside")
        # New cylinders, or a reading that replaces a wrong one.
        case e.AirRefilled() | e.AirReported(corrects=True):
            yield from _each(event.wearers, "air")
        case e.AirSwitched(on=False):
            yield from (*_each(event.wearers, "air", "mayday"), ("inside", event.crew))
        case e.BenchmarkReached(name="offensive"):
            yield "defensive", ANYONE
        case e.MemberExited():  # clocked out of the hazard zone
            yield "entered", event.member
        case e.MemberChanged() if event.entry.with_apparatus:
            yield from (("working", event.member), ("mayday", event.crew), ("missing", event.crew))
        case e.IncidentEnded():
            yield "active", ANYONE
        # The remaining events take people off a crew.
        case e.CrewReleased():
            yield from _each([event.crew], "placed", "missing", "mayday", "listed", "grew", "split")
            yield from _each(event.members, "mayday", "entered")
        case e.MemberReleased() | e.MemberStruck():  # sent home, or found never to have come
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


def _each(subjects: Iterable[str], *kinds: Kind) -> Iterator[Fact]:
    """Give a fact of each kind about each subject."""
    return ((kind, subject) for subject in subjects for kind in kinds)
