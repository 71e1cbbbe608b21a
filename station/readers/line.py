"""This module is the serial link to a PN532 chip. It skips noise and gives each command a deadline.

It replaces `TTY`, the serial transport of the nfcpy library, which assumes that the next byte
starts a frame, mistakes a late reply to an earlier command for the current one's, and waits for
ever on a chip that keeps acknowledging.

The PN532 is an NFC reader. It answers each command twice: at once with a fixed acknowledgement
frame (ACK), and later with the reply. A frame is a start code, a length, the length's checksum, a
body, the body's checksum and a zero.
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
START_CODE = b"\x00\xff"
MAX_BODY_BYTES = 265
# The chip acknowledges within 15 ms, and a USB adapter may add 16 ms.
ACK_TIMEOUT_S = 0.06
REPLY_TIMEOUT_S = 0.3
# Once a reply has begun, a pause this long means that the rest of it was lost.
MAX_BYTE_GAP_S = 0.05


class SerialLine(TTY):  # type: ignore[misc]
    """A SerialLine sends frames to the chip, and finds its answers in the bytes received."""

    def __init__(self, port: str) -> None:
        self._buffer = bytearray()
        self._acknowledged = False
        self._deadline = 0.0
        self.reply_timeout_s = REPLY_TIMEOUT_S
        self.received_any = False  # whether any byte has come since the last command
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
        if frame != ACK:  # sending an ACK cancels a command, and gets no answer
            self.tty.reset_input_buffer()
            self._buffer.clear()
            self._acknowledged = self.received_any = False
        os.write(self.tty.fileno(), frame)  # a port too blocked to take it all gives no answer
        # Each byte takes 10 bits on the wire, with its start and stop bits.
        self._deadline = time.monotonic() + ACK_TIMEOUT_S + len(frame) * 10 / BAUD

    def read(self, timeout: int) -> bytearray:
        """Return the acknowledgement on the first call, and the reply on the next.

        Other frames are skipped. nfcpy's `timeout` is ignored in favour of this class's deadlines.
        """
        while True:
            frame = self._next_frame()
            if frame is None:
                self._receive()
            elif frame == ACK and not self._acknowledged:
                self._acknowledged = True
                self._deadline = time.monotonic() + self.reply_timeout_s
                return frame
            elif frame != ACK and self._acknowledged:
                return frame

    def _receive(self) -> None:
        """Wait for more bytes and add them to the buffer, or raise TimeoutError at the deadline."""
        wait = self._deadline - time.monotonic()
        # If this thread ran late, look once more, so that bytes that came in time still count.
        if self._deadline and wait <= 0:
            self._deadline, wait = 0.0, 0.0
        if self._buffer and self._acknowledged:
            wait = min(wait, MAX_BYTE_GAP_S)
        if wait < 0 or not select.select([self.tty.fileno()], [], [], wait)[0]:
            raise TimeoutError(errno.ETIMEDOUT, os.strerror(errno.ETIMEDOUT))
        # pyserial's read would wait a second time, and polling spends most of its time here.
        if not (received := os.read(self.tty.fileno(), 1024)):
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        self._buffer += received
        self.received_any = True

    def _next_frame(self) -> bytearray | None:
        """Take the next whole frame from the buffer, dropping any noise before it."""
        # `size` counts from the start code to the closing zero: the body, and 6 or 9 more bytes.
        buffer = self._buffer
        while (start := buffer.find(START_CODE)) >= 0:
            del buffer[:start]
            if len(buffer) < 5:
                return None
            if buffer[2:4] == b"\x00\xff":  # an acknowledgement
                size = 5
            elif buffer[2:4] == b"\xff\xff":  # an extended frame, with a two-byte length
                if len(buffer) < 7:
                    return None
                length = int.from_bytes(buffer[4:6])
                size = length + 9 if sum(buffer[4:7]) % 256 == 0 and length <= MAX_BODY_BYTES else 0
            else:
                size = buffer[2] + 6 if sum(buffer[2:4]) % 256 == 0 and buffer[2] else 0
            if size == 0:  # the length is invalid, so this start code was noise
                del buffer[:1]
            elif len(buffer) < size:
                return None
            else:
                # The zero bytes before and after a frame are optional, so both are put back.
                frame = bytearray(1) + buffer[: size - 1] + b"\x00"
                del buffer[:size]
                return frame
        del buffer[:-1]  # the last byte may be the first of a start code
        return None
