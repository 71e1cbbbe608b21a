"""This module finds and tests a station's NFC readers, with the help of a person who has a tag.

Finding a reader means learning its address (the socket it is plugged into) from a tap, which is a
touch of a tag. Each task is a background job, started from the office (the management web pages).
`job.say` shows the person an instruction, and `job.check` raises UserError when the job must end.

A `ReaderSurvey` opens readers by address and polls them. Those that answer are in its `working`,
and the others' error messages in its `faults`.
"""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from station.diagnostics import devices, mapping
from station.diagnostics.findings import reader_finding
from station.diagnostics.stopped_station import StoppedStationPanel, started_panel
from station.errors import UserError
from station.office.daily_check import in_office_words
from station.office.jobs import BackgroundJob
from station.office.office import Office
from station.readers.survey import ReaderSurvey
from station.readers.usb import plugged_in_addresses
from station.settings.rewrite import put_readers
from station.settings.schema import Config

HANDS_ON_STEP_TIMEOUT_S = 25
MAX_UNANSWERED_STEPS = 3  # in a row; by then the person has been called away
TAP_JOB_TITLE = "Prove that you are at the station"


def find(office: Office, reader: str | None = None) -> None:
    """Start finding each reader, or only this one, and then store the addresses."""
    config = office.config()
    wanted = [each.id for each in config.readers if reader in (None, each.id)]
    if not wanted:
        raise UserError("The station has no such reader. Choose another.")

    def run(job: BackgroundJob) -> str:
        known = [each.address for each in config.readers]
        # A rig, the station in a fire engine, may have a reader wired to a serial port (UART).
        candidates = _candidate_addresses(office, known, with_uarts=bool(config.rig))
        with (
            _lights_and_buttons(office, config) as panel,
            ReaderSurvey(candidates, job.check) as survey,
        ):
            if len(survey.working) < len(wanted):
                raise UserError(
                    f"Readers needed: {len(wanted)}. Readers that answer: {len(survey.working)}. "
                    f"{' '.join(survey.faults.values())} Plug the others in, and try again."
                )
            addresses = mapping.find_readers(panel, survey, wanted, job.say, timeout=math.inf)
            job.say("Take every tag off the readers.")  # It would otherwise start an incident.
            mapping.wait_until_lifted(survey, list(addresses.values()))
        put_readers(document := office.document(), addresses)  # into the TOML settings
        office.change(f"Readers were found: {', '.join(addresses)}.", document)
        if office.first_run:  # A new station's set-up goes on to its next step.
            office.folder.write("first-run", {"step": "start"})
        return "Each reader is found. Keep every plug in its own socket."

    office.start_job("Find the readers", run)


def hands_on(office: Office) -> None:
    """Start the round in which someone tries each reader, light and button."""
    config = office.running().config

    def run(job: BackgroundJob) -> str:
        addresses = [each.address for each in config.readers]
        with (
            _lights_and_buttons(office, config) as panel,
            ReaderSurvey(addresses, job.check) as survey,
        ):
            # A finding is one test's result. `in_office_words` rewords its remedy for someone who
            # has no terminal.
            job.findings += [
                in_office_words(asdict(reader_finding(each.id, survey.faults[each.address])))
                for each in config.readers
                if each.address in survey.faults
            ]
            # `readers_by_tag` would list tags that were already seen, each as the set of readers
            # that read it, for the check that no tag reaches two readers. None has been seen yet.
            for finding in devices.hands_on_round(
                panel, survey, job.say, HANDS_ON_STEP_TIMEOUT_S, readers_by_tag=[]
            ):
                job.findings.append(in_office_words(asdict(finding)))
                latest = [each["detail"] for each in job.findings[-MAX_UNANSWERED_STEPS:]]
                if latest == [devices.NOTHING_HAPPENED] * MAX_UNANSWERED_STEPS:
                    raise UserError("Nothing is happening, so the readers went back to work.")
            job.say("Take every tag off the readers.")
            mapping.wait_until_lifted(survey, _all_but_docks(config))
        failures = sum(each["status"] == "fail" for each in job.findings)
        outcome = f"Faults found: {failures}." if failures else "Everything works."
        office.folder.record(f"The hands-on round was done. {outcome}")  # in the log of changes
        return outcome

    office.start_job("Hands-on round", run)


def code_for_a_tap(office: Office, job_id: object) -> dict[str, Any]:
    """Give the set-up code, needed to choose the first password, to a visitor who taps a reader.

    With no `job_id`, this starts waiting for a tap. The browser then polls with that job's id. Only
    one browser waits at a time, so a person at the station can see that it is theirs.
    """
    if not office.first_run or office.credentials.has_password:
        raise UserError("This station has an office password already.")
    if job_id is None:
        if office.job and office.job.running:
            raise UserError("Another browser is waiting for a tap. Do not tap; use the code.")
        office.start_job(TAP_JOB_TITLE, lambda job: _wait_for_tap(office, job))
    elif not (office.job and office.job.id == job_id):
        raise UserError("Another browser has asked since. Do not tap; use the code.")
    assert office.job is not None
    progress = office.job.progress()
    return progress | {"code": office.credentials.code if progress["state"] == "done" else None}


def _wait_for_tap(office: Office, job: BackgroundJob) -> str:
    with ReaderSurvey(_candidate_addresses(office, known=(), with_uarts=True), job.check) as survey:
        if not survey.working:
            raise UserError("No reader answers yet. Plug one in, or use the code.")
        taps = mapping.TapWatcher(survey, job.say)
        job.say("Touch any tag to one of the station's readers.")
        taps.wait(taken={}, timeout=math.inf)  # No reader is ruled out as already taken.
    return "That was your tap, and the code is filled in."


def _all_but_docks(config: Config) -> list[str]:
    """Return the addresses of the readers on which a tag that is left behind would count.

    They are a rig's main reader, or the one in each slot of a command board. A rig's other readers
    are docks, on which cards are meant to rest.
    """
    return [config.rig.reader] if config.rig else [slot.reader for slot in config.slot]


def _candidate_addresses(office: Office, known: Sequence[str], *, with_uarts: bool) -> list[str]:
    """Return the address of everything that may be a reader."""
    if office.options.demo:
        return list(known)
    if port_pattern := os.environ.get("STATION_PORTS"):  # a glob, in place of the usual ports
        return mapping.candidate_addresses(known, [port_pattern])
    # A USB reader is named by its port, so that it is not opened twice under two names. For the
    # same reason none is added if the settings reach readers through the PC/SC smart card service.
    usb = [] if any(each.startswith("pcsc:") for each in known) else plugged_in_addresses()
    not_usb = [each for each in known if not each.startswith("usb:")]
    port_patterns = [mapping.USB_PORTS, *[mapping.UARTS] * with_uarts]
    return mapping.candidate_addresses([*not_usb, *usb], port_patterns)


@contextmanager
def _lights_and_buttons(office: Office, config: Config) -> Iterator[StoppedStationPanel]:
    """Give the panel of lights and buttons, with every reader powered and free to be opened.

    A `StoppedStationPanel` is the panel while it is out of normal service, and the buttons pressed.
    """
    if office.first_run:
        with started_panel(config) as panel:
            yield panel
        return
    station = office.running()
    reader_ids = station.rules.readers
    # `borrow` stops the station from polling these readers. `collect_presses` diverts its button
    # presses into a list, though a mayday (a call for help) still reaches the station.
    with station.borrow(reader_ids), station.collect_presses() as presses:
        yield StoppedStationPanel(config, station.panel, presses)
