"""This module fills in and saves the web form in which a department edits its rules.

The rules are in the station file, the TOML settings of one station: a command board, or a rig (the
station in a fire engine). `office.config()` is that file validated, and `office.document()` is the
same as editable TOML. Keys that the form does not show stay as they are.

A profile is a file of ready-made rules, which the station file overrides key by key. So a time that
is left empty in the form is the profile's.
"""

import hashlib
from typing import Annotated, Any, Literal

import tomlkit
from pydantic import BaseModel, ConfigDict, Field

from station.core.assignments import kind_of
from station.core.model import MINUTE_MS, AssignmentKind
from station.errors import UserError
from station.office.office import Office
from station.settings import toml
from station.settings.air import HIGHEST_BAR, air_settings
from station.settings.config import PROFILES_FOLDER
from station.settings.policy import ParSection, Profile
from station.settings.rewrite import put_keys, put_section
from station.settings.schema import MAX_SLOTS, Config

Minutes = Annotated[float, Field(ge=1 / 60, le=7 * 24 * 60)]
# A PAR is a leader's report that their crew is accounted for. These are the time between PARs, how
# early one shows as due, and the time allowed to answer a call for one.
PAR_TIMES = ("interval", "warning", "answer_within")
# With its id added, this is a new slot's reader address until the real reader has been found.
PLACEHOLDER_READER = "pn532:/dev/serial/by-path/not-mapped-"


class Form(BaseModel):
    """This is the base of the parts of the form."""

    model_config = ConfigDict(extra="forbid")


class Air(Form):
    """These are the department's usual cylinder, and how fast people breathe from it."""

    litres: float  # of breathing air in a full cylinder
    full: float  # the pressure of a full cylinder
    alarm: float  # the pressure at which the low-air alarm sounds
    unit: Literal["psi", "bar"]
    use: float  # litres a minute


class Assignment(Form):
    """This is a place or a job. `was` is its name in the station file, or None if it is new."""

    was: str | None = None
    name: str
    zone: Literal["inside", "hazard", "safe"]  # "inside" is the hazard zone within a building
    kind: AssignmentKind | None = None  # such as "staging"; if None, `kind_of` guesses by name


class Slot(Form):
    """This is a slot of the board. A new one has no id yet."""

    id: str | None = None
    assignment: str  # the one that a crew gets when its card is put on this slot's reader


class Rig(Form):
    """These are a rig's own rules. `stale_hours` is how long a tap keeps a volunteer aboard."""

    unit: str  # the vehicle's name, such as E91
    seats: int | None
    shift_change: list[str]  # times of day, such as "07:00"
    # After this long without a tap of their tag, a person stays on the crew but is unconfirmed.
    stale_hours: Annotated[float, Field(gt=0, le=168)] | None


def current(office: Office) -> dict[str, Any]:
    """Return the form as the station file has it, and the profiles that it can choose from."""
    # `config` includes what comes from the profile, and `written` has only the file's own keys.
    config, written = office.config(), office.document().unwrap()
    cylinder = config.air and air_settings(config.air, config.station.department).default
    written_assignments = {each["name"] for each in written.get("assignment", ())}
    return {
        "edition": _station_file_hash(office),
        "profiles": _profiles(config),
        "profile": config.station.profile,
        "timezone": config.station.timezone,
        "battery_clock": bool(config.station.trust_clock),  # whether it has a real-time clock
        "par": {
            key: getattr(config.par, key) / MINUTE_MS if key in written.get("par", ()) else None
            for key in PAR_TIMES
        },
        "air": config.air
        and cylinder
        and {"unit": config.air.unit}
        | {key: round(getattr(cylinder, key), 3) for key in ("litres", "full", "alarm", "use")},
        "mode": config.board.mode,  # whether cards rest on the slots, or are only touched to them
        "assign_on_page": config.board.assign_on_page,  # by tablet, and not by slot
        "assignments": [
            {"was": each.name, "name": each.name, "zone": _zone(each.hazard, each.interior)}
            | {"kind": each.kind or kind_of(each.name)}
            for each in config.assignment
            if each.name in written_assignments
        ],
        "slots": [{"id": slot.id, "assignment": slot.assignment} for slot in config.slot],
        "rig": config.rig
        and {
            "unit": config.rig.unit,
            "seats": config.rig.seats,
            "shift_change": [f"{each:%H:%M}" for each in config.rig.shift_change],
            "stale_hours": config.rig.stale_after and config.rig.stale_after / (60 * MINUTE_MS),
        },
    }


