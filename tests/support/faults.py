"""For the faults: a quick set by default, and the long one with FAULTS=long. SEED changes both."""

import json
import os
import sqlite3
from contextlib import closing

from tests.support.broker import tool
from tests.support.site import BOARD, STATION

LONG = os.environ.get("FAULTS") == "long"
SEED = int(os.environ.get("SEED", 0))


def wide_board(slots):
    """A config and its lists: slot n is for unit En, whose passport is `uid(n)`."""
    config = BOARD.split("[[slot]]")[0] + "".join(
        f'[[slot]]\nid = "{n}"\nassignment = "{"Rehab" if n % 3 == 2 else "Division A"}"\n'
        f'reader = "pn532:reader {n}"\nat = [{n % 3 * 116}, {n // 3 * 98}]\n'
        for n in range(slots)
    )
    passports = "unit,uid\n" + "".join(f"E{n},{uid(n)}\n" for n in range(slots))
    return {"config": config, "readers": [str(n) for n in range(slots)], "passports": passports}


def uid(number):
    return f"04B200000000{number:02}"


def patched(statement):
    """`station`, with a bug planted before it starts."""
    return [STATION[0], "-c", f"{statement}\nfrom station.cli import main\nmain()"]


def with_mounts(script):
    """`station`, in a namespace where this script has first changed what is mounted."""
    return [tool("unshare"), "-rm", "sh", "-c", f'{script} && exec "$@"', "sh", *STATION]


def stored(site):
    uri = f"{(site.folder / 'data/journal.sqlite3').as_uri()}?mode=ro"
    with closing(sqlite3.connect(uri, uri=True)) as db:
        return [json.loads(body) for (body,) in db.execute("SELECT body FROM events ORDER BY seq")]


def gapless(listener):
    """Wait until it has heard every event up to the latest picture's."""

    def heard():
        return {event["seq"] for event in listener.all("event")}

    listener.until(lambda: heard() >= set(range(1, listener.last("state")["seq"] + 1)))
