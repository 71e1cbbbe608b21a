"""What a running station knows of its own hardware. Nothing here disturbs it."""

from collections.abc import Iterator

from station.diagnostics.bench import STOP
from station.diagnostics.findings import Finding, failed, passed, reader_finding
from station.errors import UserError
from station.mqtt.client import Unreachable, call
from station.mqtt.endpoint import endpoint
from station.settings.schema import Config

FAULTS = ("journal_", "software_", "buttons_", "battery_", "roster_", "page_", "under_voltage")
IN_USE = f"The station is using them. {STOP}"


def check(config: Config) -> Iterator[Finding]:
    try:
        with call(endpoint(config), 3) as caller:
            online, state = caller.online(), caller.state()
    except (Unreachable, UserError):
        yield failed("station", "It is running, but cannot be asked without its broker.", STOP)
        return
    if not online:
        yield failed("station", "It has stalled.", "sudo systemctl restart passport-station")
        return
    alerts = state["alerts"]
    faults = [alert["text"] for alert in alerts if alert["kind"].startswith(FAULTS)]
    yield from (failed("station", text, "See journalctl -u passport-station.") for text in faults)
    if state["incident"]:
        yield Finding("station", "warn", "An incident is open.", "If it is over, end it.")
    elif not faults:
        yield passed("station", "It is running.")
    causes = {a["subject"]: a["text"] for a in alerts if a["kind"] == "reader_fault"}
    for reader in config.readers:
        cause = causes.get(reader.id)
        yield reader_finding(reader.id, cause and cause.partition("is not working: ")[2])
    if conflicts := [alert["text"] for alert in alerts if alert["kind"] == "tag_conflict"]:
        yield failed("cross-talk", " ".join(conflicts), "If it is centred, part the readers.")
    else:
        yield passed("cross-talk", "No tag is read twice just now.")
    yield from (Finding(name, "skip", "Not tried.", IN_USE) for name in ("lights", "buttons"))
