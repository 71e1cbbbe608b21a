"""`station check` validates the station file and the files that it names, and prints a summary.

The station file configures one copy of this program: either a board, with a slot for each place
that crews are sent to, or a rig, which rides in a fire engine. A name tag stands for one
firefighter and a passport for a crew. A profile is a file of a fire department's rules.
"""

from station.cli.common import DEFAULT_CONFIG, ConfigOption, printable, warn


def check(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Check the station file, roster and passport list. No device is touched."""
    from station.mqtt.endpoint import endpoint
    from station.roster.doubts import qualification_warnings
    from station.settings.config import load_settings
    from station.settings.secrets import page_pin

    settings = load_settings(config)
    endpoint(settings.config)  # This fails if the MQTT password or certificates are unreadable.
    if settings.config.web:
        page_pin(settings.config.web)  # This fails if the web page's PIN cannot be loaded.
    warn(settings.warnings)
    # `config` is the file as it was written, and `rules` the same settings as the daemon uses them.
    rules = settings.rules
    # These say which of the roster's qualifications count for nothing, and who is uncertified.
    for sentence in qualification_warnings(rules):
        print(printable(sentence))
    # The directory holds the people and tags that are in the department's lists.
    tags = rules.directory.tags.values()
    counts = {
        "readers" if rules.rig else "slots": len(rules.readers),
        "members": len(rules.directory.people),
        "name tags": sum(tag.person is not None for tag in tags),
        "passports": sum(tag.passport is not None for tag in tags),
    }
    summary = ", ".join(f"{label}: {count}" for label, count in counts.items())
    if settings.config.station.profile:
        profile = settings.config.profile
        # `source` cites the department's written procedure, and `silent` lists what that omits.
        defaults_note = f" The defaults hold where it is silent: {'; '.join(profile.silent)}."
        profile_line = f"Profile: {profile.name}, {profile.source}."
        print(printable(profile_line + (defaults_note if profile.silent else "")))
    board_or_rig, station_id = rules.role.capitalize(), rules.station
    print(printable(f"{config} is good. {board_or_rig} {station_id}, {summary}."))
