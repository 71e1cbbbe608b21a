"""This module builds and parses the serial frames of the PN532 NFC chip, for the simulator.

It shares no code with the real driver's framing, so that each checks the other. An ACK frame
acknowledges a command, a NACK asks for the last reply again, and SYNTAX_ERROR is the reply to a
command that the chip cannot parse.
"""

ACK = bytes.fromhex("0000FF00FF00")
NACK = bytes.fromhex("0000FFFF0000")
SYNTAX_ERROR = bytes.fromhex("0000FF01FF7F8100")


def frame(body: bytes) -> bytes:
    """Wrap a body in a frame. A body of 255 bytes or more gets the extended, two-byte length."""
    length = bytes([len(body)]) if len(body) < 255 else len(body).to_bytes(2)
    header = (b"\xff\xff" if len(length) == 2 else b"") + length + _checksum(length)
    return b"\x00\x00\xff" + header + body + _checksum(body) + b"\x00"


def take_frame(stream: bytes) -> tuple[bytes | None, bytes]:
    """Return the body of the first valid frame in the stream, and the bytes still to be parsed.

    The body is None if no whole frame has arrived. An ACK or a NACK is returned whole.
    """
    while True:
        _, start_code, rest = stream.partition(b"\x00\xff")
        if not start_code:
            return None, stream[-1:]
        if rest[:2] in (ACK[3:5], NACK[3:5]):
            return (ACK if rest[0] == 0 else NACK), rest[2:]
        length, body_offset = (rest[2:4], 5) if rest[:2] == b"\xff\xff" else (rest[:1], 2)
        if len(rest) < body_offset:
            return None, start_code + rest
        if _checksum(length)[0] == rest[body_offset - 1]:
            end = body_offset + int.from_bytes(length)
            if len(rest) <= end:
                return None, start_code + rest
            if _checksum(rest[body_offset:end])[0] == rest[end]:
                return rest[body_offset:end], rest[end + 1 :]
        stream = rest


def _checksum(data: bytes) -> bytes:
    """Return the byte that makes the data sum to zero, modulo 256."""
    return bytes([-sum(data) % 256])
