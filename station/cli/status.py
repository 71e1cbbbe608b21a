import json

import typer

from station.cli import common
from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, TimeoutOption


def status(
    config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False, timeout: TimeoutOption = 5
) -> None:
    """Show a running station. Exits 1 if it is not running."""
    from rich.console import Console

    from station.cli.status_table import picture

    with common.running_station(config, timeout) as station:
        online, state = station.online(), station.state()
    if as_json:
        print(json.dumps(state, indent=2))
    else:
        if not online:
            print("OFFLINE. This is the last picture, and no clock in it is being watched.")
        Console().print(picture(state))
    if not online:
        common.complain(f"the station is offline; its last word was at {state['time']}.")
        raise typer.Exit(1)
