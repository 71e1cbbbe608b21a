"""A PDF in Noto Sans, which has every Latin, Greek and Cyrillic letter."""

import logging
import unicodedata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import pymupdf_fonts
from fpdf import FPDF

Size = Literal["letter", "a4"]
FONT = "noto"
logging.getLogger("fontTools").setLevel(logging.ERROR)


class Paper(FPDF):
    """In millimetres."""

    def __init__(self, size: Size) -> None:
        super().__init__(format=size)
        self._fonts = TemporaryDirectory()  # fpdf2 reads a font only from a file
        for style, name in (("", "notos"), ("B", "notosbo")):
            path = Path(self._fonts.name, f"{name}.ttf")
            path.write_bytes(pymupdf_fonts.myfont(name))
            self.add_font(FONT, style, path)
        self.set_font(FONT, size=9)
        font: Any = self.current_font
        self._letters = font.cmap
        self.alias_nb_pages("")  # or "{nb}" in a name would become a number

    def normalize_text(self, text: str) -> str:
        """A letter that the font lacks shows as a mark, where it would otherwise vanish."""
        whole = unicodedata.normalize("NFC", text)
        return "".join(c if ord(c) in self._letters or c == "\n" else "\ufffd" for c in whole)

    def font(self, size: float, bold: bool = False) -> None:
        self.set_font(FONT, "B" if bold else "", size)

    def finish(self) -> bytes:
        with self._fonts:
            return bytes(self.output())
