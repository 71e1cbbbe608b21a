"""This module holds the office's jobs that use all the readers: finding them, and trying them.

Finding a reader means learning which socket it is plugged into, from a tag that is touched to it.
"""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from station.diagnostics import devices, mapping
from station.diagnostics.findings import reader_finding
from station.diagnostics.stopped_station import StoppedPanel, started_panel
from station.errors import UserError
from station.office.daily_check import in_office_words
from station.office.jobs import BackgroundJob
from station.office.office import Office
from station.readers.survey import ReaderSurvey
from station.readers.usb import plugged_in_addresses
from station.settings.rewrite import put_readers
from station.settings.schema import Config

HANDS_ON_STEP_S = 25
MAX_UNANSWERED_STEPS = 3  # in a row; by then the person has been called away
TAP_TITLE = "Prove that you are at the station"


def find(office: Office, reader: str | None = None) -> None:
    """Start finding each reader, or only this one, and then store the addresses."""
    config = office.config()
    wanted = [each.id for each in config.readers if reader in (None, each.id)]
    if not wanted:
        raise UserError("The station has no such reader. Choose another.")

    def run(job: BackgroundJob) -> str:
        known = [each.address for each in config.readers]
        candidates = _candidates(office, known, with_uarts=bool(config.rig))
        with _hardware(office, config) as hardware, ReaderSurvey(candidates, job.check) as survey:
            if len(survey.working) < len(wanted):
                raise UserError(
                    f"Readers needed: {len(wanted)}. Readers that answer: {len(survey.working)}. "
                    f"{' '.join(survey.faults.values())} Plug the others in, and try again."
                )
            addresses = mapping.find_readers(hardware, survey, wanted, job.say, math.inf)
            job.say("Take every tag off the readers.")  # It would otherwise start an incident.
            mapping.wait_until_lifted(survey, list(addresses.values()))
        put_readers(document := office.document(), addresses)
        office.change(f"Readers were found: {', '.join(addresses)}.", document)
        if office.first_run:
            office.folder.write("first-run", {"step": "start"})
        return "Each reader is found. Keep every plug in its own socket."

    office.start_job("Find the readers", run)


def hands_on(office: Office) -> None:
    """Start the round in which someone tries each reader, light and button."""
    config = office.running().config

    def run(job: BackgroundJob) -> str:
        addresses = [each.address for each in config.readers]
        with _hardware(office, config) as hardware, ReaderSurvey(addresses, job.check) as survey:
            job.findings += [
                in_office_words(asdict(reader_finding(each.id, survey.faults[each.address])))
                for each in config.readers
                if each.address in survey.faults
            ]
            for finding in devices.hands_on_round(hardware, survey, job.say, HANDS_ON_STEP_S, []):
                job.findings.append(in_office_words(asdict(finding)))
                latest = [each["detail"] for each in job.findings[-MAX_UNANSWERED_STEPS:]]
                if latest == [devices.NOTHING_HAPPENED] * MAX_UNANSWERED_STEPS:
                    raise UserError("Nothing is happening, so the readers went back to work.")
            job.say("Take every tag off the readers.")
            mapping.wait_until_lifted(survey, _all_but_docks(config))
        failures = sum(each["status"] == "fail" for each in job.findings)
        outcome = f"Faults found: {failures}." if failures else "Everything works."
        office.folder.record(f"The hands-on round was done. {outcome}")
        return outcome

    office.start_job("Hands-on round", run)


def code_for_a_tap(office: Office, job_id: object) -> dict[str, Any]:
    """With no id, start waiting for a tap. With that job's id, give the code once a tap has come.

    Only one browser waits at a time, so a person at the station can see that it is theirs.
    """
    if not office.first_run or office.credentials.has_password:
        raise UserError("This station has an office password already.")
    if job_id is None:
        if office.job and office.job.running:
            raise UserError("Another browser is waiting for a tap. Do not tap; use the code.")
        office.start_job(TAP_TITLE, lambda job: _wait_for_tap(office, job))
    elif not (office.job and office.job.id == job_id):
        raise UserError("Another browser has asked since. Do not tap; use the code.")
    assert office.job is not None
    progress = office.job.progress()
    return progress | {"code": office.credentials.code if progress["state"] == "done" else None}


def _wait_for_tap(office: Office, job: BackgroundJob) -> str:
    with ReaderSurvey(_candidates(office, (), with_uarts=True), job.check) as survey:
        if not survey.working:
            raise UserError("No reader answers yet. Plug one in, or use the code.")
        taps = mapping.TapWatcher(survey, job.say)
        job.say("Touch any tag to one of the station's readers.")
        taps.wait({}, math.inf)
    return "That was your tap, and the code is filled in."


def _all_but_docks(config: Config) -> list[str]:
    """Return the readers on which a tag that is left behind would count as a tap or a move."""
    return [config.rig.reader] if config.rig else [slot.reader for slot in config.slot]


def _candidates(office: Office, known: Sequence[str], *, with_uarts: bool) -> list[str]:
    """Return the address of everything that may be a reader."""
    if office.options.demo:
        return list(known)
    if other_ports := os.environ.get("STATION_PORTS"):
        return mapping.candidate_addresses(known, [other_ports])
    # A USB reader is named by its port, so that it is not opened twice under two names.
    usb = [] if any(each.startswith("pcsc:") for each in known) else plugged_in_addresses()
    kept = [each for each in known if not each.startswith("usb:")]
    patterns = [mapping.USB_PORTS, *[mapping.UARTS] * with_uarts]
    return mapping.candidate_addresses([*kept, *usb], patterns)


@contextmanager
def _hardware(office: Office, config: Config) -> Iterator[StoppedPanel]:
    """Give the lights and buttons, with every reader powered and free to be opened."""
    if office.first_run:
        with started_panel(config) as hardware:
            yield hardware
        return
    station = office.running()
    with station.borrow(station.rules.readers), station.collect_presses() as presses:
        yield StoppedPanel(config, station.panel, presses)
