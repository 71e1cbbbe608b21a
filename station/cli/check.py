from station.cli.common import DEFAULT_CONFIG, ConfigOption, harmless, warn


def check(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Check the station file, roster and passport list. No device is touched."""
    from station.mqtt.endpoint import endpoint
    from station.settings.config import load_settings
    from station.settings.secrets import page_pin

    settings = load_settings(config)
    endpoint(settings.config)  # reads the password and the certificates
    if settings.config.web:
        page_pin(settings.config.web)
    warn(settings.warnings)
    rules = settings.rules
    tags = rules.directory.tags.values()
    counts = {
        "readers" if rules.rig else "slots": len(rules.readers),
        "members": len(rules.directory.people),
        "name tags": sum(tag.person is not None for tag in tags),
        "passports": sum(tag.passport is not None for tag in tags),
    }
    summary = ", ".join(f"{what}: {count}" for what, count in counts.items())
    if settings.config.station.profile:
        about = settings.config.profile
        silent = f" The defaults hold where it is silent: {'; '.join(about.silent)}."
        print(harmless(f"Profile: {about.name}, {about.source}.{silent if about.silent else ''}"))
    print(harmless(f"{config} is good. {rules.role.capitalize()} {rules.station}, {summary}."))
