"""This module holds what the `station tag` commands share: their reader, prompts and questions.

Those commands read and write NFC tags one at a time, on a reader at the user's desk. The station
file is this program's configuration, and a UID is a tag's serial number.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

from station.cli.common import printable
from station.core.model import Tag
from station.diagnostics.stopped_station import lock_out_daemon, started_panel
from station.errors import UserError
from station.readers.desk import DeskReader
from station.settings.schema import Config
from station.settings.values import reader_address


def tell_user(line: str) -> None:
    """Print a prompt or a progress line on standard error, leaving standard output for results."""
    print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def open_desk_reader(reader_option: str | None, config: Config | None) -> Iterator[DeskReader]:
    """Open the reader that `--reader` names, or else the first reader in the station file."""
    with ExitStack() as stack:
        if reader_option is not None:
            try:
                address = reader_address(reader_option, folder=Path.cwd())
            except ValueError as error:
                raise UserError(f"--reader: {error}.") from None
        elif config is None:
            raise UserError("Name a reader with --reader, or a station file with --config.")
        else:
            address = config.readers[0].address
        if (
            config
            # `reader_power` holds the GPIO pins that switch readers' power, if any do.
            and config.reader_power
            and address in {configured.address for configured in config.readers}
        ):
            # The daemon must not run while this process drives the GPIO pins. The panel is the
            # driver of those pins, and starting it switches on the readers' power.
            stack.enter_context(lock_out_daemon(config))
            stack.enter_context(started_panel(config))
        yield stack.enter_context(DeskReader(address))


def read_next_tag(desk_reader: DeskReader, timeout_s: float) -> Tag:
    """Wait for a single tag on the reader and read it. Exit with code 1 on timeout."""
    uid = desk_reader.wait(timeout_s, advise=tell_user)
    if uid is None:
        tell_user(f"No single tag came within {timeout_s:g} seconds.")
        raise typer.Exit(1)
    return desk_reader.read(uid)


def confirmer(assume_yes: bool) -> Callable[[str], bool]:
    """Return a function that asks a question at the terminal, or that always answers yes."""
    return lambda question: assume_yes or typer.confirm(printable(question), err=True)
