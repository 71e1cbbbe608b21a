"""A PN532's firmware, as far as a type A reader needs it: commands in, replies out."""

import threading
from collections.abc import Callable
from random import Random

from station.sim.tags import COMPATIBLE_WRITE, WRITE, Card

OK, TIMED_OUT, REFUSED = b"\x00", b"\x01", b"\x14"
CRC_ERROR = b"\x02"
TX_MODE, RX_MODE, CRC_ON = b"\x63\x02", b"\x63\x03", 0x80
BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
# Seconds on the air, estimated from ISO 14443-3 timing and the NTAG data sheet.
SEARCH_TRY, SELECT, HALT = 0.0015, 0.003, 0.001
BYTE_ON_AIR, TURNAROUND, PAGE_WRITE = 0.000085, 0.0005, 0.0041


class Chip:
    def __init__(self, random: Random) -> None:
        self.miss_rate = 0.0  # the chance that a tag does not power up when the field comes on
        self.on_field: Callable[[bool], None] = lambda on: None
        self.on_exchange: Callable[[Card, bytes], None] = lambda tag, command: None
        self.polls = 0  # times that the field has come on
        self._random = random
        self._lock = threading.RLock()
        self._tags: list[Card] = []
        self._quiet: set[Card] = set()  # halted, or not powered up, until the field drops
        self.field = False
        self.reset()

    def reset(self) -> None:
        """Power has been cut and restored."""
        self._set_field(False)
        self.baud = self.next_baud = 115200
        self.air_time = 0.0
        self._selected: Card | None = None
        self._retries = 0xFF
        self._registers = {TX_MODE: CRC_ON, RX_MODE: CRC_ON}

    @property
    def tags(self) -> list[Card]:
        return list(self._tags)

    def place(self, *tags: Card) -> None:
        with self._lock:
            self._tags += [tag for tag in tags if tag not in self._tags]

    def lift(self, *tags: Card) -> None:
        """Take these tags out of the field; all of them if none is named."""
        with self._lock:
            self._tags = [tag for tag in self._tags if tags and tag not in tags]
            self._quiet &= set(self._tags)
            if self._selected not in self._tags:
                self._selected = None

    def execute(self, code: int, data: bytes) -> bytes | None:
        """The reply's data, or None while it searches for ever. ValueError is a syntax error."""
        self.air_time = 0.0
        with self._lock:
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
                case 0x10, (rate,) if rate < len(BAUDS):  # SetSerialBaudRate
                    self.next_baud = BAUDS[rate]
                    return b""
                case ((0x12 | 0x14), (_, *_)):  # SetParameters, SAMConfiguration
                    return b""
                case 0x16, (_, *_):  # PowerDown
                    self._set_field(False)
                    return OK
                case 0x32, (item, *values):  # RFConfiguration
                    return self._configure(item, values)
                case 0x4A, (1 | 2, modulation, *_):  # InListPassiveTarget
                    return self._search(modulation, data[2:])
                case ((0x44 | 0x52), (_,)):  # InDeselect, InRelease
                    return self._halt()
                case 0x40, (1, _, *_):  # InDataExchange
                    return self._exchange(data[1:])
                case 0x42, _:  # InCommunicateThru
                    return self._exchange_raw(data)
        raise ValueError(f"command {code:#04x}")

    def _configure(self, item: int, values: list[int]) -> bytes:
        if item == 0x01 and values:
            self._set_field(bool(values[0] & 1))
        elif item == 0x05 and len(values) == 3:
            self._retries = values[2]
        return b""

    def _set_field(self, on: bool) -> None:
        if on != self.field:
            self.field = on
            self.polls += on
            self._selected = None
            self._quiet = {tag for tag in self._tags if self._random.random() < self.miss_rate}
            self.on_field(on)

    def _search(self, modulation: int, wanted: bytes) -> bytes | None:
        self._set_field(True)
        self._selected = None
        if len(wanted) > 4:  # drop the cascade marks
            wanted = wanted[1:] if len(wanted) == 8 else wanted[1:4] + wanted[5:]
        # Anticollision always favours the same UID, so only halting it shows the next.
        for tag in sorted(self._tags, key=lambda tag: tag.uid, reverse=True):
            uid = tag.wake()
            if modulation == 0 and tag not in self._quiet and wanted in (b"", uid):
                self._selected, self.air_time = tag, SELECT
                return b"\x01\x01" + tag.atqa + bytes([tag.sak, len(uid)]) + uid
        if self._retries == 0xFF:
            return None
        self.air_time = SEARCH_TRY * (self._retries + 1)
        return b"\x00"

    def _halt(self) -> bytes:
        if self._selected and self._selected.halts:
            self._quiet.add(self._selected)
        self._selected, self.air_time = None, HALT
        return OK

    def _exchange_raw(self, frame: bytes) -> bytes:
        """The host may take over the checksums, and must if it expects a four-bit ACK."""
        if not self._registers[TX_MODE] & CRC_ON:
            frame = frame[:-2] if _crc(frame[:-2]) == frame[-2:] else b""
        reply = self._exchange(frame)
        if self._registers[RX_MODE] & CRC_ON:
            return CRC_ERROR if reply == OK else reply
        if reply == OK:
            return OK + b"\x0a"
        return reply + _crc(reply[1:]) if reply.startswith(OK) else reply

    def _exchange(self, command: bytes) -> bytes:
        if self._selected:
            self.on_exchange(self._selected, command)  # which may lift it
        if self._selected is None or not command:
            self.air_time = 0.05
            return TIMED_OUT
        answer = self._selected.exchange(command)
        self.air_time = TURNAROUND + BYTE_ON_AIR * (len(command) + len(answer or b""))
        if answer is None:
            self._selected = None
            return REFUSED
        self.air_time += PAGE_WRITE if command[0] in (WRITE, COMPATIBLE_WRITE) else 0
        return OK + answer


def _crc(data: bytes) -> bytes:
    """CRC_A of ISO 14443-3."""
    crc = 0x6363
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return crc.to_bytes(2, "little")
