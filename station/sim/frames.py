"""The PN532's serial framing, written apart from the driver's so that each checks the other."""

ACK = bytes.fromhex("0000FF00FF00")
NACK = bytes.fromhex("0000FFFF0000")
SYNTAX_ERROR = bytes.fromhex("0000FF01FF7F8100")


def frame(body: bytes) -> bytes:
    length = bytes([len(body)]) if len(body) < 255 else len(body).to_bytes(2)
    header = (b"\xff\xff" if len(length) == 2 else b"") + length + _checksum(length)
    return b"\x00\x00\xff" + header + body + _checksum(body) + b"\x00"


def take(stream: bytes) -> tuple[bytes | None, bytes]:
    """The first sound frame's body (or ACK or NACK), if there is one yet, and what is left."""
    while True:
        _, start, rest = stream.partition(b"\x00\xff")
        if not start:
            return None, stream[-1:]
        if rest[:2] in (ACK[3:5], NACK[3:5]):
            return (ACK if rest[0] == 0 else NACK), rest[2:]
        length, body_at = (rest[2:4], 5) if rest[:2] == b"\xff\xff" else (rest[:1], 2)
        if len(rest) < body_at:
            return None, start + rest
        if _checksum(length)[0] == rest[body_at - 1]:
            end = body_at + int.from_bytes(length)
            if len(rest) <= end:
                return None, start + rest
            if _checksum(rest[body_at:end])[0] == rest[end]:
                return rest[body_at:end], rest[end + 1 :]
        stream = rest


def _checksum(data: bytes) -> bytes:
    return bytes([-sum(data) % 256])
