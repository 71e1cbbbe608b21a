"""This module simulates the firmware of a PN532 NFC chip, as far as a type A reader needs it.

The host is the computer that sends the chip commands. The field is the radio field that powers the
tags on the antenna. A halted tag stays silent until the field is switched off. Type A is the ISO
14443 radio protocol that NTAG tags use. A tag identifies itself by its UID (serial number), and by
ATQA and SAK bytes that give its type. A `Card` is any simulated tag.
"""

import threading
from collections.abc import Callable
from random import Random

from station.sim.tags import COMPATIBLE_WRITE, WRITE, Card

# These are the status bytes that begin the reply to an exchange with a tag.
OK, TIMED_OUT, REFUSED = b"\x00", b"\x01", b"\x14"
CRC_ERROR = b"\x02"
# These are the addresses of two registers, and the bit in each that makes the chip handle the CRC.
TX_MODE, RX_MODE, CRC_ON = b"\x63\x02", b"\x63\x03", 0x80
BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
# These times, in seconds, are from a real PN532's log (nfcpy issue 131): finding an NTAG just after
# the field was off, turning the field off, and any command that only touches registers.
FIRST_FIND_S, FIELD_OFF_S, REGISTER_S = 0.021, 0.005, 0.001
# The rest are estimates from ISO 14443-3 and the NTAG data sheet. The log does not say how much of
# the first find goes on starting the field, and how much on selecting the tag.
SEARCH_ATTEMPT_S, SELECT_S, HALT_S = 0.0015, 0.009, 0.001
FIELD_ON_S = FIRST_FIND_S - SELECT_S
# These are one byte sent by radio, the tag's delay before it answers, and writing a 4-byte page.
BYTE_ON_AIR_S, TURNAROUND_S, PAGE_WRITE_S = 0.000085, 0.0005, 0.0041
RETRY_FOR_EVER = 0xFF
# With this bit (automatic RF collision avoidance), the chip holds its field back near another one.
AUTO_RFCA = 0x02


