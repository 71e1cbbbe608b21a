"""This module simulates a PN532 NFC reader on a pseudo-terminal, with serial timing and faults.

The host is the program that opens the terminal, as it would open a real reader's serial port. The
chip answers each command frame with an acknowledgement (ACK), and then with a reply. `Chip` runs
the commands, `frames` builds and parses the frames, and a `Card` is any simulated tag.
"""

import os
import select
import termios
import threading
import time
import tty
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Self

from station.sim import frames
from station.sim.chip import FIRST_FIND_S, Chip
from station.sim.tags import Card

WAKE_UP = b"\x55\x55"  # the host sends these bytes to wake the chip


@dataclass
class Faults:
    """These are the faults to inject, which may be changed at any time.

    Each rate is the chance, from 0 to 1, that the fault hits a frame that the chip sends.
    """

    damage_rate: float = 0.0  # one bit is flipped
    cut_rate: float = 0.0  # the frame stops partway
    noise_rate: float = 0.0  # stray bytes come first
    stale_rate: float = 0.0  # the previous reply comes again first
    delay: float = 0.0  # seconds before each reply
    silent: bool = False  # the chip has hung, and neither receives nor replies
    babbling: bool = False  # the chip sends ACKs over and over, and never replies
    longest_frame: int = 275  # bytes; a longer frame is lost either way, as on some USB adapters