def save(
    office: Office,
    edition: str,
    profile: str | None,
    timezone: str | None,
    battery_clock: bool,
    par: dict[Literal["interval", "warning", "answer_within"], Minutes | None],
    air: Air | None,
    mode: Literal["place", "tap"],
    assignments: Annotated[list[Assignment], Field(max_length=100)],
    slots: Annotated[list[Slot], Field(max_length=MAX_SLOTS)],
    rig: Rig | None,
) -> None:
    """Write what differs between the form and the station file, and restart with that.

    `edition` is the file's hash when `current` filled the form in.
    """
    if edition != _station_file_hash(office):
        raise UserError("The settings have changed since this page was opened. Reload it.")
    # No cylinder is filled to more bar than HIGHEST_BAR, or to fewer psi.
    if air and (air.full > HIGHEST_BAR) != (air.unit == "psi"):
        raise UserError(f"No cylinder is full at {air.full:g} {air.unit}. Check the pressures.")
    before, document = current(office), office.document()
    if (profile or "") not in before["profiles"]:
        raise UserError("There is no such profile. Choose one from the list.")
    form: dict[str, Any] = {"profile": profile, "timezone": timezone, "par": par}
    form |= {"battery_clock": battery_clock}
    form |= {"air": air and air.model_dump(), "mode": mode, "rig": rig and rig.model_dump()}
    form |= {"assignments": [each.model_dump() for each in assignments]}
    form |= {"slots": [each.model_dump() for each in slots]}
    changed = [key for key, value in form.items() if value != before[key]]
    # `put_section` and `put_keys` set keys in the document, and remove those given as None.
    put_section(document, "station", {"profile": profile, "timezone": timezone})
    if "battery_clock" in changed:
        put_section(document, "station", {"trust_clock": "rtc" if battery_clock else None})
    put_section(document, "par", {k: _duration(v) for k, v in par.items() if v != before["par"][k]})
    if "air" in changed:
        _put_air(document, air)
    if "mode" in changed:
        put_section(document, "board", {"mode": mode})
    if rig and "rig" in changed:
        keys = {"unit": rig.unit, "seats": rig.seats, "shift_change": rig.shift_change or None}
        stale_after = _duration(rig.stale_hours and rig.stale_hours * 60)
        put_section(document, "rig", keys | {"stale_after": stale_after})
    if before["rig"] is None:
        put_assignments(document, assignments, slots)
    described = (_describe_change(key, before[key], form[key]) for key in changed)
    office.change(f"The rules were changed: {'; '.join(described)}.", document)
    if office.first_run:  # A new station's set-up goes on to its next step.
        office.folder.write("first-run", {"step": "readers"})


