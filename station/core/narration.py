"""Puts events into plain words, for the timelines on the page and in reports.

`event.crew`, `event.member`, `event.team` and `event.into` (the crew that receives people) are ids.
`event.entry` is a person with their role on a crew. A rig is a fire engine or the station in it, a
board is a station at a command post, and a slot is one of a board's tag readers. A PAR (personnel
accountability report) is a crew's word that all its people are accounted for.
"""

from collections.abc import Callable

from station.core import events as e
from station.core.model import SOLO_PREFIX, place_phrase

NameOf = Callable[[str], str]  # gives the name to show for an id
# What is said of the person who takes each post.
POSTS = {"command": "has command", "accountability": "is the accountability officer"}


def narrate(event: e.Event, name: NameOf) -> str | None:
    """Return a line that describes the event, or None if the event is only bookkeeping.

    `name` gives a person's name from their id.
    """

    def crew(crew_id: str) -> str:
        """Return the crew's id or, for a crew of one person alone, that person's name."""
        person = crew_id.removeprefix(SOLO_PREFIX)
        return crew_id if person == crew_id else name(person)

    return _crew_line(event, name, crew) or _par_line(event, name, crew) or _other_line(event, name)


def _crew_line(event: e.Event, name: NameOf, crew: NameOf) -> str | None:
    """Describe an event about crews and members."""
    match event:
        case e.CrewAssigned(corrects=int()):  # it replaces an earlier move that was wrong
            return f"Correction: {crew(event.crew)} is in {event.assignment}"
        case e.CrewAssigned():
            verb = "deployed as the RIT to" if event.rescue else "assigned to"
            note = ", with the rig's copy of its passport" * event.rig_copy
            return f"{crew(event.crew)} {verb} {event.assignment}{note}"
        case e.CrewRelieved():
            return f"{crew(event.crew)} relieved, and sent to {event.assignment}"
        case e.CrewSplit():
            return f"{event.team} formed: {', '.join(map(name, event.members))}"
        case e.CrewMerged():
            return f"{crew(event.crew)} merged into {event.into}"
        case e.CrewCounted():
            return f"{crew(event.crew)} has a strength of {event.count}"
        case e.CrewReleased():
            return f"{crew(event.crew)} released"
        case e.MemberJoined() | e.MemberBoarded() if not event.crew.startswith(SOLO_PREFIX):
            return f"{event.entry.person.name} is on {event.crew}"
        case e.MemberChanged() | e.RiderChanged():
            entry = event.entry
            facts = {"officer": entry.officer, "driver": entry.driver}
            facts |= {"with the rig": entry.with_apparatus, "unconfirmed": not entry.confirmed}
            description = ", ".join(fact for fact, applies in facts.items() if applies)
            return f"{entry.person.name}: {description or 'confirmed, and with the crew'}"
        case e.MemberDetailed():  # lent to another crew
            return f"{name(event.member)} detailed from {event.crew} to {event.into}"
        case e.MemberStruck():  # taken off the list, because they never came
            return f"{name(event.member)} struck from {event.crew}"
        case e.MemberReleased():
            return f"{name(event.member)} released"
        case e.MemberSignedOff():
            return f"{name(event.member)} signed off"
        case e.CrewCleared():
            return f"{event.crew} starts a new crew"
        case e.MemberEntered() | e.MemberExited():  # into or out of the hazard zone
            direction = "in" if isinstance(event, e.MemberEntered) else "out"
            return f"{name(event.member)} clocked {direction}"
        case e.AirReported(questioned=str()):
            return f"Air reading from {crew(event.crew)} not believed: {event.questioned}"
        case e.AirReported():
            reading = f"{event.pressure:g} {event.unit}{', correcting the last' * event.corrects}"
            return f"Air of {_wearers(event, name)}: {reading}"
        case e.AirRefilled():
            return f"New cylinders for {_wearers(event, name)}"
        case e.AirSwitched():
            return f"{'On' if event.on else 'Off'} air: {_wearers(event, name)}"
        case e.AlertRaised(kind="air_low"):
            return event.text
        case e.StatusReported():
            return f"{crew(event.crew)}: {event.text or 'asked for a status report'}"
    return None


def _wearers(event: e.AirReported | e.AirRefilled | e.AirSwitched, name: NameOf) -> str:
    """Name the people whose air an event is about. A crew's id stands for its unnamed people."""
    names = ", ".join(map(name, event.wearers))
    return (
        names
        if event.crew.startswith(SOLO_PREFIX) or names == event.crew
        else f"{event.crew} ({names})"
    )


