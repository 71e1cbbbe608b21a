import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, harmless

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
    root: Annotated[Path, typer.Option(hidden=True)] = Path("/"),
) -> None:
    """The morning check. Exits 1 if anything fails."""
    from station.diagnostics import devices, machine, running
    from station.diagnostics.bench import stopped
    from station.records import lock
    from station.settings.config import load_config

    loaded = load_config(config)

    def prompt(words: str) -> None:
        print(f">> {words}", file=sys.stderr, flush=True)

    def examine() -> Iterator["Finding"]:
        allowed = machine.permissions(loaded, root, user)
        is_running = lock.is_held(loaded.station.data_dir)
        if is_running and not hands_on:
            yield from running.check(loaded)
        else:
            with stopped(loaded):
                yield from devices.check(loaded, prompt if hands_on else None, timeout)
        yield from (machine.broker(loaded), machine.clock(loaded, root), machine.disk(loaded, root))
        yield from (*machine.supply(root), allowed, *machine.drivers(loaded, root))
        yield machine.lists(loaded)
        yield from () if is_running else (machine.service(root, hands_on),)

    findings = []
    for found in examine():
        findings.append(found)
        if not as_json:
            remedy = f"\n{'':6}-> {harmless(found.remedy)}" if found.remedy else ""
            print(
                f"{found.status.upper():6}{found.check}: {harmless(found.detail)}{remedy}",
                flush=True,
            )
    failures = sum(found.status == "fail" for found in findings)
    if as_json:
        print(json.dumps({"ok": not failures, "checks": [vars(one) for one in findings]}, indent=2))
    else:
        print(f"\n{failures} FAILED." if failures else "\nNothing failed.")
    raise typer.Exit(1 if failures else 0)
