"""Events about a rig's own crew and passports. A `crew` or a `member` field holds an id.

A rig is the station in a fire engine. Firefighters tap their name tags on it to join its crew, and
it writes the crew list to its passports, the NFC cards that stand for the crew at an incident. A
member is stale if they may be left over from an earlier shift. A UID is a tag's serial number.
"""

from station.core.events.base import Event
from station.core.model import Member, Tag
from station.core.state import NextTap


class MemberBoarded(Event, name="member.boarded"):
    """A person joined the rig's crew."""

    member: str
    crew: str
    entry: Member  # the person, with their role on the crew
    wall: int | None  # Unix time in ms; None if the wall clock was not trusted


class MemberTapped(Event, name="member.tapped"):
    """Someone already on the rig's crew tapped again, which shows that they are still there."""

    member: str
    crew: str
    wall: int | None  # Unix time in ms; None if the wall clock was not trusted


class MemberSignedOff(Event, name="member.signed_off"):
    """A person left the rig's crew."""

    member: str
    crew: str


class RiderChanged(Event, name="rig.member_changed"):
    """A member of the rig's crew changed role, went stale or was confirmed again."""

    member: str
    entry: Member  # the member as they are now


class CrewCleared(Event, name="crew.cleared"):
    """The rig's crew was cleared, by command or because a new shift began to tap."""

    crew: str
    stale: bool  # only the members left over from an earlier shift were removed


class RigRevised(Event, name="rig.revised"):
    """The rig made a new revision of the crew list that its passports should hold."""

    crew: str
    revision: int  # the list's version number, which rises at each change
    members: tuple[Member, ...]


class RigArmed(Event, name="rig.armed"):
    """A button press set what the rig's next tap will do, or that setting ended."""

    # Such as to sign off whoever taps, or make them the driver. None is an ordinary tap.
    action: NextTap | None


class PassportRead(Event, name="passport.read"):
    """The rig read one of its own passports, and found it new or changed."""

    tag: Tag
    current: bool  # whether it holds the latest crew list


class TagStuck(Event, name="tag.stuck"):
    """A name tag was found stuck on a passport, so reading it is not a tap, or it came off."""

    uid: str
    passport: str | None  # the passport's UID; None if the name tag is no longer stuck


# A known person's tap also fails if the crew is full, or if it is on a reader meant for passports.
class TapRefused(Event, name="tap.refused"):
    """A tap stood for nobody. On a rig, it added nobody to the crew."""

    uid: str
    failed: bool  # the tap did not work, as opposed to the tag being unknown or another unit's
