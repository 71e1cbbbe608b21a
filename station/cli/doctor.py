"""`station doctor` checks a station's hardware and its host, and prints a finding for each check.

A station is one copy of this program, with its NFC readers, lights and buttons. A running station
is asked over MQTT. A stopped station's readers and GPIO pins are tested directly. A slot is one
position on the station's board, with a reader, a light and a button.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, printable

if TYPE_CHECKING:
    from station.diagnostics.findings import Finding


def doctor(
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    hands_on: Annotated[
        bool,
        typer.Option("--hands-on", help="Go round the slots with a tag, pressing each button."),
    ] = False,
    timeout: Annotated[float, typer.Option(min=1, help="Seconds to wait for each press.")] = 30,
    user: Annotated[
        str | None, typer.Option(help="Whose permissions count; the service's if it is installed.")
    ] = None,
    # This is the root of the file system, which tests replace with a folder.
    root: Annotated[Path, typer.Option(hidden=True)] = Path("/"),
) -> None:
    """The morning check. Exits 1 if anything fails."""
    # These modules check the attached devices, the host computer and a running station.
    from station.diagnostics import devices, machine, running
    from station.diagnostics.stopped_station import lock_out_daemon
    from station.records import lock
    from station.settings.config import load_config

    station_config = load_config(config)

    def prompt(instruction: str) -> None:
        print(f">> {instruction}", file=sys.stderr, flush=True)

    def run_checks() -> Iterator["Finding"]:
        permissions_finding = machine.permissions(station_config, root, user)
        # A running station holds a lock in its data folder, which `lock_out_daemon` also takes.
        is_running = lock.is_held(station_config.station.data_dir)
        if is_running and not hands_on:
            yield from running.check(station_config)
        else:
            with lock_out_daemon(station_config):
                yield from devices.check(
                    station_config, prompt=prompt if hands_on else None, timeout=timeout
                )
        yield from (
            machine.broker(station_config),  # the MQTT broker
            machine.clock(station_config, root),
            machine.disk(station_config, root),
        )
        yield from (
            *machine.supply(root),  # the supply voltage and the temperature
            *machine.wifi(root),
            permissions_finding,
            *machine.drivers(station_config, root),  # other software that would take the readers
        )
        yield machine.lists(station_config)  # the lists of members and of crews' tags
        # A stopped station is a failure if it is installed as a service, unless this is hands-on.
        yield from () if is_running else (machine.service(root, hands_on),)

    # A finding has the name of its `check`, a `status` such as "fail", what was seen (`detail`)
    # and perhaps what to do about it (`remedy`).
    findings = []
    for finding in run_checks():
        findings.append(finding)
        if not as_json:
            remedy = f"\n{'':6}-> {printable(finding.remedy)}" if finding.remedy else ""
            print(
                f"{finding.status.upper():6}{finding.check}: {printable(finding.detail)}{remedy}",
                flush=True,
            )
    failures = sum(finding.status == "fail" for finding in findings)
    if as_json:
        print(
            json.dumps(
                {"ok": not failures, "checks": [vars(finding) for finding in findings]}, indent=2
            )
        )
    else:
        print(f"\n{failures} FAILED." if failures else "\nNothing failed.")
    raise typer.Exit(1 if failures else 0)
