"""The table of every kind of alert, with its urgency, its sound and its remedy.

To add a kind, add a row, and yield `AlertKind.YOURS.about(...)` from a `causes` function in this
package. Raising, ranking, sounding, acknowledging and clearing it all follow from the row.

The remedies speak of the board at the command post, its slots, and the passports (NFC cards that
stand for crews) that are put on them. A rig is the station in a fire engine, a peer is another
board, and the journal is the stored file of events. A PAR is a personnel accountability report, the
RIT is the team that stands by to rescue firefighters, and to strike someone is to take them off a
crew as never having come.
"""

from enum import Enum, unique
from typing import Literal, NamedTuple

from station.core.state import Alert, State

Sound = Literal["off", "alarm", "emergency"]  # of the buzzer
# A `life` alert stands until its cause is dealt with. Any other can be acknowledged, which stops
# its sound. `danger` is as urgent as `life` until then, and a `notice` is not. `advice` is a
# department's rule, which its profile can turn off.
Urgency = Literal["life", "danger", "notice", "advice"]


class AlertCause(NamedTuple):
    """Something in the state that calls for an alert, for as long as it stays so."""

    kind: str
    subject: str  # the id of the crew, person, slot, tag or station that it is about
    text: str
    slots: tuple[str, ...]  # those whose attention light it turns on
    start: int  # the station time (monotonic ms) before which it is not yet worth an alert
    end: int | None = None  # the time at which a worse alert takes its place, if one does


