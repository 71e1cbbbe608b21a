from station.cli.common import DEFAULT_CONFIG, ConfigOption


def blank(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Turn off the lights and the buzzer of a station that was killed."""
    from station.diagnostics.bench import stopped
    from station.panel.panel import Panel
    from station.settings.config import load_config

    loaded = load_config(config)
    with stopped(loaded):
        Panel(loaded, lambda pressed: None, lambda: False).close()
