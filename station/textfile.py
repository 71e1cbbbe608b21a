"""This module reads a text file in whatever encoding and line endings it was saved with."""

import codecs
import re
import unicodedata
from pathlib import Path

from station.errors import UserError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# These are in order of likelihood. All use one byte for a letter and agree on ASCII, so a wrong
# guess can misspell a name but cannot change an id or a serial number that is written in ASCII.
WESTERN_ENCODINGS = ("cp1252", "mac_roman", "cp850", "cp1250")
# These are told apart by statistics, if no Western encoding gives plausible words.
OTHER_ENCODINGS = (
    "cp1251",
    "cp1253",
    "cp1250",
    "cp1254",
    "cp1257",
    "koi8_r",
    "cp866",
    "cp932",
    "gb18030",
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a regular file of at most `limit` bytes, or raise UserError."""
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"{path}: this is not a regular file. Give the path of a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    if len(data) > limit:
        raise UserError(f"{path}: the file is over the limit of {limit // 1024:,} KiB. Trim it.")
    return data


def decode(path: Path, data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text with plain line ends, and a warning if its encoding had to be guessed.

    A byte order mark overrides `encoding`. `path` is used only in messages.
    """
    warning = None
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    if encoding is None:
        encoding, guessed = _detect_encoding(path, data)
        if guessed:
            sample = re.findall(r"\w*[^\x00-\x7f]\w*", data.decode(encoding))[0]
            warning = (
                f'{path}: not UTF-8, so it was read as {encoding}. If "{sample}" is misspelt, '
                "save the file as UTF-8."
            )
    try:
        text = data.decode(encoding)
    except LookupError:
        raise UserError(f'{path}: "{encoding}" is not an encoding. Try utf-8 or cp1252.') from None
    except UnicodeError:
        raise UserError(f"{path}: this is not valid {encoding}. Save it as UTF-8.") from None
    # Drop stray byte order marks, and any DOS end-of-file mark or padding at the end.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise UserError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return re.sub(r"\r*\n|\r", "\n", unicodedata.normalize("NFC", text)), warning


def _detect_encoding(path: Path, data: bytes) -> tuple[str, bool]:
    """Return the encoding of data that has no byte order mark, and whether it is only a guess."""
    head = data[:200]
    # In UTF-16, every other byte of Latin text is zero.
    if head.count(0) > len(head) // 4:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"), False
    try:
        data.decode()
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8", False
    for encoding in WESTERN_ENCODINGS:
        if _reads_as_latin(data, encoding):
            return encoding, True
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    # `cp_isolation` limits the guess to these encodings.
    if best := from_bytes(data, cp_isolation=[*OTHER_ENCODINGS, *WESTERN_ENCODINGS]).best():
        return best.encoding, True
    raise UserError(f"{path}: its encoding cannot be told. Save it as UTF-8.")


def _reads_as_latin(data: bytes, encoding: str) -> bool:
    """Return whether this encoding puts accented letters where real names have them.

    A short file has too little text for statistical detection.
    """
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return False
    for word in re.findall(r"[A-Za-z]*[^\x00-\x7f]+[A-Za-z]*", text):
        for piece in re.split("[\xa0‘’“”–—°€£§]", word):
            accents = sum(not letter.isascii() for letter in piece)
            well_cased = piece.isupper() or piece[1:] == piece[1:].lower()
            if accents and not (piece.isalpha() and well_cased):
                return False
            # A word of nothing but accents, or with one of these rare letters, shows a wrong guess.
            if (accents > 2 and accents == len(piece)) or re.search("[ƒˆªºµ]|.[šž]$", piece):
                return False
    return True
