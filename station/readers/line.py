"""nfcpy's serial transport, with frames found in noise and a deadline on every command.

nfcpy's own assumes that the next byte starts a frame, takes a late answer to an earlier command
for this one's, and waits for ever on a chip that keeps acknowledging.
"""

import errno
import os
import select
import time
from contextlib import suppress

import serial
from nfc.clf.transport import TTY

BAUD = 115_200
ACK = bytes.fromhex("0000FF00FF00")
START = b"\x00\xff"
MAX_BODY = 265
# The chip acknowledges within 15 ms, and a USB adapter may add 16 ms.
ACK_WITHIN = 0.06
REPLY_WITHIN = 0.3
# Once a reply has begun, a pause this long means that the rest of it was lost.
BYTE_GAP = 0.05


class Line(TTY):  # type: ignore[misc]
    def __init__(self, port: str) -> None:
        self._buffer = bytearray()
        self._acknowledged = False
        self._deadline = 0.0
        self.heard = False  # whether any byte has come since the last command
        super().__init__(port)

    def open(self, port: str, baudrate: int = BAUD) -> None:
        self.tty = serial.Serial(port, baudrate, timeout=0, exclusive=True)

    def close(self) -> None:
        # On a vanished port the flush fails; the descriptor must be closed all the same.
        with suppress(Exception):
            self.tty.reset_output_buffer()
        with suppress(OSError):
            self.tty.close()

    def write(self, frame: bytes | bytearray) -> None:
        if frame != ACK:  # that one cancels a command, and gets no answer
            self.tty.reset_input_buffer()
            self._buffer.clear()
            self._acknowledged = self.heard = False
        os.write(self.tty.fileno(), frame)  # a port too blocked to take it all gives no answer
        self._deadline = time.monotonic() + ACK_WITHIN + len(frame) * 10 / BAUD

    def read(self, timeout: int) -> bytearray:
        """The acknowledgement first, then the reply. Anything else is skipped."""
        while True:
            frame = self._next_frame()
            if frame is None:
                self._fill()
            elif frame == ACK and not self._acknowledged:
                self._acknowledged = True
                self._deadline = time.monotonic() + REPLY_WITHIN
                return frame
            elif frame != ACK and self._acknowledged:
                return frame

    def _fill(self) -> None:
        wait = self._deadline - time.monotonic()
        # Bytes that came in time still count if this thread was the one that ran late, once.
        if self._deadline and wait <= 0:
            self._deadline, wait = 0.0, 0.0
        if self._buffer and self._acknowledged:
            wait = min(wait, BYTE_GAP)
        if wait < 0 or not select.select([self.tty.fileno()], [], [], wait)[0]:
            raise TimeoutError(errno.ETIMEDOUT, os.strerror(errno.ETIMEDOUT))
        # pyserial's own would wait once more, and this is where a board spends its time.
        if not (heard := os.read(self.tty.fileno(), 1024)):
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        self._buffer += heard
        self.heard = True

    def _next_frame(self) -> bytearray | None:
        buffer = self._buffer
        while (start := buffer.find(START)) >= 0:
            del buffer[:start]
            if len(buffer) < 5:
                return None
            if buffer[2:4] == b"\x00\xff":
                size = 5
            elif buffer[2:4] == b"\xff\xff":
                if len(buffer) < 7:
                    return None
                length = int.from_bytes(buffer[4:6])
                size = length + 9 if sum(buffer[4:7]) % 256 == 0 and length <= MAX_BODY else 0
            else:
                size = buffer[2] + 6 if sum(buffer[2:4]) % 256 == 0 and buffer[2] else 0
            if size == 0:
                del buffer[:1]
            elif len(buffer) < size:
                return None
            else:
                frame = bytearray(1) + buffer[: size - 1] + b"\x00"
                del buffer[:size]
                return frame
        del buffer[:-1]  # the last byte may be the first of a start code
        return None
