"""A made-up incident of any size, as the core decides it."""

import random
from itertools import count

from station.core import inputs as i
from station.core.model import CrewList, Member, Passport, Person, Tag

PLACES = ("Division A", "Roof", "Rehab", "Staging")


def passport(number):
    people = (Person(f"MBL/{4 * number + n}", f"Sample {number}-{n}", "FF") for n in range(4))
    written = CrewList(1, tuple(map(Member, people)))
    return Tag(
        f"04B2{number:010}", passport=Passport(f"MBL/E{number}", written=written), memory="ok"
    )


def arrivals(people):
    """Crews of four touch a board in tap mode."""
    for number in range(people // 4):
        slot = str(1 + number % 5)
        yield i.Sighting(slot, (passport(number),))
        yield i.Sighting(slot, ())


def traffic(people, seed=0):
    """Moves and PARs without end, as the keys of commands."""
    dice = random.Random(seed)
    for number in count():
        crew = f"MBL/E{dice.randrange(people // 4)}"
        for do, keys in {
            "crew.assign": {"assignment": dice.choice(PLACES)},
            "par.call": {"reason": "a check"},
            "par.answer": {},
        }.items():
            yield {"id": f"{seed}-{number}-{do}", "do": do, "crew": crew, **keys}
