"""`./run drawings`: a faceplate for your own station file, or every drawing in this folder."""

import argparse
import os
import sys
from pathlib import Path

from wireviz import wireviz

from hardware import faceplate
from station.errors import UserError
from station.settings.config import load_config

HERE = Path(__file__).parent
BOARDS = ("division-board", "command-board", "command-board-24")


def draw_faceplate(config: Path, folder: Path) -> None:
    plate, name = faceplate.shapes(load_config(config)), folder / config.stem
    Path(f"{name}.svg").write_text(faceplate.svg(plate), encoding="utf-8")
    faceplate.write_dxf(plate, Path(f"{name}.dxf"))
    print(f"Wrote {name}.svg and .dxf")


def draw_wiring(source: Path, folder: Path) -> None:
    picture = wireviz.parse(source.read_text(encoding="utf-8"), return_types="svg")
    (folder / f"{source.stem}.svg").write_text(picture, encoding="utf-8")
    print(f"Wrote {folder / source.stem}.svg")


def main() -> int:
    parser = argparse.ArgumentParser("./run drawings", description=__doc__)
    parser.add_argument("config", nargs="?", help="its faceplate goes in the current folder")
    config, folder = parser.parse_args().config, Path(os.environ.get("CALLED_FROM", ""))
    try:
        if config:
            draw_faceplate(folder / config, folder)
            return 0
        for board in BOARDS:
            draw_faceplate(
                HERE.parent / f"firmware_config/stations/{board}.toml", HERE / "faceplates"
            )
        for source in sorted(HERE.glob("wiring/*.yml")):
            draw_wiring(source, source.parent)
    except (UserError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
