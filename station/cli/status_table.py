"""This module draws a station's view for a terminal.

A station is one running copy of this program, and its view is the JSON that it publishes on its
`state` topic. A board is a station with slots, each of which stands for an assignment and takes the
passports (NFC cards) of the crews sent there. A rig is a station in a fire engine, which writes its
crew's names on the passports. Peers are the other boards in the same incident.

A PAR is a personnel accountability report, which a crew gives to say that all of its members are
accounted for. A crew's strength is how many people it has.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from station.cli.common import printable
from station.core.model import place_phrase

# These notes follow a crew's id when its passport is not being read on a slot.
PASSPORT_NOTES = {
    "lifted": " (passport off)",  # It was taken off its slot.
    "unknown": " (passport unseen)",  # No working reader watches its slot.
    "manual": " (by hand)",  # The crew was placed by a command.
}
# These are the Rich styles for the state of a slot's light or of a crew's PAR.
STYLES = {
    "ok": "green",
    "due": "yellow",
    "overdue": "bold red",
    "missing": "bold white on red",
    "emergency": "bold white on red",
    "attention": "blue",
    "fault": "magenta",
}


def render_status(
    view: Mapping[str, Any], leds_on: Mapping[str, bool] | None = None
) -> RenderableType:
    """Draw a board's table of slots and crews, or a rig's one line, followed by any alerts.

    `leds_on` says, by slot id, whether each LED is lit at this instant. Only the demo can see that.
    """
    alerts = [_text(f"! {alert['text']}", "bold") for alert in view["alerts"]]
    # "rig" is set only in a rig's view, and "incident" only while a fire or other call is open.
    if view["rig"] and not view["incident"]:
        return Group(_rig_line(view), *alerts)
    table = Table("Slot", "Assignment", "Light", "Crew", "PAR", box=box.SIMPLE_HEAD)
    table.add_column("Members", overflow="fold")
    unlisted_crews = {crew["id"]: crew for crew in view["crews"]}
    for slot in view["slots"]:
        led_symbol = "" if leds_on is None else "● " if leds_on[slot["id"]] else "○ "
        light = _text(f"{led_symbol}{slot['light']}", STYLES.get(slot["light"], "dim"))
        slot_cells: list[Text] = [_text(slot["id"]), _text(slot["assignment"]), light]
        for crew_cells in [
            _crew_cells(unlisted_crews.pop(crew_id), slot["assignment"])
            for crew_id in slot["crews"]
        ] or [[]]:
            table.add_row(*slot_cells, *crew_cells)
            slot_cells = [Text()] * 3
    # The crews that are left are on none of this board's slots. "station" says which board has one.
    for crew in unlisted_crews.values():
        table.add_row(
            _text(crew["station"] if view["peers"] else "-"),
            _text(crew["assignment"] or "-"),
            "",
            *_crew_cells(crew, crew["assignment"]),
        )
    return Group(
        _headline(view),
        table,
        *map(_peer_line, view["peers"]),
        *_open_par_lines(view["par"]),
        *alerts,
    )


def _peer_line(peer: Mapping[str, Any]) -> Text:
    """Describe the link to another board, and how long that board has been silent."""
    # `last_heard` is None for as long as the board is being heard.
    age = f", last heard {_time_from_now(peer['last_heard'])} ago" if peer["last_heard"] else ""
    return _text(f"{peer['station']}: {peer['status']}{age}", "" if not age else STYLES["fault"])


def _text(value: object, style: str = "") -> Text:
    """Return styled text with no control characters, which Rich will not read as markup."""
    return Text(printable(value), style)


def _open_par_lines(par: Mapping[str, Any] | None) -> list[Text]:
    """Return a line that says who has yet to answer the open PAR, or no line if none is open."""
    if par is None:
        return []
    # An unknown tag is one that was read, but that the station cannot put a name to.
    waiting = ", ".join([*par["crews"], *par["members"], *par["unknown_tags"]])
    return [_text(f"PAR ({par['reason']}) is waiting for: {waiting}", "yellow")]


def _rig_line(view: Mapping[str, Any]) -> Text:
    """Say who is aboard a rig, and whether its passports hold the current crew."""
    rig = view["rig"]
    passports = "current" if rig["passports_current"] else "NOT CURRENT"
    line = _text(
        f"{rig['crew']}, passports {passports if rig['passports'] else 'unseen'}: ", "bold"
    )
    return Text.assemble(line, _text(_member_names(view["crews"][0]) or "nobody aboard"))


def _member_names(crew: Mapping[str, Any]) -> str:
    """List a crew's members with their roles and warnings, and count those who have no name."""

    def name_with_notes(member: Mapping[str, Any]) -> str:
        notes = [member["role"]] if member["role"] != "member" else []
        notes += ["with the rig"] * member["with_apparatus"]  # They stay at the vehicle.
        # A mayday is a call for help. A station that runs an older version sends no status.
        if member.get("status") in ("missing", "mayday"):
            # `place_phrase` gives words such as "in Division A".
            notes.append(f"{member['status'].upper()} {place_phrase(member['assignment'])}")
        # An unconfirmed member may be left over from another shift.
        notes += ["unconfirmed"] * (not member["confirmed"])
        return str(member["name"]) + (f" ({', '.join(notes)})" if notes else "")

    unnamed = (crew["strength"] or 0) - len(crew["members"])
    return ", ".join(
        [*map(name_with_notes, crew["members"]), *[f"{unnamed} not named"] * (unnamed > 0)]
    )