def _par_line(event: e.Event, name: NameOf, crew: NameOf) -> str | None:
    """Describe an event about a PAR or an emergency."""
    match event:
        case e.ParCalled():
            asked = [*map(crew, event.crews)] or [*map(name, event.members)]
            whom = "everyone" if event.everyone else ", ".join(asked)
            return f"{'Roll call' if event.roll_call else 'PAR called'} for {whom}: {event.reason}"
        case e.ParOverdue():
            return f"PAR overdue: {crew(event.crew)}"
        case e.MemberOverdue():
            return f"PAR overdue: {name(event.member)}"
        case e.TagOverdue():
            return f"PAR overdue: unknown tag {event.uid}"
        case e.ParAnswered():
            details = [str(event.count)] * (event.count is not None) + [event.location or ""]
            if event.without:  # members who are missing or in a mayday
                details.append(f"but not for {' or '.join(map(name, event.without))}")
            details.append(f"relayed by {event.relayed_by}" if event.relayed_by else "")
            return ", ".join(filter(None, [f"{crew(event.crew)} gave PAR", *details]))
        case e.MemberAnswered():
            relayed = f", relayed by {event.relayed_by}" if event.relayed_by else ""
            return f"{name(event.member)} answered{relayed}"
        case e.ParRetracted():
            return f"Correction: {crew(event.crew)} did not give PAR"
        case e.ParQueried():  # `roll` is the people that the count was compared with
            return f"{event.crew} counted {event.count} of {len(event.roll)}, some unconfirmed"
        case e.ParShort():  # `absent` is the missing who are known by name; `short` is how many
            missing = ", ".join(map(name, event.absent)) or f"{event.short} not named"
            others = f" or another crew of {event.total_of}" if event.total_of else ""
            return f"MISSING from {crew(event.crew)}{others}: {missing}"
        case e.MemberFound():
            return f"Found: {name(event.member) if event.member else f'one of {event.crew}'}"
        case e.ParCompleted():
            return f"PAR complete after {event.took_ms // 1000} s"
        case e.MaydayRaised():
            caller = event.person.name if event.person else crew(event.crew or "an unknown caller")
            place = f", last known {place_phrase(event.assignment)}" if event.assignment else ""
            return f"MAYDAY {event.mayday} from {caller}{place}{_details(event)}"
        case e.MaydayUpdated():
            return f"Mayday {event.mayday}{_details(event)}"
        case e.MaydayChecked():
            return f"Checklist{'' if event.done else ', not done after all'}: {event.step}"
        case e.MaydayAcknowledged():
            return f"Mayday {event.mayday} acknowledged"
        case e.MaydayCleared():
            return f"Mayday {event.mayday} cleared"
        case e.EvacuationOrdered():
            return f"EVACUATION ordered{f': {event.reason}' if event.reason else ''}"
        case e.EvacuationAcknowledged():
            return "Evacuation acknowledged"
        case e.EvacuationEnded():  # `cancelled` is the reason for cancelling, or None
            reason = event.cancelled
            return f"Evacuation cancelled: {reason}" if reason else "Everyone is out"
    return None


def _details(event: e.MaydayRaised | e.MaydayUpdated) -> str:
    """Word what a mayday's caller has said, to follow the rest of a line."""
    said = {"Where": event.location, "Air": event.air, "Needs": event.needs}
    return "".join(f". {label}: {text}" for label, text in said.items() if text)


def _other_line(event: e.Event, name: NameOf) -> str | None:
    """Describe an event about the incident as a whole, a tag or the station."""
    match event:
        case e.IncidentStarted():
            return f"{'Drill' if event.drill else 'Incident'} opened {event.name or ''}".strip()
        case e.IncidentEnded():
            staying = ", ".join(name(who.removeprefix(SOLO_PREFIX)) for who in event.staying)
            ended = f"Incident ended by force: {event.reason}" if event.forced else "Incident ended"
            return f"{ended}. Still in the hazard zone: {staying}" if staying else ended
        case e.IncidentJoined():
            role = f" as {event.assignment}" if event.assignment else ""
            return f"Asked to join {event.board}{role}"
        case e.BoardAdmitted():
            return f"{event.board} joined"
        case e.IncidentLeft():
            return f"Left the incident{f': {event.reason}' if event.reason else ''}"
        case e.CrewCarried():  # Level I is an incident that a rig ran with no board
            return f"Level I of {event.crew} carried over from {event.rig}"
        case e.IncidentElapsed():
            return f"{event.minutes} minutes elapsed"
        case e.IncidentResumed():
            return "Incident resumed"
        case e.BenchmarkReached(after_par=True):
            return f"Benchmark: {event.name} is ordered, and complete once everyone has given PAR"
        case e.BenchmarkReached():
            return f"Benchmark: {event.name.replace('_', ' ')}"
        case e.PostFilled():
            duty = POSTS.get(event.post) or f"supervises {event.assignment}"
            return f"{event.person.name} {duty}"
        case e.SlotLabelled():
            return f"Slot {event.slot} now stands for {event.assignment}"
        case e.TagFlagged():  # a stray tag is a crew member's name tag, read without its crew
            owner = event.person
            tag = f"Stray tag of {owner.name}" if owner else f"Unknown tag {event.uid}"
            return f"{tag} on {event.slot}"
        case e.PassportRead(current=True):  # the crew's card holds the latest crew list
            return f"Passport {event.tag.uid} is current"
        case e.ReaderFault():
            return f"Reader {event.slot} failed: {event.cause}"
        case e.ReaderOk():
            return f"Reader {event.slot} works again"
        case e.AlarmSilenced():
            return "Buzzer silenced"
        case e.TroubleBegan():
            return event.text
        case e.StationStarted() | e.StationStopped():
            return f"Station {'started' if isinstance(event, e.StationStarted) else 'stopped'}"
    return None
