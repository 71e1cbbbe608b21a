"""Events about the incident as a whole, its assignments and its posts.

An assignment is a place or a job for crews, and a post is a job that one person holds. A station is
one running copy of this program: a board at the command post, or a rig in a fire engine. Every
board in the incident applies a `SharedEvent`, while a plain `Event` stays with the station that
made it.
"""

from typing import Literal

from station.core.events.base import Event, SharedEvent
from station.core.model import Assignment, Person


class IncidentStarted(SharedEvent, name="incident.started"):
    """An incident was opened."""

    incident: str  # its id
    name: str | None
    # How closely people are tracked: 1 is by a rig alone, 2 is on a board, and 3 also records each
    # person's way into and out of the hazard zone.
    level: int
    drill: bool | None  # whether it is an exercise; None if it opens only so that boards can join
    clock_trusted: bool = False  # whether the wall clock was known to be right


class IncidentUpdated(SharedEvent, name="incident.updated"):
    """The incident's name, level, drill flag, dispatch time or other details were changed."""

    name: str | None  # None leaves the name as it was
    level: int  # as in `IncidentStarted`
    drill: bool
    dispatched_ms_ago: int | None  # None leaves the dispatch time as it was
    # For these three too, None changes nothing. An empty text removes the value.
    number: str | None = None  # as dispatch gave it
    address: str | None = None
    incident_type: str | None = None  # such as "Structure fire"


class IncidentElapsed(Event, name="incident.elapsed"):
    """The periodic notice of how long the incident has run was given."""

    minutes: int


class IncidentQuestioned(Event, name="incident.questioned"):
    """The station came back after a long or unknown time, and asked whether to resume."""


class IncidentResumed(Event, name="incident.resumed"):
    """The incident that was open when the station came back was confirmed to be still going."""


class IncidentEnded(SharedEvent, name="incident.ended"):
    """The incident was ended on every board, which releases everyone."""

    incident: str
    forced: bool  # the checks that everyone is out were skipped
    reason: str | None
    unanswered: tuple[str, ...]  # the crews whose accountability report was due or overdue
    # The crews, and people on their own, still in the hazard zone.
    staying: tuple[str, ...] = ()


class BenchmarkReached(SharedEvent, name="benchmark.reached"):
    """Command announced a milestone of the incident, such as "under_control"."""

    name: str
    # It is a change of strategy, which is complete only once every crew has given a PAR (personnel
    # accountability report), its word that all its people are accounted for.
    after_par: bool = False


class AssignmentAdded(SharedEvent, name="assignment.added"):
    """An assignment that is not in the config was added for this incident."""

    place: Assignment


class SlotLabelled(Event, name="slot.labelled"):
    """A slot (a board's tag reader) was made to stand for another assignment in this incident."""

    slot: str
    assignment: str


class PostFilled(SharedEvent, name="post.filled"):
    """A person became the commander, the accountability officer or a supervisor."""

    post: Literal["command", "accountability", "supervisor"]
    assignment: str | None  # the one supervised; None for the other posts
    person: Person
    previous: str | None  # the id of the person who held the post before
