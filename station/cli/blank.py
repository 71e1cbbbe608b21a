"""`station blank` turns off the panel, which is a station's lights and buzzer.

A killed process leaves its outputs as they were. Opening the panel and closing it turns them off.
"""

from station.cli.common import DEFAULT_CONFIG, ConfigOption


def blank(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Turn off the lights and the buzzer of a station that was killed."""
    from station.diagnostics.stopped_station import lock_out_daemon
    from station.panel.panel import Panel
    from station.settings.config import load_config

    station_config = load_config(config)
    with lock_out_daemon(station_config):  # This fails if the station is running.
        # The callbacks ignore button presses, and say that the main loop is not alive.
        Panel(station_config, report=lambda pressed: None, alive=lambda: False).close()