class Chip:
    """This is one PN532 and the tags on its antenna. It takes commands and returns replies."""

    def __init__(self, random: Random) -> None:
        self.miss_rate = 0.0  # the chance that a tag does not power up when the field comes on
        # Tests set these hooks to watch the field switch, and each command that goes to a tag.
        self.on_field: Callable[[bool], None] = lambda on: None
        self.on_exchange: Callable[[Card, bytes], None] = lambda tag, command: None
        self.on_place: Callable[[], None] = lambda: None  # called when tags are put on the antenna
        self.outside_field = False  # whether a phone or another reader is radiating nearby
        self.polls = 0  # how many times the field has come on
        self._random = random
        self._lock = threading.RLock()
        self._tags: list[Card] = []
        self._silent_tags: set[Card] = set()  # halted, or not powered up, until the field drops
        self.field = False  # whether the field is on
        self.reset()

    def reset(self) -> None:
        """Return to the state that follows a power cut."""
        self._set_field(on=False)
        self.baud = self.next_baud = 115200  # `next_baud` applies once the host acknowledges.
        self.air_time = 0.0  # seconds that the chip spent on the last command
        self._auto_rfca = False
        self._selected: Card | None = None
        self._retries = RETRY_FOR_EVER
        self._registers = {TX_MODE: CRC_ON, RX_MODE: CRC_ON}

    @property
    def tags(self) -> list[Card]:
        return list(self._tags)

    def place(self, *tags: Card) -> None:
        """Put these tags on the antenna."""
        with self._lock:
            self._tags += [tag for tag in tags if tag not in self._tags]
        self.on_place()

    def lift(self, *tags: Card) -> None:
        """Take these tags off the antenna, or every tag if none is named."""
        with self._lock:
            self._tags = [tag for tag in self._tags if tags and tag not in tags]
            self._silent_tags &= set(self._tags)
            if self._selected not in self._tags:
                self._selected = None

    def execute(self, code: int, data: bytes) -> bytes | None:
        """Run a command and return its reply's data, or None if the chip would search for ever.

        Raise `ValueError` where the real chip would report a syntax error.
        """
        self.air_time = REGISTER_S
        with self._lock:
            # Each comment gives the command's name in the PN532's manual.
            match code, tuple(data):
                case 0x00, (0, *_):  # Diagnose: echo
                    return data
                case 0x02, ():  # GetFirmwareVersion
                    return bytes([0x32, 1, 6, 7])
                case 0x06, _:  # ReadRegister
                    addresses = (data[n : n + 2] for n in range(0, len(data), 2))
                    return bytes(self._registers.get(address, 0) for address in addresses)
                case 0x08, _:  # WriteRegister
                    self._registers |= {data[n - 2 : n]: data[n] for n in range(2, len(data), 3)}
                    return b""
                case 0x10, (rate,) if rate < len(BAUD_RATES):  # SetSerialBaudRate
                    self.next_baud = BAUD_RATES[rate]
                    return b""
                case ((0x12 | 0x14), (_, *_)):  # SetParameters, SAMConfiguration
                    return b""
                case 0x16, (_, *_):  # PowerDown
                    self._set_field(on=False)
                    return OK
                case 0x32, (item, *values):  # RFConfiguration
                    return self._configure_radio(item, values)
                case 0x4A, (1 | 2, modulation, *_):  # InListPassiveTarget: search for a tag
                    return self._select_tag(modulation, data[2:])
                case ((0x44 | 0x52), (_,)):  # InDeselect, InRelease
                    return self._halt()
                case 0x40, (1, _, *_):  # InDataExchange
                    return self._exchange(data[1:])
                case 0x42, _:  # InCommunicateThru
                    return self._exchange_raw(data)
        raise ValueError(f"command {code:#04x}")

    def _configure_radio(self, item: int, values: list[int]) -> bytes:
        """Switch the field (item 1) or set the number of search retries (item 5)."""
        if item == 0x01 and values:
            self._auto_rfca = bool(values[0] & AUTO_RFCA)
            self._set_field(bool(values[0] & 1))
            self.air_time = FIELD_OFF_S
        elif item == 0x05 and len(values) == 3:
            self._retries = values[2]
        return b""

    def _set_field(self, on: bool) -> None:
        if on != self.field:
            self.field = on
            self.polls += on
            self._selected = None
            self._silent_tags = {
                tag for tag in self._tags if self._random.random() < self.miss_rate
            }
            self.on_field(on)

    def _select_tag(self, modulation: int, wanted_uid: bytes) -> bytes | None:
        """Select a tag and return its identity. An empty `wanted_uid` matches any tag.

        Modulation 0 is type A. With no tag, reply that none was found, or return None if the chip
        is set to retry for ever.
        """
        starting_s = 0.0 if self.field else FIELD_ON_S
        self._set_field(self.field or not (self._auto_rfca and self.outside_field))
        self._selected = None
        if len(wanted_uid) > 4:  # Drop the cascade tag bytes that split up a long UID.
            wanted_uid = (
                wanted_uid[1:] if len(wanted_uid) == 8 else wanted_uid[1:4] + wanted_uid[5:]
            )
        # Anticollision always favours the same UID, so the next tag shows only once it is halted.
        for tag in sorted(self._tags if self.field else (), key=lambda tag: tag.uid, reverse=True):
            uid = tag.wake()  # the UID that it gives this time, which a phone makes up afresh
            if modulation == 0 and tag not in self._silent_tags and wanted_uid in (b"", uid):
                self._selected, self.air_time = tag, starting_s + SELECT_S
                # The reply begins with the number of tags found, and this tag's number.
                return b"\x01\x01" + tag.atqa + bytes([tag.sak, len(uid)]) + uid
        if self._retries == RETRY_FOR_EVER:
            return None
        self.air_time = starting_s + SEARCH_ATTEMPT_S * (self._retries + 1)
        return b"\x00"

    def _halt(self) -> bytes:
        """Deselect the selected tag, and silence it if it obeys the halt command."""
        if self._selected and self._selected.halts:
            self._silent_tags.add(self._selected)
        self._selected, self.air_time = None, HALT_S
        return OK

    def _exchange_raw(self, frame: bytes) -> bytes:
        """Pass a raw frame to the selected tag.

        The host may handle the CRC itself, and must do so if it expects a tag's four-bit ACK.
        """
        if not self._registers[TX_MODE] & CRC_ON:
            frame = frame[:-2] if _crc(frame[:-2]) == frame[-2:] else b""
        reply = self._exchange(frame)
        if self._registers[RX_MODE] & CRC_ON:
            return CRC_ERROR if reply == OK else reply
        if reply == OK:
            return OK + b"\x0a"  # the tag's four-bit ACK
        return reply + _crc(reply[1:]) if reply.startswith(OK) else reply

    def _exchange(self, command: bytes) -> bytes:
        """Send a command to the selected tag, and return a status byte and the tag's answer."""
        if self._selected:
            self.on_exchange(self._selected, command)  # The hook may lift the tag.
        if self._selected is None or not command:
            self.air_time = 0.05
            return TIMED_OUT
        answer = self._selected.exchange(command)
        self.air_time = TURNAROUND_S + BYTE_ON_AIR_S * (len(command) + len(answer or b""))
        if answer is None:
            self._selected = None
            return REFUSED
        # An NTAG has two commands that write a page. The second is kept for older MIFARE readers.
        self.air_time += PAGE_WRITE_S if command[0] in (WRITE, COMPATIBLE_WRITE) else 0
        return OK + answer


def _crc(data: bytes) -> bytes:
    """Return the CRC_A checksum of ISO 14443-3."""
    crc = 0x6363
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return crc.to_bytes(2, "little")
