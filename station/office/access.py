"""This module changes the office password and the commander's PIN, and makes sure they differ.

The office is the set of web pages in which a department manages its station (this program). The PIN
lets a tablet give orders at a fire. Many know it and it is typed in front of others, so it must not
also open the office.
"""

from pathlib import Path
from typing import Any

from station.errors import UserError
from station.office.office import PIN_FILE, Office
from station.settings.rewrite import put_section
from station.settings.secrets import MIN_PIN_LENGTH, page_pin

MAX_PIN_LENGTH = 40
MUST_DIFFER = "The office password and the commander's PIN must differ. Choose another."


def set_password(office: Office, password: str) -> None:
    """Store the office password, and note that in the office's log of changes."""
    web_settings = office.station.config.web if office.station else None
    commanders_pin = page_pin(web_settings) if web_settings else None
    if password.strip() == commanders_pin:
        raise UserError(MUST_DIFFER)
    is_first = not office.credentials.has_password
    office.credentials.set_password(password)
    if is_first:
        # Before there is a password, the only background job is one that waits for the visitor to
        # touch a tag to a reader, to prove that they are at the station. It is no longer needed.
        office.end_job()
    office.folder.record("The office password was set.")


def change_password(office: Office, old_password: str, password: str) -> None:
    if not office.credentials.is_password(old_password):
        raise UserError("That is not the present office password.")
    set_password(office, password)


def put_pin(office: Office, document: Any, pin: str) -> dict[Path, bytes]:
    """Point the settings at the PIN's file, and return that file's content by path, unwritten.

    `document` is the settings file as editable TOML. The PIN's file goes beside the settings file.
    """
    if not (MIN_PIN_LENGTH <= len(pin := pin.strip()) <= MAX_PIN_LENGTH and pin.isprintable()):
        raise UserError(f"The PIN needs {MIN_PIN_LENGTH} to {MAX_PIN_LENGTH} digits or letters.")
    if office.credentials.is_password(pin):
        raise UserError(MUST_DIFFER)
    # None removes the key `pin_env`, which would name an environment variable with the PIN.
    put_section(document, "web", {"pin_file": PIN_FILE, "pin_env": None})
    return {office.beside(PIN_FILE): f"{pin}\n".encode()}


def change_pin(office: Office, pin: str) -> None:
    """Write the new PIN and the settings that name its file, and restart the station with them."""
    document = office.document()
    pin_file = put_pin(office, document, pin)
    office.change("The commander's PIN was changed.", document, files=pin_file)