class VirtualPN532:
    """This is one simulated reader, which is plugged in for the length of a `with` block.

    `path` becomes a link to the terminal, as udev would make one for a real reader. With
    `wire_timing`, replies take as long as they would on real hardware.
    """

    def __init__(self, path: Path, *, seed: int = 0, wire_timing: bool = True) -> None:
        self.path = path
        self.faults = Faults()
        self._random = Random(seed)
        self.chip = Chip(self._random)
        self._wire_timing = wire_timing
        self._plugged = threading.Event()
        self._thread: threading.Thread | None = None
        self._last_reply = b""
        self._asleep = False  # After a power cut the chip hears nothing until it is woken.

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def place(self, *tags: Card) -> None:
        """Put these tags on the reader."""
        self.chip.place(*tags)

    def lift(self, *tags: Card) -> None:
        """Take these tags off the reader, or every tag if none is named."""
        self.chip.lift(*tags)

    def power(self, on: bool) -> None:
        """Switch the chip's own supply, which clears any hang. The USB adapter stays plugged in."""
        self.faults.silent, self.faults.babbling = not on, False
        self._asleep = True
        self.chip.reset()

    @property
    def plugged(self) -> bool:
        return self._plugged.is_set()

    def plug(self) -> None:
        """Create the terminal and its link, and start answering the host."""
        if self._thread:
            return
        # Holding the host's end open keeps the terminal alive between one host and the next.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(self._slave))
        # This descriptor becomes readable when a tag is placed, which wakes a waiting search.
        self._tag_placed = os.eventfd(0, os.EFD_NONBLOCK)
        self.chip.on_place = lambda: os.eventfd_write(self._tag_placed, 1)
        self._plugged.set()
        self._thread = threading.Thread(target=self._serve, name="virtual PN532", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Remove the terminal and its link, as when a USB cable is pulled out."""
        if not self._thread:
            return
        self._plugged.clear()
        self._thread.join()
        self._thread = None
        self.path.unlink(missing_ok=True)
        self.chip.on_place = lambda: None
        for descriptor in (self._master, self._slave, self._tag_placed):
            os.close(descriptor)
        self.chip.reset()

    def _serve(self) -> None:
        """Read and handle the host's frames until the reader is unplugged."""
        stream = b""
        while self._plugged.is_set():
            if not select.select([self._master], [], [], 0.05)[0]:
                stream = b""  # the chip gives up on a frame that stops partway
                continue
            received = os.read(self._master, 4096)
            speed = termios.tcgetattr(self._slave)[5]  # the baud rate that the host has set
            # Bytes at the wrong speed are lost, except while a change to `next_baud` is pending:
            # the host's ACK to that change is sent just before the host itself changes.
            changing_baud = self.chip.next_baud != self.chip.baud
            if self.faults.silent or not (changing_baud or speed == _termios_speed(self.chip.baud)):
                continue
            self._asleep &= WAKE_UP not in received
            if self._asleep or len(received.lstrip(WAKE_UP + b"\0")) > self.faults.longest_frame:
                continue
            self._simulate_delay(self._wire_time_s(received))
            body, stream = frames.take_frame(stream + received)
            while body is not None:
                self._handle_frame(body)
                body, stream = frames.take_frame(stream)

    def _handle_frame(self, body: bytes) -> None:
        """Act on an ACK, a NACK (which asks for the last reply again) or a command."""
        if body == frames.ACK:
            self.chip.baud = self.chip.next_baud
        elif body == frames.NACK:
            self._send(self._last_reply)
        elif len(body) >= 2 and body[0] == 0xD4:  # 0xD4 marks a command, and 0xD5 a reply.
            if self._chance(self.faults.stale_rate):
                self._send(self._last_reply)
            self._send(frames.ACK)
            while self.faults.babbling and self._plugged.is_set():
                self._send(frames.ACK)
                time.sleep(0.002)
            self._run_command(body[1], body[2:])

    def _run_command(self, code: int, data: bytes) -> None:
        """Run a command on the chip, and send its reply if it has one."""
        try:
            # The reply is None for a search that has found no tag, and is set to go on for ever.
            reply = self.chip.execute(code, data)
            if reply is None and (reply := self._keep_searching(code, data)) is None:
                return
            self._last_reply = frames.frame(bytes([0xD5, code + 1]) + reply)
        except ValueError:
            self._last_reply = frames.SYNTAX_ERROR
        # Anything that the host sends meanwhile cancels the command, as on the real chip.
        if self.faults.delay and select.select([self._master], [], [], self.faults.delay)[0]:
            return
        # `air_time` is the seconds that a real chip would have spent on the command.
        self._send(self._last_reply, delay_s=self.chip.air_time)

    def _keep_searching(self, code: int, data: bytes) -> bytes | None:
        """Repeat a search until a tag comes. Return None if the host or a fault ends it first."""
        while self._plugged.is_set() and not (self.faults.silent or self._asleep):
            ready = select.select([self._master, self._tag_placed], [], [], 0.05)[0]
            if self._master in ready or self.faults.silent:
                break
            if ready:
                os.eventfd_read(self._tag_placed)
                if reply := self.chip.execute(code, data):
                    # This is how long a real chip takes to find a tag after its radio was off.
                    # Nothing shows that it is any quicker with the radio already on.
                    self.chip.air_time = FIRST_FIND_S
                    return reply
        return None

    def _send(self, frame: bytes, delay_s: float = 0.0) -> None:
        """Send a frame to the host after a delay, injecting any faults."""
        data, random = bytearray(frame), self._random
        if data and self._chance(self.faults.damage_rate):
            data[random.randrange(len(data))] ^= 1 << random.randrange(8)
        if data and self._chance(self.faults.cut_rate):
            del data[random.randrange(len(data)) :]
        del data[self.faults.longest_frame :]
        if self._chance(self.faults.noise_rate):
            data[:0] = random.randbytes(random.randint(1, 12))
        self._simulate_delay(delay_s + self._wire_time_s(data))
        with suppress(BlockingIOError):  # nobody is reading, so the bytes are lost
            os.write(self._master, data)

    def _chance(self, rate: float) -> bool:
        """Return True with the given probability."""
        return rate > 0 and self._random.random() < rate

    def _wire_time_s(self, data: bytes | bytearray) -> float:
        """Return how many seconds the data takes on the serial line."""
        return len(data) * 10 / self.chip.baud  # A byte has a start bit and a stop bit.

    def _simulate_delay(self, seconds: float) -> None:
        if self._wire_timing:
            time.sleep(seconds)


def _termios_speed(baud: int) -> int:
    return int(getattr(termios, f"B{baud}"))
