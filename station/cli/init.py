"""`station init` copies a starter station file, roster and passport list into a folder.

The station file configures one copy of this program: either a board, on which passports (NFC cards
that stand for crews) are laid, or a rig, which rides in a fire engine. A reference build is one of
the project's documented sets of hardware. `BUILDS` names them, and each has its own starter file.
"""

from importlib.resources import files
from typing import Annotated, Literal

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption
from station.errors import UserError, suggest
from station.settings.builds import BUILDS


def init(
    config: ConfigOption = DEFAULT_CONFIG,
    role: Annotated[Literal["board", "rig"], typer.Option(help="What the station is.")] = "board",
    build: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"One of: {', '.join(BUILDS)}.")
    ] = None,
) -> None:
    """Write a starting station file, with a made-up roster and passport list beside it."""
    if build is not None and build not in BUILDS:
        raise UserError(f'--build: there is no build "{build}". {suggest(build, BUILDS)}')
    if config.exists():
        raise UserError(f"{config} already exists. Move it, or name another file with --config.")
    starter_folder = files("station.settings").joinpath("starter")
    csv_targets = {name: config.with_name(name) for name in ("roster.csv", "passports.csv")}
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        for name, target in {f"{build or role}.toml": config, **csv_targets}.items():
            if target.exists():
                print(f"Kept {target}")
            else:
                target.write_bytes(starter_folder.joinpath(name).read_bytes())
                print(f"Wrote {target}")
    except OSError as error:
        raise UserError(f"{error.filename}: {error.strerror}. Choose another folder.") from None
    if not build:
        print("For a reference build, use --build. `station init --help` lists them.")
    print(f"Put in your readers, members and passports, then run: station check --config {config}")
