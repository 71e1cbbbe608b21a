"""This module checks a running station for `station doctor`, without disturbing it.

A station is one running copy of this program. It has the devices open, so the findings come from
the alerts that it publishes over MQTT. Cross-talk is one tag being read by two NFC readers.

`station doctor` is the self-test command, and a `Finding` is one of its results: the check's name,
a status, what was found, and a remedy.
"""

from collections.abc import Iterator

from station.diagnostics.findings import Finding, failed, passed, reader_finding
from station.diagnostics.stopped_station import HOW_TO_STOP
from station.errors import UserError
from station.mqtt.client import Unreachable, connect_to_station
from station.mqtt.endpoint import endpoint
from station.settings.schema import Config

# An alert whose kind starts like this is about the station itself, and not about a fire. The
# journal is its file of events, and the page is its web page.
FAULT_ALERT_PREFIXES = (
    "journal_",
    "software_",
    "buttons_",
    "battery_",
    "roster_",
    "page_",
    "under_voltage",
    "duplicate_station",
)
IN_USE_REMEDY = f"The station is using them. {HOW_TO_STOP}"


def check(config: Config) -> Iterator[Finding]:
    """Ask the station for its alerts, and yield findings about it and its readers."""
    try:
        broker_endpoint = endpoint(config)  # the MQTT broker's address, with the login for it
        with connect_to_station(broker_endpoint, timeout=3) as client:
            # `online` is whether the station answers, and `state` is what it last published.
            online, state = client.online(), client.state()
    except (Unreachable, UserError):
        yield failed(
            "station", "It is running, but cannot be asked without its broker.", HOW_TO_STOP
        )
        return
    if not online:
        yield failed("station", "It has stalled.", "sudo systemctl restart passport-station")
        return
    alerts = state["alerts"]
    faults = [alert["text"] for alert in alerts if alert["kind"].startswith(FAULT_ALERT_PREFIXES)]
    yield from (failed("station", text, "See journalctl -u passport-station.") for text in faults)
    if state["incident"]:  # a fire, other call or drill is being tracked
        yield Finding("station", "warn", "An incident is open.", "If it is over, end it.")
    elif not faults:
        yield passed("station", "It is running.")
    # The subject of a reader's alert is the reader's id.
    fault_alerts = {
        alert["subject"]: alert["text"] for alert in alerts if alert["kind"] == "reader_fault"
    }
    for reader in config.readers:
        alert_text = fault_alerts.get(reader.id)
        fault = alert_text and alert_text.partition("is not working: ")[2]
        yield reader_finding(reader.id, fault)  # passes if the fault is None
    if conflicts := [alert["text"] for alert in alerts if alert["kind"] == "tag_conflict"]:
        yield failed("cross-talk", " ".join(conflicts), "If it is centred, part the readers.")
    else:
        yield passed("cross-talk", "No tag is read twice just now.")
    yield from (
        Finding(name, "skip", "Not tried.", IN_USE_REMEDY) for name in ("lights", "buttons")
    )
