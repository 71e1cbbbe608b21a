"""This module is `./run drawings`. It draws the faceplate for one station file, or redraws every
faceplate and wiring diagram in this folder.
"""

import argparse
import os
import sys
from pathlib import Path

from wireviz import wireviz

from hardware import faceplate
from station.errors import UserError
from station.settings.config import load_config

HARDWARE_DIR = Path(__file__).parent
DESCRIPTION = (
    "`./run drawings`: a faceplate for your own station file, or every drawing in this folder."
)
BOARDS = ("division-board", "command-board", "command-board-24")


def draw_faceplate(config: Path, folder: Path) -> None:
    """Write the faceplate for a station file into `folder`, as SVG and DXF."""
    plate, output_stem = faceplate.shapes(load_config(config)), folder / config.stem
    Path(f"{output_stem}.svg").write_text(faceplate.svg(plate), encoding="utf-8")
    faceplate.write_dxf(plate, Path(f"{output_stem}.dxf"))
    print(f"Wrote {output_stem}.svg and .dxf")


def draw_wiring(source: Path, folder: Path) -> None:
    """Render a WireViz YAML file into `folder`, as SVG."""
    diagram = wireviz.parse(source.read_text(encoding="utf-8"), return_types="svg")
    (folder / f"{source.stem}.svg").write_text(diagram, encoding="utf-8")
    print(f"Wrote {folder / source.stem}.svg")


def main() -> int:
    parser = argparse.ArgumentParser("./run drawings", description=DESCRIPTION)
    parser.add_argument("config", nargs="?", help="its faceplate goes in the current folder")
    config, folder = parser.parse_args().config, Path(os.environ.get("CALLED_FROM", ""))
    try:
        if config:
            draw_faceplate(folder / config, folder)
            return 0
        for board in BOARDS:
            draw_faceplate(
                HARDWARE_DIR.parent / f"firmware_config/stations/{board}.toml",
                HARDWARE_DIR / "faceplates",
            )
        for source in sorted(HARDWARE_DIR.glob("wiring/*.yml")):
            draw_wiring(source, source.parent)
    except (UserError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
