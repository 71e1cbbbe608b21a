import argparse
import os
import re
import sys
from pathlib import Path

from systemd.installer import steps
from systemd.installer.machine import Failure, Machine

BUILDS = ("rig-reader", "division-board", "command-board", "command-board-24")


def name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", text):
        raise argparse.ArgumentTypeError("use 1 to 40 letters, digits, dots or hyphens")
    if text in ("viewer", "commander", "wi-fi"):
        raise argparse.ArgumentTypeError(f"{text} is taken by another account")
    return text


def main() -> int:
    parser = argparse.ArgumentParser(
        "sudo ./run install",
        description="Install or upgrade the station as a service. Its settings and data are kept.",
    )
    first = parser.add_argument_group("the first time")
    first.add_argument("--build", choices=BUILDS)
    first.add_argument("--id", type=name, help="the station's id, such as board-1")
    first.add_argument("--department", type=name, help="your department's short code")
    first.add_argument("--unit", type=name, help="a rig's unit, such as E91")
    parser.add_argument(
        "--access-point", action="store_true", help="offer Wi-Fi, and join no other"
    )
    parser.add_argument(
        "--add-station", type=name, action="append", default=[], metavar="ID",
        help="give another station an account on this one's broker",
    )  # fmt: skip
    parser.add_argument("--dry-run", action="store_true", help="only say what would be done")
    parser.add_argument("--uninstall", action="store_true")
    parser.add_argument("--root", type=Path, default=Path("/"), help="a folder to try it out in")
    options = parser.parse_args()
    machine = Machine(
        Path(os.environ.get("CALLED_FROM", ""), options.root).resolve(), options.dry_run
    )
    os.umask(0o022)  # the service's user must be able to read what root makes
    try:
        if machine.live and os.geteuid() != 0 and not options.dry_run:
            raise Failure("This changes the machine. Run it with sudo, or try --dry-run.")
        steps.uninstall(machine) if options.uninstall else steps.install(machine, options)
    except (Failure, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
