import glob
import os
from pathlib import Path
from typing import Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, complain, harmless
from station.errors import UserError, suggest

USB_PORTS, UARTS = "/dev/serial/by-path/*", "/dev/ttyAMA[0-5]"


def map_readers(
    config: ConfigOption = DEFAULT_CONFIG,
    slot: Annotated[list[str] | None, typer.Option(help="Only this slot. May be repeated.")] = None,
    ports: Annotated[
        list[str] | None, typer.Option(help=f"Where to look for readers. [default: {USB_PORTS}]")
    ] = None,
    timeout: Annotated[float, typer.Option(min=1, help="Seconds to wait for each tap.")] = 60,
) -> None:
    """Light each slot in turn, wait for a tap, and write its reader's port into the file."""
    from station.diagnostics.bench import bench, stopped
    from station.diagnostics.mapping import Taps, candidates
    from station.readers.survey import ReaderSurvey
    from station.settings.config import load_config
    from station.settings.rewrite import set_readers

    loaded = load_config(config)
    names = {one.id: f'"{one.id}"' for one in loaded.readers}
    names |= {one.id: f"slot {one.id} ({harmless(one.assignment)})" for one in loaded.slot}
    for name in slot or ():
        if name not in names:
            raise UserError(f'--slot: there is no slot "{name}". {suggest(name, names)}')
    if not os.access(config.resolve().parent, os.W_OK):
        raise UserError(f"{config} cannot be written. Try sudo.")
    patterns = ports or [USB_PORTS, *[UARTS] * bool(loaded.rig)]
    found = [Path(port).absolute() for pattern in patterns for port in glob.glob(pattern)]  # noqa: PTH207
    wanted = [name for name in names if not slot or name in slot]
    mapped: dict[str, str] = {}
    with (
        stopped(loaded),
        bench(loaded) as at_hand,
        ReaderSurvey(candidates(loaded, found)) as survey,
    ):
        if len(survey.working) < len(wanted):
            faults = " ".join(survey.faults.values())
            raise UserError(
                f"{len(wanted)} readers are needed, and {len(survey.working)} answer. {faults} "
                "Plug the others in, or map some with --slot."
            )
        taps = Taps(survey, lambda advice: print(advice, flush=True))
        for name in wanted:
            lit = ", which is flashing" if at_hand.light(name) else ""
            print(f"Touch a tag to {names[name]}{lit}.", flush=True)
            taken = {address: names[other] for other, address in mapped.items()}
            if (address := taps.wait(taken, timeout)) is None:
                complain(f"no tap came for {names[name]}, so {config} is unchanged.")
                raise typer.Exit(1)
            mapped[name] = address
            at_hand.panel.cue("accepted")
    set_readers(config, mapped)
    print(f"Wrote {len(mapped)} readers into {config}. Keep each adapter in its USB socket.")
