"""This module defines the MQTT messages by which a main station shares its lists.

A station is one running copy of this program. A main station keeps a fire department's lists for
the other stations that are paired with it. There are three: the roster of members, the units
(vehicles) with their passports (the NFC cards that stand for their crews), and the ledger of issued
and revoked NFC tags. A paired station fetches the content only when the version is not its own.
"""

from dataclasses import dataclass

from station.roster.ledger import LedgerLine

MAX_CONTENT_BYTES = 3_000_000  # within the packet limit of the shipped broker settings


@dataclass(frozen=True)
class ListsVersion:
    """This names the lists that a main station has now."""

    version: str


@dataclass(frozen=True)
class ListsContent:
    """These are a main station's lists."""

    version: str
    members: str  # the roster, as CSV
    units: str  # the units and their passports, as CSV
    ledger: tuple[LedgerLine, ...]  # for each tag, the latest entry: issued to whom, or revoked


@dataclass(frozen=True)
class ListsHeld:
    """This names the lists that a paired station has, and says why it has no newer ones."""

    version: str
    problem: str | None = None
