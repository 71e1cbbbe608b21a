"""This module takes a new station from no settings to its first passport (a crew's NFC card).

A station is one copy of this program: a command board, or a rig (the one in a fire engine). It is
set up in the office, its management web pages. The steps "rules", "readers" and "start" edit a
draft of the station file, which holds the settings. On the running station, the user then writes a
passport ("passport") and puts it on a reader ("land").

So that a power cut loses nothing, `office.folder` keeps the step in the JSON file "first-run", and
the first form's answers in "first-answers". `office.first_run` is true only until the station
starts, and meanwhile `office.document()` and `office.config()` read the draft.
"""

import re
import secrets
import time
from contextlib import suppress
from importlib.resources import files
from typing import Any

import tomlkit

from station.core.incident.lifecycle import EndIncident, UpdateIncident
from station.errors import UserError
from station.host.helper import NoHelper
from station.office import list_files
from station.office.access import put_pin
from station.office.office import BROKER_PASSWORD_FILE, MEMBERS_FILE, UNITS_FILE, Office
from station.settings.builds import BUILDS
from station.settings.rewrite import put_section

PRACTICE_LASTS_S = 600  # from writing the first passport


def choices(office: Office) -> dict[str, Any]:
    """Return the builds (the sets of hardware) to choose from, and any earlier answers."""
    builds = {name: build._asdict() for name, build in BUILDS.items()}
    return {"builds": builds, "answers": office.folder.read("first-answers")}


def begin(
    office: Office, department: str, build: str, pin: str, unit: str = "", timezone: str = ""
) -> None:
    """Write the draft of the station file, starting from the one shipped for this build.

    `pin` is the code that lets a tablet give orders. `unit` is a rig's name, such as E91.
    """
    # `setup_page` is the host and port that serve the set-up, or None if it is not allowed.
    web_settings = office.options.setup_page
    if not (office.first_run and web_settings):
        raise UserError("This station is set up already.")
    if build not in BUILDS:
        raise UserError("There is no such build. Choose one from the list.")
    role, department, unit = BUILDS[build].role, department.strip(), unit.strip()
    if not re.fullmatch(r"[^\W_][\w .-]{0,39}", department):
        raise UserError("The department's code has letters and digits, such as MBL.")
    if role == "rig" and not unit:
        raise UserError("Say which unit this rig is, such as E91.")
    # Someone who has gone back keeps their later answers, unless they choose another build.
    if office.folder.read("first-answers").get("build") != build:
        office.draft_path.unlink(missing_ok=True)
    document = office.document() if office.draft_path.exists() else _shipped_document(build)
    keys = {
        "id": _new_station_id(role, unit),
        "department": department,
        "timezone": timezone or None,
    }
    keys |= {"data_dir": str(office.data_dir), "roster": MEMBERS_FILE, "passports": UNITS_FILE}
    # `put_section` sets keys in a section of the TOML document, and removes those given as None.
    put_section(document, "station", keys)
    put_section(document, "rig", {"unit": unit if role == "rig" else None})
    put_section(document, "web", {"host": web_settings.host, "port": web_settings.port})
    new_files = put_pin(office, document, pin)  # the content of each file to write, by path
    # The first attempt starts with empty lists, beside the station file. Later ones keep them.
    if not office.folder.read("first-answers"):
        empty = {MEMBERS_FILE: list_files.members_csv([]), UNITS_FILE: list_files.units_csv([])}
        for name, content in empty.items():
            # Any list that is there already is backed up before it is emptied.
            list_files.keep_a_copy(office, office.beside(name))
            new_files[office.beside(name)] = content.encode("utf-8-sig")
    # This checks and writes the files, and logs the sentence as a change.
    office.change(f"Set-up began, as the {build} build of {department}.", document, new_files)
    office.folder.write("first-answers", {"department": department, "build": build, "unit": unit})
    office.folder.write("first-run", {"step": "rules"})