def _headline(view: Mapping[str, Any]) -> Text:
    """Name the station and its incident, and count the people on scene and in the hazard zone."""
    incident, counts = view["incident"], view["counts"]
    if incident is None:
        return _text(f"{view['station']}: no incident is open", "bold")
    # `origin` is when the incident's clock started: at dispatch, or on arrival.
    line = (
        f"{view['station']}: {incident['name'] or 'incident'} "
        f"open {_time_from_now(incident['origin'])}, "
        f"{counts['on_scene']} on scene, {counts['in_hazard']} in the hazard zone"
    )
    if unknown := counts["strength_unknown"]:
        line += f", plus {unknown} crew{'s' if unknown > 1 else ''} of unknown strength"
    return _text(line + ("" if view["buzzer"] == "off" else "  BUZZER"), "bold")


def _crew_cells(crew: Mapping[str, Any], row_assignment: str | None) -> list[Text]:
    """Return the Crew, PAR and Members cells of a crew's row.

    `row_assignment` is the assignment that the row already shows, which is not repeated.
    """
    par_text = crew["par"]  # a status such as "due"; `par_due` is when it becomes overdue
    if crew["par_due"] and par_text != "missing":
        par_text += (
            f" by {_time_from_now(crew['par_due'])}"
            if par_text == "overdue"
            else f", {_time_from_now(crew['par_due'])}"
        )
    elif par_text == "ok":
        par_text = "-"
    # This is an estimate, if the station makes one, of the crew's breathing air. `low_at` is when
    # the air is expected to run low.
    if air := crew.get("air"):
        low = air["status"] == "low"
        par_text += ", air LOW?" if low else f", air about {_time_from_now(air['low_at'])}"
    note = PASSPORT_NOTES.get(crew["passport"], "")
    note += f" in {crew['assignment']}" if crew["assignment"] != row_assignment else ""
    # `heading_to` is an assignment that the crew has been sent to and has yet to reach.
    note += f" to {crew['heading_to']}" if crew["heading_to"] else ""
    names = _member_names(crew) or "strength unknown"
    return [_text(crew["id"] + note), _text(par_text, STYLES.get(crew["par"], "")), _text(names)]


def _time_from_now(iso_time: str) -> str:
    """Return the time between now and a past or future moment, as minutes:seconds."""
    seconds = round(abs((datetime.fromisoformat(iso_time) - datetime.now(UTC)).total_seconds()))
    return f"{seconds // 60}:{seconds % 60:02}"
