"""This module pairs two stations (copies of this program) so that they work together.

The main station shows a pairing code, which is typed into the other. That one sends the code over
HTTP, and gets an account on the main station's MQTT broker, and its Wi-Fi key. From then on it also
receives the main station's lists of people and tags.

The office is a station's management web pages. `office.folder` keeps the outcome in JSON files:
"paired" (each paired station's password, by id), "main" (this station's main station) and "wifi".
`office.ask_helper` has a root program change the broker's accounts or the Wi-Fi.
"""

import json
import re
import secrets
import time
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from station.core.model import STATION_ID_PATTERN
from station.errors import UserError
from station.host.addresses import page_addresses
from station.host.helper import NoHelper
from station.office.credentials import new_code, same_code
from station.office.first_run import broker_keys
from station.office.list_sharing import share_lists
from station.office.office import BROKER_PASSWORD_FILE, Office
from station.settings.rewrite import put_section

CODE_LASTS_S = 600
MAX_PAIRED = 200
ANSWER_TIMEOUT_S, MAX_ANSWER_BYTES = 20, 4096
# This is a main station's address on its own Wi-Fi (firmware_config/access-point.nmconnection).
ACCESS_POINT_ADDRESS = "10.42.0.1"
StationId = Annotated[str, Field(pattern=f"^(?:{STATION_ID_PATTERN})$")]


class Wifi(BaseModel):
    """This is a Wi-Fi network that a main station offers."""

    name: str
    key: str
    country: str


class Welcome(BaseModel):
    """This is what a main station tells one that it has paired."""

    station: StationId
    port: int  # of its broker
    password: Annotated[str, Field(pattern=r"^[\w-]{8,100}$")]
    wifi: Wifi | None


def overview(office: Office) -> dict[str, Any]:
    """Return this station's main station, if any, and the Wi-Fi that it offers itself."""
    return {"main": office.folder.read("main").get("station"), "wifi": offered_wifi(office)}


