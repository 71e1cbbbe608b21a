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
# What is said of the person who takes each post (a job that one person holds).
POST_PHRASES = {"command": "has command", "accountability": "is the accountability officer"}


def narrate(event: e.Event, name_of: NameOf) -> str | None:
    """Return a line that describes the event, or None if the event is only bookkeeping.

    `name_of` gives a person's name from their id.
    """

    def crew_name(crew_id: str) -> str:
        """Return the crew's id or, for a crew of one person alone, that person's name."""
        # The id of a crew of one is `SOLO_PREFIX`, followed by the person's id.
        person_id = crew_id.removeprefix(SOLO_PREFIX)
        return crew_id if person_id == crew_id else name_of(person_id)

    return (
        _crew_line(event, name_of, crew_name)
        or _par_line(event, name_of, crew_name)
        or _other_line(event, name_of)
    )


def _crew_line(event: e.Event, name_of: NameOf, crew_name: NameOf) -> str | None:
    """Describe an event about crews and members."""
    match event:
        case e.CrewAssigned(corrects=int()):  # it replaces an earlier move that was wrong
            return f"Correction: {crew_name(event.crew)} is in {event.assignment}"
        case e.CrewAssigned():
            # `rescue` is set if the crew goes as the rapid intervention team, to rescue someone. A
            # passport is the card that is put on a slot to assign the crew.
            verb = "deployed as the RIT to" if event.rescue else "assigned to"
            note = ", with the rig's copy of its passport" * event.rig_copy
            return f"{crew_name(event.crew)} {verb} {event.assignment}{note}"
        case e.CrewRelieved():  # replaced at its work
            return f"{crew_name(event.crew)} relieved, and sent to {event.assignment}"
        case e.CrewSplit():
            return f"{event.team} formed: {', '.join(map(name_of, event.members))}"
        case e.CrewMerged():
            return f"{crew_name(event.crew)} merged into {event.into}"
        case e.CrewCounted():
            return f"{crew_name(event.crew)} has a strength of {event.count}"
        case e.CrewReleased():
            return f"{crew_name(event.crew)} released"
        case e.MemberJoined() | e.MemberBoarded() if not event.crew.startswith(SOLO_PREFIX):
            return f"{event.entry.person.name} is on {event.crew}"
        case e.MemberChanged() | e.RiderChanged():
            entry = event.entry
            facts = {"officer": entry.officer, "driver": entry.driver}
            facts |= {"with the rig": entry.with_apparatus, "unconfirmed": not entry.confirmed}
            description = ", ".join(fact for fact, applies in facts.items() if applies)
            return f"{entry.person.name}: {description or 'confirmed, and with the crew'}"
        case e.MemberDetailed():  # lent to another crew
            return f"{name_of(event.member)} detailed from {event.crew} to {event.into}"
        case e.MemberStruck():  # taken off the list, because they never came
            return f"{name_of(event.member)} struck from {event.crew}"
        case e.MemberReleased():
            return f"{name_of(event.member)} released"
        case e.MemberSignedOff():
            return f"{name_of(event.member)} signed off"
        case e.CrewCleared():  # a rig's crew list was cleared, wholly or of an earlier shift
            return f"{event.crew} starts a new crew"
        case e.MemberEntered() | e.MemberExited():  # into or out of the hazard zone
            direction = "in" if isinstance(event, e.MemberEntered) else "out"
            return f"{name_of(event.member)} clocked {direction}"
        case e.AirReported(questioned=str()):  # `questioned` is why the gauge reading is doubted
            return f"Air reading from {crew_name(event.crew)} not believed: {event.questioned}"
        case e.AirReported():
            reading = f"{event.pressure:g} {event.unit}{', correcting the last' * event.corrects}"
            return f"Air of {_whose_air(event, name_of)}: {reading}"
        case e.AirRefilled():
            return f"New cylinders for {_whose_air(event, name_of)}"
        case e.AirSwitched():  # "on air" is breathing from a cylinder
            return f"{'On' if event.on else 'Off'} air: {_whose_air(event, name_of)}"
        case e.AlertRaised(kind="air_low"):
            return event.text
        case e.StatusReported():
            return f"{crew_name(event.crew)}: {event.text or 'asked for a status report'}"
    return None


def _whose_air(event: e.AirReported | e.AirRefilled | e.AirSwitched, name_of: NameOf) -> str:
    """Name the people whose air an event is about.

    `event.wearers` holds their ids. A crew's id there stands for its people with no known names.
    """
    names = ", ".join(map(name_of, event.wearers))
    crew_adds_nothing = event.crew.startswith(SOLO_PREFIX) or names == event.crew
    return names if crew_adds_nothing else f"{event.crew} ({names})"


