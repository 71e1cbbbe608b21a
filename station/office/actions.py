"""This module lists the actions that a browser can ask for, once it has signed in to the office.

The office is the set of web pages in which a department manages its station (this program). An
action is a function that takes the `Office` and the request's JSON fields, which are checked
against its annotations. A job is background work that needs someone's hands, such as writing a tag.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from pydantic import ConfigDict, ValidationError, validate_call

from station.errors import UserError
from station.office import access, backup, first_run, pairing, people, readers, restore, rules, tags
from station.office.office import Office
from station.office.start_over import set_up_again

Action = Callable[..., dict[str, Any] | None]


def answer_job(office: Office, yes: bool) -> None:
    """Answer the yes-or-no question that the running job has asked."""
    if office.job:
        office.job.answer(yes)


def end_job(office: Office) -> None:
    office.end_job()


def recent_changes(office: Office) -> dict[str, Any]:
    return {"changes": office.folder.recent_changes()}


def restart(office: Office) -> None:
    """Start again, as after the settings file was changed by hand."""
    office.check(files={})  # This raises UserError unless the settings on disk would load.
    office.running().restart()


# These actions are allowed even during an incident. "first_run" is the set-up of a new station.
ALWAYS_ALLOWED: dict[str, Action] = {
    "backup.list": backup.list_replaced,  # the backups of settings that were replaced
    "changes": recent_changes,
    "first_run.choices": first_run.choices,
    "first_run.crews": first_run.crews_on_scene,  # shows whether the first crew card works
    "first_run.end": first_run.end_practice,  # ends the set-up, and the drill that tried that card
    "job.answer": answer_job,
    "job.end": end_job,
    "people": people.overview,
    "roster.compare": people.compare_upload,  # what an uploaded roster would change
    "rules": rules.current,  # the department's rules, as a form
    "stations": pairing.overview,  # Paired stations share one network and one roster.
    "tags": tags.choices,  # what can be written on a tag, and with which reader
}
# These actions are refused while an incident is open, and only one runs at a time.
CHANGES: dict[str, Action] = {
    "backup.examine": restore.examine,  # says what an uploaded backup holds
    "backup.restore": restore.restore,
    "first_run.again": set_up_again,
    "first_run.back": first_run.go_back,
    "first_run.begin": first_run.begin,
    "first_run.start": first_run.start_station,
    "member.retire": people.retire_member,
    "member.save": people.save_member,
    "password.change": access.change_password,
    "pin.change": access.change_pin,  # the PIN that lets a tablet give orders at a fire
    "readers.find": readers.find,  # learns which socket each tag reader is plugged into
    "readers.try": readers.hands_on,  # has someone try each reader, light and button
    "restart": restart,
    "roster.accept": people.accept_upload,
    "rules.save": rules.save,
    "stations.code": pairing.make_code,  # the code with which another station pairs with this one
    "stations.join": pairing.join,
    "stations.leave": pairing.leave,
    "stations.remove": pairing.remove,
    "tag.issue": tags.issue_tag,
    "tag.read": tags.read_tag,
    "tag.revoke": tags.revoke_tag,
    "unit.add": people.add_unit,  # A unit is a fire engine with its crew.
    "unit.remove": people.remove_unit,
    "wifi.plan": pairing.plan_wifi,  # the name and key of the network that it would offer
    "wifi.set": pairing.set_wifi,
}
NAMES = {*ALWAYS_ALLOWED, *CHANGES}


def run(office: Office, name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """Run the action of this name, and return its answer for the browser."""
    if name in CHANGES:
        return change(office, CHANGES[name], fields)
    return _call(office, ALWAYS_ALLOWED[name], fields)


def change(office: Office, action: Action, fields: dict[str, Any]) -> dict[str, Any]:
    """Run an action that changes something. Its answer says whether a restart has begun."""
    with office.sole_change():  # a lock, which is refused during an incident
        starts_before = office.starts  # how many times the station has been started
        answer = _call(office, action, fields)
    return answer | {"restarting": office.starts != starts_before or not office.ready}


def _call(office: Office, action: Action, fields: dict[str, Any]) -> dict[str, Any]:
    """Call an action, and turn a field that is not valid into a UserError that names it."""
    try:
        return _with_validation(action)(office, **fields) or {}
    except ValidationError as error:
        first = error.errors()[0]
        field = " ".join(step for step in first["loc"] if isinstance(step, str)).replace("_", " ")
        raise UserError(
            f"{field[:60].capitalize()}: {first['msg'].replace('Input', 'it')}."
        ) from None


@cache
def _with_validation(action: Action) -> Action:
    return validate_call(config=ConfigDict(arbitrary_types_allowed=True))(action)
