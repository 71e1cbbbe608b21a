"""A rig's own crew and passports."""

from station.core.events.base import Event
from station.core.model import Member, Tag
from station.core.state import NextTap


class MemberBoarded(Event, name="member.boarded"):
    member: str
    crew: str
    entry: Member
    wall: int | None


class MemberTapped(Event, name="member.tapped"):
    """Someone already on the rig's crew has shown that they are still there."""

    member: str
    crew: str
    wall: int | None


class MemberSignedOff(Event, name="member.signed_off"):
    member: str
    crew: str


class RiderChanged(Event, name="rig.member_changed"):
    member: str
    entry: Member


class CrewCleared(Event, name="crew.cleared"):
    crew: str
    stale: bool


class RigRevised(Event, name="rig.revised"):
    crew: str
    revision: int
    members: tuple[Member, ...]


class RigArmed(Event, name="rig.armed"):
    action: NextTap | None


class PassportRead(Event, name="passport.read"):
    """What one of the rig's own passports holds."""

    tag: Tag
    current: bool


class TagStuck(Event, name="tag.stuck"):
    uid: str
    passport: str | None


class TapRefused(Event, name="tap.refused"):
    uid: str
    failed: bool  # it could not be read, as opposed to belonging to nobody