def _shipped_document(build: str) -> Any:
    text = files("station.settings").joinpath("starter", f"{build}.toml").read_text()
    # The shipped file's first comments are instructions for setting it up by hand.
    heading = "# The office writes this file, and keeps your comments. Restart after editing it.\n"
    document = tomlkit.parse(heading + re.sub(r"\A(#.*\n)+", "", text))
    # [par] times the checks on crews. Without it, the department's chosen rules set the times.
    document.pop("par", None)
    return document


def go_back(office: Office) -> None:
    """Return to the step before, keeping the answers."""
    step = office.folder.read("first-run").get("step")
    if office.first_run:
        office.folder.write(
            "first-run", {"step": "rules" if step in ("readers", "start") else None}
        )


def start_station(office: Office) -> None:
    """Make the draft the station file, and start the station with it.

    The installer leaves an MQTT broker, and a root helper that makes the station an account on it.
    """
    if not office.first_run:
        raise UserError("This station is set up already.")
    document, station_id = office.document(), office.config().station.id
    password, new_files = secrets.token_urlsafe(18), {}
    with suppress(NoHelper):  # The station then runs a broker of its own.
        reply = office.ask_helper("add_account", name=station_id, password=password, own=True)
        put_section(document, "mqtt", broker_keys("127.0.0.1", reply["port"], station_id))
        new_files[office.beside(BROKER_PASSWORD_FILE)] = f"{password}\n".encode()
    new_files[office.config_path] = tomlkit.dumps(document).encode()
    new_files[office.folder.file("first-run")] = b'{"step": "passport"}'
    office.write(f"The station was set up as {station_id}.", new_files, restart=True)


def broker_keys(host: str, port: int, station_id: str) -> dict[str, object]:
    """Return the [mqtt] keys for an account that the office made, with None for unused ones."""
    unused = ("embedded", "prefix", "password_env", "tls", "ca_file", "cert_file", "key_file")
    keys = {"host": host, "port": port, "username": station_id}
    return dict.fromkeys(unused) | keys | {"password_file": BROKER_PASSWORD_FILE}


def crews_on_scene(office: Office) -> dict[str, Any]:
    """Return where the first passport has landed: on a board's slot, or in a rig's reader."""
    station = office.running()
    if station.rules.rig:  # `rules` holds the settings, and `resting` the tags lying on readers.
        passports = [each.tag.passport for each in station.state.resting.values()]
        lines = [f"{passport.crew} is on the reader." for passport in passports if passport]
        return {"instruction": "Put the passport on the reader.", "landed": lines}
    crews = station.state.crews.values()
    if station.rules.assign_on_page:  # Crews get their jobs on the web page, and not by slot.
        lines = [f"{crew.id} is on scene, and waits for an assignment." for crew in crews]
        return {"instruction": "Touch the passport to the reader.", "landed": lines}
    lines = [f"{crew.id} is on scene, in {crew.assignment}." for crew in crews]
    return {"instruction": "Put the passport on any slot, as at a fire.", "landed": lines}


def end_practice(office: Office) -> None:
    """End the set-up, and also the incident that the first passport began, as a drill.

    Someone may leave the set-up unfinished, so anything that could be a real call stays open.
    """
    station = office.running()
    state = station.state
    crews = list(state.crews.values())
    # The practice has one crew with no people (`strength`), and nobody missing or in a mayday.
    is_practice = len(crews) == 1 and not (crews[0].strength or state.personnel.victims)
    step_file = office.folder.file("first-run")
    is_recent = (
        step_file.exists() and 0 <= time.time() - step_file.stat().st_mtime < PRACTICE_LASTS_S
    )
    if is_practice and is_recent and office.folder.read("first-run").get("step") == "land":
        station.send(UpdateIncident(name="Set-up", drill=True))
        station.send(EndIncident(force=True, reason="the end of set-up"))
    office.folder.remove("first-run")


def _new_station_id(role: str, unit: str) -> str:
    """Return an id that says what the station is, and that no neighbour's will have."""
    short_unit = re.sub("[^a-z0-9]", "", unit.lower())[:12] * (role == "rig")
    return "-".join(filter(None, (role, short_unit, secrets.token_hex(3))))