def _par_line(event: e.Event, name_of: NameOf, crew_name: NameOf) -> str | None:
    """Describe an event about a PAR or an emergency, such as a mayday (a call for help)."""
    match event:
        case e.ParCalled():
            asked = [*map(crew_name, event.crews)] or [*map(name_of, event.members)]
            whom = "everyone" if event.everyone else ", ".join(asked)
            return f"{'Roll call' if event.roll_call else 'PAR called'} for {whom}: {event.reason}"
        case e.ParOverdue():
            return f"PAR overdue: {crew_name(event.crew)}"
        case e.MemberOverdue():
            return f"PAR overdue: {name_of(event.member)}"
        case e.TagOverdue():
            return f"PAR overdue: unknown tag {event.uid}"
        case e.ParAnswered():
            details = [str(event.count)] * (event.count is not None) + [event.location or ""]
            if event.without:  # members who are missing or in a mayday
                details.append(f"but not for {' or '.join(map(name_of, event.without))}")
            details.append(f"relayed by {event.relayed_by}" if event.relayed_by else "")
            return ", ".join(filter(None, [f"{crew_name(event.crew)} gave PAR", *details]))
        case e.MemberAnswered():
            relayed = f", relayed by {event.relayed_by}" if event.relayed_by else ""
            return f"{name_of(event.member)} answered{relayed}"
        case e.ParRetracted():
            return f"Correction: {crew_name(event.crew)} did not give PAR"
        case e.ParQueried():  # `roll` is the people that the count was compared with
            return f"{event.crew} counted {event.count} of {len(event.roll)}, some unconfirmed"
        case e.ParShort():  # `absent` is the missing who are known by name; `short` is how many
            missing = ", ".join(map(name_of, event.absent)) or f"{event.short} not named"
            # `total_of` is set if it was a supervisor's total for that assignment that was short.
            others = f" or another crew of {event.total_of}" if event.total_of else ""
            return f"MISSING from {crew_name(event.crew)}{others}: {missing}"
        case e.MemberFound():
            return f"Found: {name_of(event.member) if event.member else f'one of {event.crew}'}"
        case e.ParCompleted():
            return f"PAR complete after {event.took_ms // 1000} s"
        case e.MaydayRaised():
            caller = (
                event.person.name if event.person else crew_name(event.crew or "an unknown caller")
            )
            place = f", last known {place_phrase(event.assignment)}" if event.assignment else ""
            return f"MAYDAY {event.mayday} from {caller}{place}{_caller_details(event)}"
        case e.MaydayUpdated():
            return f"Mayday {event.mayday}{_caller_details(event)}"
        case e.MaydayChecked():  # a step of the rescue checklist was ticked, or unticked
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


def _caller_details(event: e.MaydayRaised | e.MaydayUpdated) -> str:
    """Word what a mayday's caller has said, to follow the rest of a line."""
    said = {"Where": event.location, "Air": event.air, "Needs": event.needs}
    return "".join(f". {label}: {text}" for label, text in said.items() if text)


def _other_line(event: e.Event, name_of: NameOf) -> str | None:
    """Describe an event about the incident as a whole, a tag or the station."""
    match event:
        case e.IncidentStarted():
            return f"{'Drill' if event.drill else 'Incident'} opened {event.name or ''}".strip()
        case e.IncidentEnded():
            # `staying` holds the ids of crews as well as of people.
            staying = ", ".join(name_of(who.removeprefix(SOLO_PREFIX)) for who in event.staying)
            ended = f"Incident ended by force: {event.reason}" if event.forced else "Incident ended"
            return f"{ended}. Still in the hazard zone: {staying}" if staying else ended
        case e.IncidentJoined():  # this board asked to share another board's incident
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
        case e.BenchmarkReached(after_par=True):  # a benchmark is an announced milestone
            return f"Benchmark: {event.name} is ordered, and complete once everyone has given PAR"
        case e.BenchmarkReached():
            return f"Benchmark: {event.name.replace('_', ' ')}"
        case e.PostFilled():
            duty = POST_PHRASES.get(event.post) or f"supervises {event.assignment}"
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
        case e.TroubleBegan():  # a fault of the station's own, such as a failing disk
            return event.text
        case e.StationStarted() | e.StationStopped():
            return f"Station {'started' if isinstance(event, e.StationStarted) else 'stopped'}"
    return None
