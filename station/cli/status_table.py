"""A station's `state` payload, drawn for a terminal."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from station.cli.common import harmless
from station.core.model import in_words

PASSPORT = {"lifted": " (passport off)", "unknown": " (passport unseen)", "manual": " (by hand)"}
STYLES = {
    "ok": "green",
    "due": "yellow",
    "overdue": "bold red",
    "missing": "bold white on red",
    "emergency": "bold white on red",
    "attention": "blue",
    "fault": "magenta",
}


def picture(state: Mapping[str, Any], lamps: Mapping[str, bool] | None = None) -> RenderableType:
    """`lamps` gives each slot's LED as it is this instant, where that can be seen."""
    alerts = [_text(f"! {alert['text']}", "bold") for alert in state["alerts"]]
    if state["rig"] and not state["incident"]:
        return Group(_rig(state), *alerts)
    table = Table("Slot", "Assignment", "Light", "Crew", "PAR", box=box.SIMPLE_HEAD)
    table.add_column("Members", overflow="fold")
    crews = {crew["id"]: crew for crew in state["crews"]}
    for slot in state["slots"]:
        lamp = "" if lamps is None else "● " if lamps[slot["id"]] else "○ "
        light = _text(f"{lamp}{slot['light']}", STYLES.get(slot["light"], "dim"))
        first: list[Text] = [_text(slot["id"]), _text(slot["assignment"]), light]
        for cells in [_crew(crews.pop(c), slot["assignment"]) for c in slot["crews"]] or [[]]:
            table.add_row(*first, *cells)
            first = [Text()] * 3
    for crew in crews.values():
        table.add_row(
            _text(crew["station"] if state["peers"] else "-"),
            _text(crew["assignment"] or "-"),
            "",
            *_crew(crew, crew["assignment"]),
        )
    return Group(
        _headline(state), table, *map(_peer, state["peers"]), *_open_par(state["par"]), *alerts
    )


def _peer(peer: Mapping[str, Any]) -> Text:
    age = f", last heard {_span(peer['last_heard'])} ago" if peer["last_heard"] else ""
    return _text(f"{peer['station']}: {peer['status']}{age}", "" if not age else STYLES["fault"])


def _text(value: object, style: str = "") -> Text:
    return Text(harmless(value), style)


def _open_par(par: Mapping[str, Any] | None) -> list[Text]:
    if par is None:
        return []
    waiting = ", ".join([*par["crews"], *par["members"], *par["unknown_tags"]])
    return [_text(f"PAR ({par['reason']}) is waiting for: {waiting}", "yellow")]


def _rig(state: Mapping[str, Any]) -> Text:
    rig = state["rig"]
    passports = "current" if rig["passports_current"] else "NOT CURRENT"
    line = _text(
        f"{rig['crew']}, passports {passports if rig['passports'] else 'unseen'}: ", "bold"
    )
    return Text.assemble(line, _text(_names(state["crews"][0]) or "nobody aboard"))


def _names(crew: Mapping[str, Any]) -> str:
    def named(member: Mapping[str, Any]) -> str:
        marks = [member["role"]] if member["role"] != "member" else []
        marks += ["with the rig"] * member["with_apparatus"]
        if member.get("status") in ("missing", "mayday"):  # a format 1 station does not say
            marks.append(f"{member['status'].upper()} {in_words(member['assignment'])}")
        marks += ["unconfirmed"] * (not member["confirmed"])
        return str(member["name"]) + (f" ({', '.join(marks)})" if marks else "")

    unnamed = (crew["strength"] or 0) - len(crew["members"])
    return ", ".join([*map(named, crew["members"]), *[f"{unnamed} not named"] * (unnamed > 0)])


def _headline(state: Mapping[str, Any]) -> Text:
    incident, counts = state["incident"], state["counts"]
    if incident is None:
        return _text(f"{state['station']}: no incident is open", "bold")
    line = (
        f"{state['station']}: {incident['name'] or 'incident'} open {_span(incident['origin'])}, "
        f"{counts['on_scene']} on scene, {counts['in_hazard']} in the hazard zone"
    )
    if unknown := counts["strength_unknown"]:
        line += f", plus {unknown} crew{'s' if unknown > 1 else ''} of unknown strength"
    return _text(line + ("" if state["buzzer"] == "off" else "  BUZZER"), "bold")


def _crew(crew: Mapping[str, Any], shown_under: str | None) -> list[Text]:
    par = crew["par"]
    if crew["par_due"] and par != "missing":
        par += (
            f" by {_span(crew['par_due'])}" if par == "overdue" else f", {_span(crew['par_due'])}"
        )
    elif par == "ok":
        par = "-"
    passport = PASSPORT.get(crew["passport"], "")
    passport += f" in {crew['assignment']}" if crew["assignment"] != shown_under else ""
    passport += f" to {crew['heading_to']}" if crew["heading_to"] else ""
    names = _names(crew) or "strength unknown"
    return [_text(crew["id"] + passport), _text(par, STYLES.get(crew["par"], "")), _text(names)]


def _span(moment: str) -> str:
    """The time between then and now, either way, as minutes and seconds."""
    seconds = round(abs((datetime.fromisoformat(moment) - datetime.now(UTC)).total_seconds()))
    return f"{seconds // 60}:{seconds % 60:02}"
