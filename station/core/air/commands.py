"""The commands about breathing air: a gauge reading, a change of cylinder, and on or off air.

With no `member`, a command is for everyone who is with the crew. That leaves out victims (`lost`:
missing or in a mayday), and people who are `apart` from it, such as a driver at the rig (the fire
engine). A `PersonAir` has `who` someone is and their `use` of air, and a *wearer* is the id that it
is recorded under. `use.used_ms` is their time on air with their present cylinder.

`@on_board_or_rig` makes a function the rule for a command, both at a command post (a board) and in
a fire engine. `txn` is the decision being made: it holds the settings (`rules`), the state and the
time (`now.at`, in monotonic milliseconds), and its `emit` records an event.
"""

from collections.abc import Iterator

from station.core import events as e
from station.core.air.cylinders import PSI_PER_UNIT, AirSettings
from station.core.air.wearers import PersonAir, air_of_crew
from station.core.dispatch import Command, on_board_or_rig
from station.core.person_status import PersonStatus
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Refusal, Transaction

MAX_PRESSURE = 100_000
ABOVE_FULL_PHRASE = "above a full cylinder's"


class ReportAir(Command, name="air.report", label="Air reading", group="Air"):
    """Record a gauge reading: one person's, or the lowest in the crew."""

    crew: str
    pressure: float
    member: str | None = None
    corrects: bool = False  # the last reading was wrong, and this one replaces it


@on_board_or_rig
def report(txn: Transaction, command: ReportAir) -> None:
    """Record the reading. One that cannot be right is questioned, and changes no estimate."""
    people, settings = (
        _air_of_those_meant(txn, command.crew, command.member, reading=True),
        _require_settings(txn),
    )
    if not 0 <= command.pressure <= MAX_PRESSURE:
        raise Refusal(f"pressure must be from 0 to {MAX_PRESSURE:,}.")
    # `air_question` is why the crew's last reading was not believed. A reading above full was never
    # taken in, so correcting it leaves the good one before it.
    corrects = command.corrects and ABOVE_FULL_PHRASE not in (
        txn.crew(command.crew).air_question or ""
    )
    wearers = _wearers(people)
    if corrects:
        people = [air._replace(use=air.use.without_last_reading(wearers)) for air in people]
    why = next(
        filter(None, (_why_implausible(command.pressure, settings, air) for air in people)), None
    )
    questioned = why and f"{command.pressure:g} {settings.unit} is {why}"
    txn.emit(
        e.AirReported(command.crew, wearers, command.pressure, settings.unit, questioned, corrects)
    )


def _why_implausible(pressure: float, settings: AirSettings, air: PersonAir) -> str | None:
    """Say why this reading cannot be this person's, if it cannot."""
    cylinder, _ = settings.cylinder_of(air.who.id, air.use.unit)  # the unit that they came with
    if pressure > cylinder.full:
        return f"{ABOVE_FULL_PHRASE} {cylinder.full:g}"
    readings = air.use.readings
    last_pressure = (
        round(readings[-1].psi / PSI_PER_UNIT[settings.unit], 1) if readings else pressure
    )
    # `lowest_of` has the wearers whose gauges a reading was the lowest of.
    sole_owner = air.who.person if readings and len(readings[-1].lowest_of) == 1 else None
    whose = f"{sole_owner.name}'s" if sole_owner else "the"
    return (
        f"above {whose} last reading of {last_pressure:g}, with no refill"
        if pressure > last_pressure
        else None
    )


class RefillAir(Command, name="air.refill", label="New cylinders", group="Air"):
    """Record that a crew, or one person, has changed to a full cylinder."""

    crew: str
    member: str | None = None


@on_board_or_rig
def refill(txn: Transaction, command: RefillAir) -> None:
    wearers = _wearers(_air_of_those_meant(txn, command.crew, command.member))
    txn.emit(e.AirRefilled(command.crew, wearers, basis="member" if command.member else "crew"))


class GoOnAir(Command, name="air.on", label="On air", group="Air"):
    """Start the air clock of a crew, or one person, who has masked up outside."""

    crew: str
    member: str | None = None


class GoOffAir(Command, name="air.off", label="Off air", group="Air"):
    """Stop the air clock of a crew, or one person, until their next move."""

    crew: str
    member: str | None = None


@on_board_or_rig
def go_on_air(txn: Transaction, command: GoOnAir) -> None:
    people = _air_of_those_meant(txn, command.crew, command.member)
    txn.emit(e.AirSwitched(command.crew, _wearers(people), on=True, by_name=bool(command.member)))


@on_board_or_rig
def go_off_air(txn: Transaction, command: GoOffAir) -> None:
    people = _air_of_those_meant(txn, command.crew, command.member)
    txn.emit(e.AirSwitched(command.crew, _wearers(people), on=False, by_name=bool(command.member)))


