"""This module lists the builds: the sets of hardware for which a station file is shipped.

A station file is this program's configuration. It is for either a board, whose slots take crews'
NFC cards to show where they work, or a rig, which rides in a fire engine. A division board is for
the supervisor of one part of a fire. A dock is a reader on which a rig's card rests.

The installer reads the list too, so this module must import only the standard library.
"""

from typing import NamedTuple


class Build(NamedTuple):
    """A Build describes one shipped station file to someone who is choosing among them."""

    role: str  # "board" or "rig"
    description: str


# Each is keyed by the name of its file in firmware_config/stations.
BUILDS = {
    "one-reader": Build("board", "One USB reader, with assignments made on the tablet"),
    "starter-board": Build("board", "The starter board, with 6 USB readers and lit buttons"),
    "division-board": Build("board", "The division board, with 3 slots"),
    "command-board": Build("board", "The command board, with 12 slots"),
    "command-board-24": Build("board", "The large command board, with 24 slots"),
    "board": Build("board", "A board of your own: a USB reader for each slot, and no lights"),
    "starter-rig": Build("rig", "The starter rig: one USB reader, a light and a buzzer"),
    "rig-reader": Build("rig", "The rig reader, with a dock, lights and buttons"),
    "rig": Build("rig", "A rig of your own: one USB reader, and no lights"),
}