def put_assignments(document: Any, assignments: list[Assignment], slots: list[Slot]) -> None:
    """Make a board's document hold these assignments and slots, keeping their other keys."""
    new_names = {each.was: each.name.strip() for each in assignments if each.was}
    tables = _keep_only(document, "assignment", key="name", wanted=set(new_names))
    for each in assignments:
        table = tables.get(each.was or "") or _new_table(document, "assignment")
        put_keys(table, {"name": each.name.strip()})
        if "hazard" not in table or each.zone != _zone(table["hazard"], table.get("interior")):
            interior = False if each.zone == "hazard" else None
            put_keys(table, {"hazard": each.zone != "safe", "interior": interior})
        if each.kind and each.kind != table.get("kind", kind_of(each.name.strip())):
            put_keys(table, {"kind": each.kind})  # so that a new name does not change the kind
        if parent := table.get("parent"):  # the assignment that this one reports to
            put_keys(table, {"parent": new_names.get(parent, parent)})
    tables = _keep_only(document, "slot", key="id", wanted={slot.id for slot in slots if slot.id})
    unused_ids = (str(number) for number in range(1, 2 * MAX_SLOTS) if str(number) not in tables)
    for slot in slots:
        if (table := tables.get(slot.id or "")) is None:
            table, slot_id = _new_table(document, "slot"), next(unused_ids)
            put_keys(
                table, {"id": slot_id, "assignment": "", "reader": PLACEHOLDER_READER + slot_id}
            )
        put_keys(table, {"assignment": slot.assignment.strip()})


def _keep_only(document: Any, section: str, key: str, wanted: set[str]) -> dict[str, Any]:
    """Remove the tables of a [[section]] whose key is not wanted, and return the rest by key."""
    tables = document.get(section, [])
    for index in reversed(range(len(tables))):
        if str(tables[index][key]) not in wanted:
            del tables[index]
    return {str(table[key]): table for table in tables}


def _new_table(document: Any, section: str) -> Any:
    if section not in document:
        document[section] = tomlkit.aot()
    document[section].append({})
    return document[section][-1]


def _put_air(document: Any, air: Air | None) -> None:
    if air is None:
        document.pop("air", None)
    else:
        whole_numbers = {key: int(n) for key, n in air if isinstance(n, float) and n.is_integer()}
        put_section(document, "air", air.model_dump() | whole_numbers)


def _zone(hazard: bool, interior: bool | None) -> str:
    """Return the form's zone for an assignment's keys. An `interior` of None counts as true."""
    return "safe" if not hazard else "hazard" if interior is False else "inside"


def _duration(minutes: float | None) -> str | None:
    """Return a time as the station file has it, such as "20m" or "90s"."""
    if minutes is None:
        return None
    return f"{minutes:.0f}m" if float(minutes).is_integer() else f"{minutes * 60:.0f}s"


def _describe_change(key: str, before: Any, after: Any) -> str:
    """Return a phrase for the log of changes, such as "mode from place to tap"."""

    def shown(value: Any) -> str:
        if isinstance(value, dict):
            return (
                ", ".join(f"{k} {shown(v)}" for k, v in value.items() if v and k != "was") or "none"
            )
        if isinstance(value, list):
            return " / ".join(map(shown, value))
        return f"{value:g}" if isinstance(value, float) else str(value or "none")

    if isinstance(before, list):  # Only the rows that differ are worth reading.
        before, after = [x for x in before if x not in after], [x for x in after if x not in before]
    return f"{key} from {shown(before) or 'none'} to {shown(after) or 'none'}".replace("_", " ")


def _station_file_hash(office: Office) -> str:
    return hashlib.sha256(office.station_file.read_bytes()).hexdigest()


def _profiles(config: Config) -> dict[str, dict[str, Any]]:
    """Return what the form shows of each profile, by its key. The empty key is for none."""
    found = {"": Profile()}
    for path in sorted(PROFILES_FOLDER.glob("*.toml")):  # the profiles that come with the program
        tables, _warnings = toml.read(path)
        found[path.stem] = toml.validate(path, tables, Profile)
    if config.station.profile and config.station.profile not in found:
        found[config.station.profile] = config  # A Config is a Profile with further sections.
    return {
        key: {
            "name": profile.profile.name,
            "par": _par_minutes(profile.par),
            "assignments": [each.name for each in profile.assignment],
        }
        for key, profile in found.items()
    }


def _par_minutes(par: ParSection) -> dict[str, float]:
    return {key: (getattr(par, key) or MINUTE_MS) / MINUTE_MS for key in PAR_TIMES}
