"""`station map` learns which serial port each slot's reader is plugged into.

A slot is one position on a board, with an NFC reader and a light, and stands for an assignment such
as Roof. A rig, the station in a fire engine, has readers but no slots. The user taps a tag on each
reader in turn, and the ports are then written into the station's configuration file.
"""

import os
from typing import Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, print_problem, printable
from station.cli.service_user import give_up_root
from station.errors import UserError, suggest


def map_readers(
    config: ConfigOption = DEFAULT_CONFIG,
    slot: Annotated[list[str] | None, typer.Option(help="Only this slot. May be repeated.")] = None,
    ports: Annotated[
        list[str] | None, typer.Option(help="Where to look. [default: /dev/serial/by-path/*]")
    ] = None,
    timeout: Annotated[float, typer.Option(min=1, help="Seconds to wait for each tap.")] = 60,
) -> None:
    """Light each slot in turn, wait for a tap, and write its reader's port into the file."""
    from station.diagnostics import mapping
    from station.diagnostics.stopped_station import lock_out_daemon, started_panel
    from station.readers.survey import ReaderSurvey
    from station.settings.config import load_config
    from station.settings.rewrite import set_readers

    give_up_root(config)  # The rewritten file must stay writable by the service's user.
    station_config = load_config(config)
    descriptions = mapping.describe_readers(station_config)  # by reader id, which is the slot's id
    for reader_id in slot or ():
        if reader_id not in descriptions:
            raise UserError(
                f'--slot: there is no slot "{reader_id}". {suggest(reader_id, descriptions)}'
            )
    if not os.access(config.resolve().parent, os.W_OK):
        raise UserError(f"{config} cannot be written. Try sudo.")
    # These are glob patterns of device files. A rig's reader may also be on a built-in serial port.
    patterns = ports or [mapping.USB_PORTS, *[mapping.UARTS] * bool(station_config.rig)]
    configured = (reader.address for reader in station_config.readers)
    ids_to_map = [reader_id for reader_id in descriptions if not slot or reader_id in slot]
    with (
        lock_out_daemon(station_config),  # This fails if the station is running.
        started_panel(station_config) as panel,  # This powers the readers and drives the lights.
        # The survey opens every address. Each is then in `working`, or has a message in `faults`.
        ReaderSurvey(mapping.candidate_addresses(configured, patterns)) as survey,
    ):
        if len(survey.working) < len(ids_to_map):
            faults = " ".join(survey.faults.values())
            raise UserError(
                f"{len(ids_to_map)} readers are needed, and {len(survey.working)} answer. {faults} "
                "Plug the others in, or map some with --slot."
            )
        try:
            addresses = mapping.find_readers(
                panel,
                survey,
                ids_to_map,
                say=lambda line: print(printable(line), flush=True),
                timeout=timeout,
            )
        except mapping.NoTap as reader:  # The exception's message describes the reader.
            print_problem(f"no tap came for {reader}, so {config} is unchanged.")
            raise typer.Exit(1) from None
    set_readers(config, addresses)
    print(f"Wrote {len(addresses)} readers into {config}. Keep each adapter in its USB socket.")
