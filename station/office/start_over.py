"""This module takes a station back to its first set-up, as when the wrong hardware was chosen.

The station is this program, and the office is its management web pages. The people, tags and
records are kept. The settings file is backed up and deleted, and a restart without it begins the
set-up.
"""

from contextlib import suppress

from station.errors import UserError
from station.office import backup, list_files
from station.office.folder import replace_file
from station.office.office import MEMBERS_FILE, UNITS_FILE, Office


def set_up_again(office: Office) -> None:
    """Delete the settings and restart, or raise UserError if that cannot be done now."""
    if not office.options.setup_page:  # the address at which the set-up would be served
        raise UserError("Only an installed station can be set up again from here.")
    # `office.folder` holds small JSON files. "paired" lists the stations that depend on this one,
    # and "main" names the station that this one depends on.
    if office.folder.read("paired") or office.folder.read("main"):
        raise UserError("This station is paired with others. Undo that under Other stations first.")
    station, section = office.running(), office.config().station  # [station] in the settings
    backup.keep_settings(office)
    # A new set-up reads the members and the units from these two files, beside the settings file.
    # If the roster is damaged, the members come from the last copy of it that loaded.
    lists = {
        MEMBERS_FILE: list_files.members_csv(list_files.last_good_members(section).values()),
        UNITS_FILE: list_files.units_csv(list_files.units_of(section)),
    }
    for name, text in lists.items():
        replace_file(office.beside(name), text.encode("utf-8-sig"))
    # These two files hold the set-up form's answers and the step that the set-up has reached.
    office.folder.write("first-answers", {"department": section.department})
    office.folder.remove("first-run")
    old_settings = office.config_path.read_bytes()
    office.config_path.unlink()
    try:
        station.restart()
    except UserError:
        replace_file(office.config_path, old_settings)
        raise
    office.folder.record(f"{section.id} went back to its set-up.")  # in the log of changes
    # The station will have a new id, so a root program removes the old id's MQTT account.
    with suppress(UserError):
        office.ask_helper("remove_account", name=section.id)
