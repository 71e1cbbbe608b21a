"""`station status` fetches a station's view (its published state) over MQTT, and prints it.

A station is one running copy of this program. The broker keeps its last view, so there is one to
show even when the station is offline.
"""

import json

import typer

from station.cli import common
from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, TimeoutOption


def status(
    config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False, timeout: TimeoutOption = 5
) -> None:
    """Show a running station. Exits 1 if it is not running, or its picture is out of date."""
    from rich.console import Console

    from station.cli.status_table import render_status

    with common.running_station(config, timeout) as station:
        online = station.online()
        behind, view = online and station.why_state_is_behind(), station.state()
    if as_json:
        print(json.dumps(view, indent=2))
    else:
        if not online:  # The view is old, and the station is not timing any crew.
            print("OFFLINE. This is the last picture, and no clock in it is being watched.")
        elif behind:
            print("OUT OF DATE. The station knows more than this picture shows.")
        Console().print(render_status(view))
    if not online:
        common.print_problem(f"the station is offline; its last word was at {view['time']}.")
        raise typer.Exit(1)
    if behind:
        common.print_problem(behind)
        raise typer.Exit(1)