def _require_settings(txn: Transaction) -> AirSettings:
    """Give this station's settings or, if it has none, those of another in the incident."""
    settings = txn.rules.air or next(iter(txn.state.incident.air_settings.values()), None)
    if settings is None:
        raise Refusal("This station keeps no air clock. Add an [air] section to its station file.")
    return settings


def _air_of_those_meant(
    txn: Transaction, crew_id: str, member: str | None, *, reading: bool = False
) -> list[PersonAir]:
    """Give the air of the people whom a command is for, or refuse if there are none.

    A crew's `reading` is for more people than its other commands are, because it is their lowest.
    """
    _require_settings(txn)
    crew = txn.require_crews_of(member, crew_id)[0] if member else txn.crew(crew_id)
    # `reported_by_name` has the ids of victims whom a missing report or a mayday names. It leaves
    # out those who are victims only because their whole crew called a mayday.
    everyone, reported_by_name = (
        air_of_crew(txn.state, crew.id),
        txn.state.personnel.reported_by_name,
    )

    def is_meant(who: PersonStatus) -> bool:
        # `who` is one "named" person, or a group with no names that goes by its crew's id.
        if member or crew.solo:  # a solo crew is one person who was assigned alone
            return who.id == (member or who.id) and who.kind == "named"
        in_crews_assignment = who.place.assignment == crew.assignment
        if who.lost:  # a crew that has called a mayday as a whole is together, until it is moved
            return (
                reading
                and in_crews_assignment
                and who.status == "mayday"
                and who.id not in reported_by_name
            )
        if who.apart:  # at the rig or, if they are in the hazard zone, gone in on their own
            return reading if who.in_hazard else crew.all_at_the_rig
        return in_crews_assignment  # someone whom two crews list may be inside with the other

    if people := [air for air in everyone if is_meant(air.who)]:
        return people
    raise Refusal(f"Nobody is with {crew.id}. Say whose air it is, with member.")


def _wearers(people: list[PersonAir]) -> tuple[str, ...]:
    return tuple(air.who.id for air in people)


def _rest_refills(rules: Rules, state: State) -> Iterator[tuple[int, str, str]]:
    """Give the time, crew and wearer of each refill that is assumed after a long enough rest.

    Rehab is where crews rest, and a crew's `stay` is its time in its present assignment.
    """
    if (rest_ms := rules.policy.refill_after) is None:
        return
    for crew in state.crews.values():
        # Of several boards, the one that put the crew in rehab decides. The crew's first placement
        # records that move, and its `stamp.journal` is the id of that board's event log.
        if crew.stay.kind == "rehab" and crew.placements[0].stamp.journal == rules.journal_id:
            for air in air_of_crew(state, crew.id):
                use, resting = air.use, not (air.use.on_air or air.who.apart)
                refilled = use.refilled_at is not None and use.refilled_at >= crew.stay.since
                # A cylinder is `in_use` if it is known not to be full.
                if resting and use.in_use and not (refilled and not use.used_ms):
                    yield max(crew.stay.since, use.at) + rest_ms, crew.id, air.who.id


def refill_the_rested(txn: Transaction) -> None:
    """Record a change of cylinder for those who have been in rehab for the department's time."""
    rested: dict[str, list[str]] = {}
    for at, crew, wearer in _rest_refills(txn.rules, txn.state):
        if at <= txn.now.at:
            rested.setdefault(crew, []).append(wearer)
    for crew, wearers in rested.items():
        txn.emit(e.AirRefilled(crew, tuple(wearers), basis="rest"))


def wake_times(rules: Rules, state: State) -> Iterator[int]:
    """Give the monotonic times at which `refill_the_rested` will have something to record."""
    return (at for at, _, _ in _rest_refills(rules, state))


def carry_over(txn: Transaction, old: State, crew_id: str, since: int) -> None:
    """Give a crew's people, in a new incident, what they had used in the `old` state.

    What they used before the time `since` was at an earlier fire, and is left behind.
    """
    for air in air_of_crew(old, crew_id):
        use = air.use.until(txn.now.at)  # brought forward to now
        if use.in_use and use.at >= since:
            used_ms = min(use.used_ms, txn.now.at - since)
            last_reading = (
                use.readings[-1] if use.readings and use.readings[-1].at >= since else None
            )
            read_at_used_ms = (
                max(0, used_ms - (use.used_ms - last_reading.used_ms)) if last_reading else 0
            )
            psi, psi_per_ms = (last_reading.psi, use.psi_per_ms) if last_reading else (None, None)
            txn.emit(e.AirCarried(air.who.id, used_ms, psi, read_at_used_ms, psi_per_ms))