@unique
class AlertKind(Enum):
    """The rows are in order of urgency, so that nothing ever buries a mayday.

    Each row is an urgency, a sound, and the remedy that is shown to the commander. A row's name in
    lower case is the `kind` that is stored and published.
    """

    MAYDAY_UNACKNOWLEDGED = "life", "emergency", "Answer on the radio, then acknowledge it."
    MAYDAY = "life", "off", "Clear it once everyone in it is safe."
    MEMBER_MISSING = "life", "emergency", "Search where they were last known, and say when found."
    EVACUATION_UNACKNOWLEDGED = "life", "emergency", "Sound it on the fireground, then acknowledge."
    EVACUATION = "life", "off", "Move each crew out, and take its PAR."
    PAR_OVERDUE = "life", "alarm", "Call them now, and record their answer."
    AIR_LOW = "danger", "alarm", "Call them out now, or get a gauge reading."
    # A crew's count is short, but only by people who may be listed from another shift.
    CONFIRM_MEMBERS = "life", "off", "Ask who came, then confirm or strike each one."
    # A supervisor's total for several crews is short.
    COUNT_SHORT = "life", "off", "Ask each crew for its own count."
    SEND_RIT = "notice", "off", "Move a RIT crew to where the victim was last known."
    BACKUP_RIT = "notice", "off", "Assign another crew as the RIT."
    # A crew is in the building, although the fire is being fought only from outside.
    INSIDE_WHILE_DEFENSIVE = "notice", "alarm", "Bring them out, or declare the fire offensive."
    # By the estimate, a crew will soon be low on breathing air.
    AIR_DUE = "notice", "off", "Get a gauge reading, and line up their relief."
    # A gauge reading cannot be right.
    AIR_QUESTIONED = "notice", "off", "Ask again. Correct the last reading, or record a refill."
    # A lifted passport may lie on a hazard-zone slot whose reader has failed.
    PASSPORT_UNSEEN = "notice", "alarm", "Use a working slot, or assign the crew on the page."
    JOURNAL_FAULT = "notice", "alarm", "Do not restart. Free or mend the disk."
    SOFTWARE_FAULT = "notice", "alarm", "Check the board by eye, and keep the log."
    JOURNAL_DAMAGED = "notice", "alarm", "Check the crews against the passports, and ask by radio."
    BATTERY_LOW = "notice", "alarm", "Connect power, or change the battery."
    BUTTONS_FAULT = "notice", "alarm", "Free the button, and give PARs on the page meanwhile."
    # A rig cannot write the crew to a passport that is on its reader.
    PASSPORT_FAILED = "notice", "alarm", "Put the passport down again, or replace it."
    # Two boards that were joined are no longer in one incident.
    PARTED = "notice", "alarm", "End the old incident, or join the boards again."
    DUPLICATE_STATION = "notice", "alarm", "Switch one of them off, and give it another id."
    RESUME_INCIDENT = "notice", "off", "Resume if this is the same fire, or start afresh."
    # Two boards recorded conflicting events, and the safer one stands.
    OVERRULED = "notice", "off", "Check by radio, and record it again if it still holds."
    # Two boards have put one crew in different assignments.
    PLACED_TWICE = "notice", "off", "Ask where the crew is, and place it again."
    TWO_INCIDENTS = "notice", "off", "Join the boards, or release the crew from one."
    # A crew's rig had a mayday or someone missing when it was last heard.
    RIG_EMERGENCY = "notice", "off", "Ask the crew whether all is well."
    PEER_SILENT = "notice", "off", "Use the radio until that board is heard again."
    PEER_UNREADABLE = "notice", "off", "Compare the boards by radio, and upgrade the older."
    # Some of another board's events have not arrived.
    PEER_BEHIND = "notice", "off", "Compare the boards by radio until it clears."
    JOIN_REQUESTED = "notice", "off", "Let it join if you know it. It can then change the incident."
    JOIN_PENDING = "notice", "off", "Check the other board's id and the network."
    # This board joined as a division (an area of the fire) that no other board has.
    DIVISION_UNKNOWN = "notice", "off", "Join again, with the other board's name for it."
    READER_FAULT = "notice", "off", "Use another slot or the page, and check the reader's cable."
    UNKNOWN_TAG = "notice", "off", "Say whose it is, or dismiss it."
    # A crew counted more people than its list has.
    COUNT_HIGH = "notice", "off", "Add whoever is with them, or correct the crew's strength."
    # Someone is clocked into the hazard zone, although their crew is outside it.
    STILL_INSIDE = "notice", "off", "Find out where they are, and clock them out if out."
    # A crew was sent to another assignment, and nobody there has received it.
    HANDOVER_PENDING = "notice", "off", "Ask where the crew is, and place its passport."
    # A newer crew list leaves out someone who is on the crew.
    CREW_CHANGED = "notice", "off", "Confirm or strike whoever was left out."
    CREW_LIST_DOUBTFUL = "notice", "off", "Ask the officer who is on the crew."
    PASSPORT_LIFTED = "notice", "off", "Put it back, or assign the crew on the page."
    # One tag is read on two slots at once.
    TAG_CONFLICT = "notice", "off", "Centre the tag on the slot that you mean."
    MEMBER_ON_TWO_CREWS = "notice", "off", "Strike them from the crew that they are not with."
    # A crew member's own tag was read without their crew's passport.
    STRAY_NAME_TAG = "notice", "off", "Put the tag back on its passport, or split them off."
    # A name tag was read with several passports, so its owner's crew is not known.
    CREW_UNCLEAR = "notice", "off", "Put the tag and its passport on a slot by themselves."
    # A crew's slot no longer stands for its assignment.
    SLOT_CHANGED = "notice", "off", "Assign the crew again."
    PASSPORT_MISPLACED = "notice", "off", "Move the passport to where the crew is."
    # A passport lies on a slot, but is not in the incident.
    PASSPORT_LEFT = "notice", "off", "Take it in with the slot's button, or remove it."
    READER_BLOCKED = "notice", "off", "Remove any phone or foreign card from the slot."
    # What is written on a tag differs from what the station's lists say of it.
    TAG_MISMATCH = "notice", "off", "After the fire, correct the list or write the tag again."
    UNDER_VOLTAGE = "notice", "off", "Check the power supply and its cable."
    OVERHEATING = "notice", "off", "Move the station into the shade, or give it air."
    DISK_LOW = "notice", "off", "After the fire, back the journal up and free the disk."
    IGNITION_OFF = "notice", "off", "Turn the key on if the station should stay up."
    ROSTER_FAULT = "notice", "off", "After the fire, mend the file that it names."
    # The commander's web page cannot be served.
    PAGE_FAULT = "notice", "off", "Free the page's port, or give it another."
    # As `PASSPORT_FAILED`, but the passport is off the reader or can hold no data.
    PASSPORT_UNWRITTEN = "notice", "off", "Put the passport on the rig's reader again."
    # A name tag lies on a reader, but its owner is not on the crew.
    NAME_TAG_IGNORED = "notice", "off", "Add them if they are here, or take the tag off."
    # A rig has more people on its crew than it has seats.
    OVER_SEATS = "notice", "off", "Sign off whoever is not riding."
    # Another unit's passport is on a rig's reader.
    OTHER_PASSPORT = "notice", "off", "Give the passport back to its own unit."
    LONE_MEMBER = "advice", "off", "Send someone to join them, or bring them out."
    UNCERTIFIED = "advice", "off", "Give them work outside the hazard zone."
    # Crews are in the hazard zone with fewer than two people ready outside.
    TWO_OUT = "advice", "off", "Have two people stand ready outside."
    UNASSIGNED = "advice", "off", "Give them an assignment."
    REHAB_DUE = "advice", "off", "Relieve the crew, and send it to rehab."
    SHORT_REST = "advice", "off", "Relieve the crew as soon as you can."
    RIT_UNCERTIFIED = "advice", "off", "Put a certified crew on the RIT."
    # A crew has been split, or has lent a member.
    CREW_BROKEN = "advice", "off", "Bring the crew together again."
    # Too many crews or units report to one supervisor.
    SPAN_OF_CONTROL = "advice", "off", "Add a division or a group, with its own supervisor."

    def __init__(self, urgency: Urgency, sound: Sound, remedy: str) -> None:
        self.urgency, self.sound, self.remedy = urgency, sound, remedy

    def about(self, subject: str, text: str, *slots: str | None, start: int = 0) -> AlertCause:
        """Make a cause of this kind. A crew that has no slot on this board lights none."""
        lit = tuple(dict.fromkeys(slot for slot in slots if slot is not None))
        return AlertCause(self.name.lower(), subject, text, lit, start)


ALERT_KINDS_BY_NAME = {kind.name.lower(): kind for kind in AlertKind}  # by published name
LIFE_ALERT_KINDS = frozenset(
    name for name, kind in ALERT_KINDS_BY_NAME.items() if kind.urgency == "life"
)
URGENT_ALERT_KINDS = LIFE_ALERT_KINDS | {
    name for name, kind in ALERT_KINDS_BY_NAME.items() if kind.urgency == "danger"
}
ADVICE_ALERT_KINDS = tuple(
    name for name, kind in ALERT_KINDS_BY_NAME.items() if kind.urgency == "advice"
)
_RANK = {name: rank for rank, name in enumerate(ALERT_KINDS_BY_NAME)}


def alerts_by_urgency(state: State) -> list[Alert]:
    """The open alerts, most urgent first, with those that have been acknowledged last."""
    return sorted(
        state.alerts, key=lambda alert: (alert.acknowledged, _RANK[alert.kind], alert.since)
    )


def buzzer_sound(state: State) -> Sound:
    """What the buzzer plays: the sound of the most urgent alert that still has one."""
    sounds = (
        ALERT_KINDS_BY_NAME[alert.kind].sound
        for alert in alerts_by_urgency(state)
        if alert.silenced_until is None and not alert.acknowledged
    )
    return next((sound for sound in sounds if sound != "off"), "off")
