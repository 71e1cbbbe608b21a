"""This module sends a main station's lists to the stations that are paired with it, over MQTT.

The lists are the roster of members, the list of units, and the ledger of issued and revoked tags.
They travel on a connection of their own, and never during an incident, so they delay no event.

Under <prefix><station id>/lists/, the main station publishes "content" and its "version". Each
paired station publishes "held": the version that it has, and any problem with a newer one. The
`Office` is the state of the management web pages. Its JSON file "paired" lists the paired stations,
and "main" has a paired station's main station and the version received from it.
"""

import hashlib
import logging
import threading
import time
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode

from station import wire
from station.core.rules import Directory
from station.daemon.running import RunningStation
from station.errors import UserError
from station.mqtt.endpoint import endpoint
from station.mqtt.lists import MAX_CONTENT_BYTES, ListsContent, ListsHeld, ListsVersion
from station.office import list_files
from station.office.office import Office
from station.roster.ledger import read_ledger

RETRY_S, POLL_S = 2.0, 0.25
KEEPALIVE_S = 120  # The content may take minutes on a weak link.
log = logging.getLogger(__name__)


def own_lists(station: RunningStation) -> ListsContent:
    """Return this station's lists as they are sent, with a version that follows their content."""
    section = station.config.station  # the settings that say where the lists are
    members = list_files.members_csv(list_files.members_of(section).values())
    units = list_files.units_csv(list_files.units_of(section))
    ledger = tuple(read_ledger(section.issued).values())  # `issued` is the ledger's path.
    version = hashlib.sha256(repr((members, units, ledger)).encode()).hexdigest()[:16]
    return ListsContent(version, members, units, ledger)


def share_lists(office: Office, station: RunningStation) -> None:
    """Start the thread that shares the lists, unless this run of the station has one already."""
    if office.sharing_for is not station:
        office.sharing_for = station
        sharing = ListSharing(office, station)
        threading.Thread(target=sharing.run, name="lists", daemon=True).start()


class ListSharing:
    """This is one station's side of the sharing, as the main station or as a paired one."""

    def __init__(self, office: Office, station: RunningStation) -> None:
        self._office, self._station = office, station
        self._endpoint = endpoint(station.config)  # the broker's address, login and topic prefix
        self._main_station_id: str | None = office.folder.read("main").get("station")
        self._received: dict[str, bytes] = {}  # the latest payload, by its topic's last level
        # A Directory is the lists as loaded. The station makes a new one each time they change.
        self._sent_directory: Directory | None = None
        # The office compares `lists_version`, the version of this station's own lists, with the one
        # that each paired station holds. It is None until `_send_lists` has worked it out.
        office.lists_version = None
        self._sent_report: ListsHeld | None = None
        self._refused = ListsHeld(version="")  # a version that could not be taken, and why
        self._fetching = False  # whether it is subscribed to "content", and waiting for it

    def run(self) -> None:
        while not self._station.stopping:
            try:
                self._serve_connection()
            except (OSError, UserError):  # The broker is out of range, or a list is being edited.
                pass
            except Exception:  # A thread that died would stop the whole station.
                log.exception("the lists could not be shared")
            time.sleep(RETRY_S)

    def _serve_connection(self) -> None:
        client = self._endpoint.client()
        client.on_message = self._on_message
        self._endpoint.connect(client, KEEPALIVE_S)
        self._sent_directory, self._sent_report, self._fetching = None, None, False
        topic_filter = (
            f"{self._main_station_id}/lists/version" if self._main_station_id else "+/lists/held"
        )
        try:
            client.subscribe(self._endpoint.prefix + topic_filter, qos=1)
            while (
                not self._station.stopping and client.loop(POLL_S) == MQTTErrorCode.MQTT_ERR_SUCCESS
            ):
                if not self._station.state.incident.is_open:
                    (self._receive_lists if self._main_station_id else self._send_lists)(client)
                elif self._fetching or client.want_write():
                    return  # Hanging up is the only way to stop lists that are on their way.
        finally:
            if connection := client.socket():
                connection.close()

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        topic = message.topic.removeprefix(self._endpoint.prefix)
        if self._main_station_id:
            self._received[topic.rpartition("/")[2]] = bytes(message.payload)
        elif (sender := topic.partition("/")[0]) in self._office.folder.read("paired"):
            with suppress(ValueError):
                # `wire` converts between JSON and dataclasses.
                held = wire.adapter(ListsHeld).validate_json(message.payload)
                self._office.lists_held[sender] = wire.plain(held)

    def _publish(self, client: Client, level: str, payload: str) -> None:
        client.publish(self._endpoint.topic(f"lists/{level}"), payload, qos=1, retain=True)

    def _send_lists(self, client: Client) -> None:
        """Publish the lists if they have been loaded again since they were last published."""
        if (directory := self._station.rules.directory) is self._sent_directory:
            return
        content = own_lists(self._station)
        if len((payload := wire.encode(content)).encode()) <= MAX_CONTENT_BYTES:
            self._publish(client, "content", payload)
            self._publish(client, "version", wire.encode(ListsVersion(content.version)))
        else:
            self._office.notice = "The lists are over 3 MB, so paired stations do not get them."
        self._sent_directory = directory
        if directory is self._station.rules.directory:
            self._office.lists_version = content.version

    def _receive_lists(self, client: Client) -> None:
        """Fetch and store the main station's lists if they are new, and say which are held."""
        held_version = str(self._office.folder.read("main").get("version", ""))
        offered_version = held_version
        with suppress(ValueError):
            offered_version = (
                wire.adapter(ListsVersion).validate_json(self._received.get("version", b"")).version
            )
        topic = f"{self._endpoint.prefix}{self._main_station_id}/lists/content"
        if payload := self._received.pop("content", None):
            client.unsubscribe(topic)
            self._fetching = False
            self._store(payload, offered_version)
        elif offered_version not in (held_version, self._refused.version) and not self._fetching:
            client.subscribe(topic, qos=1)
            self._fetching = True
        report = ListsHeld(
            held_version,
            self._refused.problem if offered_version == self._refused.version else None,
        )
        if report != self._sent_report:
            self._publish(client, "held", wire.encode(report))
            self._sent_report = report

    def _store(self, payload: bytes, offered_version: str) -> None:
        """Make these the station's lists. Ledger lines about tags that only it knows are kept."""
        office, ledger_path = self._office, self._station.config.station.issued
        # This lock raises UserError during an incident, or while the office is otherwise busy.
        with office.sole_change():
            try:
                content = wire.adapter(ListsContent).validate_json(payload[:MAX_CONTENT_BYTES])
                own_lines_by_uid = read_ledger(ledger_path)
                lines = [line for line in content.ledger if own_lines_by_uid.get(line.uid) != line]
                list_files.save_lists(
                    office,
                    f"The lists came from {self._main_station_id}.",
                    members=content.members,
                    units=content.units,
                    other_files=list_files.ledger_with(ledger_path, lines),
                )
                office.folder.write(
                    "main", office.folder.read("main") | {"version": content.version}
                )
            except (UserError, ValueError) as error:
                # If an incident was the cause, this raises, so the lists are fetched again later.
                office.require_idle()
                self._refused = ListsHeld(offered_version, problem=str(error)[:300])