def make_code(office: Office) -> dict[str, Any]:
    """Return a code that pairs one station, and the addresses at which it can be brought."""
    config = office.running().config
    mqtt, web = config.mqtt, config.web
    if main := office.folder.read("main").get("station"):
        raise UserError(f"This station is paired with {main}. Get the code there.")
    # An `embedded` broker runs inside this program. `prefix` starts every topic, and a paired
    # station uses the default one.
    if mqtt.embedded or mqtt.host not in ("127.0.0.1", "localhost") or mqtt.prefix != "fireground":
        raise UserError("Only an installed station that uses its own broker can pair others.")
    assert web is not None
    code, expires_at = new_code(), time.monotonic() + CODE_LASTS_S
    office.pairing_code = (code, expires_at)
    addresses = page_addresses(web.host, web.port)
    return {"code": code, "minutes": CODE_LASTS_S // 60, "addresses": addresses}


def admit(office: Office, code: str, station: StationId, department: str) -> dict[str, Any]:
    """Give an account to a station that has brought the right code, which that uses up."""
    running, paired = office.running(), office.folder.read("paired")
    own = running.config.station  # the [station] section of the settings
    # The web route has checked the code and its expiry, but another request may have used it since.
    expected_code, _expires_at = office.pairing_code
    if not same_code(code, expected_code):
        raise UserError("Another station has just used that code. Get a new one.")
    if department != own.department:
        raise UserError(f"{own.id} is of the department {own.department}. Only its own can pair.")
    if station == own.id:
        raise UserError(f"Both stations have the id {station}. On one, choose Set it up again.")
    if len(paired) >= MAX_PAIRED:
        raise UserError(f"{own.id} has {MAX_PAIRED} paired stations already. Remove one.")
    password = secrets.token_urlsafe(18)
    port = office.ask_helper("add_account", name=station, password=password)["port"]
    office.pairing_code = ("", 0)  # no code
    office.folder.write("paired", paired | {station: password})
    office.folder.record(f"{station} was paired with this station.")  # in the log of changes
    share_lists(office, running)
    return {"station": own.id, "port": port, "password": password, "wifi": offered_wifi(office)}


def join(office: Office, address: str, code: str) -> dict[str, Any]:
    """Bring a pairing code to a main station, and start using its broker and its Wi-Fi."""
    office.refuse_in_demo()
    if office.folder.read("paired"):
        raise UserError("Other stations are paired with this one. Remove them first.")
    host_and_port = re.fullmatch(
        r"(?:http://)?([A-Za-z0-9.-]{1,253})(?::(\d{1,5}))?(/.*)?", address.strip()
    )
    if not host_and_port:
        raise UserError(
            "Type the address as the other station shows it, such as 192.168.1.20:8080."
        )
    host, own = host_and_port[1], office.config().station
    request = {"code": code, "station": own.id, "department": own.department}
    welcome = _ask_to_pair(f"{host}:{host_and_port[2] or 8080}", request)
    # An incident may have opened during the wait, and its tablet would depend on this network.
    office.require_idle()
    note, wifi = "", welcome.wifi and welcome.wifi.model_dump()
    if wifi:
        try:
            office.ask_helper("set_wifi", mode="join", **wifi)
        except UserError as error:
            note, wifi = f"It stays on this network, and not the other's Wi-Fi. {error}", None
        else:
            note, host = "It now moves to that station's Wi-Fi.", ACCESS_POINT_ADDRESS
    # The document is the TOML settings file, and the password goes in a file beside it.
    put_section(document := office.document(), "mqtt", broker_keys(host, welcome.port, own.id))
    main = {"station": welcome.station, "wifi": wifi}
    new_files = {office.beside(BROKER_PASSWORD_FILE): f"{welcome.password}\n".encode()}
    new_files[office.folder.file("main")] = json.dumps(main).encode()
    try:
        # This checks and writes the files, and restarts the station.
        office.change(f"This station was paired with {welcome.station}.", document, new_files)
    except UserError:
        if wifi:
            office.ask_helper("remove_wifi")
        raise
    return {"text": f"This station is paired with {welcome.station}. {note}".strip()}


def leave(office: Office) -> None:
    """Stop using the main station. The lists stay as they last were."""
    main, station_id = office.folder.read("main"), office.config().station.id
    if not main:
        raise UserError("This station is paired with no other.")
    document, password = office.document(), secrets.token_urlsafe(18)
    document.pop("mqtt", None)
    with suppress(NoHelper):  # Without the root program, the station uses an embedded broker.
        reply = office.ask_helper("add_account", name=station_id, password=password, own=True)
        put_section(document, "mqtt", broker_keys("127.0.0.1", reply["port"], station_id))
    new_files = {office.beside(BROKER_PASSWORD_FILE): f"{password}\n".encode()}
    new_files[office.folder.file("main")] = b"{}"
    office.change(f"This station left {main['station']}.", document, new_files)
    if main.get("wifi"):
        office.ask_helper("remove_wifi")


def remove(office: Office, station: str) -> None:
    """Take away a paired station's account, as when it is lost or sold."""
    paired = office.folder.read("paired")
    if paired.pop(station, None) is None:
        raise UserError("That station is not paired with this one.")
    office.ask_helper("remove_account", name=station)
    office.folder.write("paired", paired)
    office.folder.record(f"{station} is no longer paired with this station.")


def plan_wifi(office: Office) -> dict[str, Any]:
    """Return the name and key of the network that this station would offer. They never change.

    The user must have them first, because their browser may lose the station when it changes over.
    """
    if not office.folder.read("wifi"):
        network = {
            "name": office.config().station.id[:32],
            "key": new_code().replace("-", "").lower(),
        }
        office.folder.write("wifi", offered_wifi(office) or network)
    return office.folder.read("wifi")


def set_wifi(office: Office, offer: bool, country: str = "") -> None:
    """Start or stop offering a Wi-Fi network."""
    if main := office.folder.read("main").get("station"):
        raise UserError(f"This station is paired with {main}, and uses that one's network.")
    wifi = plan_wifi(office) | {"country": country.strip().upper()}
    if offer:
        office.ask_helper("set_wifi", mode="offer", **wifi)
    else:
        office.ask_helper("remove_wifi")
    office.folder.record(f"The station's own Wi-Fi was turned {'on' if offer else 'off'}.")


def offered_wifi(office: Office) -> dict[str, str] | None:
    """Return the name, key and country of the network that this station offers, if it does."""
    with suppress(UserError):
        found: dict[str, str] | None = office.ask_helper("read_wifi")["wifi"]
        return found
    return None


def _ask_to_pair(address: str, fields: dict[str, str]) -> Welcome:
    """Post the pairing request to the main station, and return its answer or raise UserError."""
    body, headers = json.dumps(fields).encode(), {"Content-Type": "application/json"}
    request = urllib.request.Request(f"http://{address}/office/pair", data=body, headers=headers)
    # With only this handler, no proxy or redirect is used.
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.HTTPHandler())
    try:
        with opener.open(request, timeout=ANSWER_TIMEOUT_S) as response:
            status, answer = response.status, response.read(MAX_ANSWER_BYTES)
        if status in (401, 409, 429):
            raise UserError(f"The other station refused: {answer.decode(errors='replace')[:300]}")
        return Welcome.model_validate_json(answer)
    except (ValidationError, HTTPException):
        raise UserError(f"{address} is not a station with an office. Check the address.") from None
    except (OSError, ValueError, OverflowError):
        raise UserError(
            f"Nothing answers at {address}. Both stations must be on one network while they pair."
        ) from None
