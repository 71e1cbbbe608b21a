"""This module has the PDF document on which reports and labels are drawn.

Its font is Noto Sans, which has every Latin, Greek and Cyrillic letter.
"""

import logging
import unicodedata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import pymupdf_fonts
from fpdf import FPDF

PaperSize = Literal["letter", "a4"]
FONT_FAMILY = "noto"
logging.getLogger("fontTools").setLevel(logging.ERROR)


class PdfDocument(FPDF):
    """This is an fpdf2 document that has Noto Sans loaded and measures in millimetres."""

    def __init__(self, size: PaperSize) -> None:
        super().__init__(format=size)
        self._font_folder = TemporaryDirectory()  # fpdf2 reads a font only from a file
        # These are the regular and the bold Noto Sans. The installer keeps no other font.
        for style, font_name in (("", "notos"), ("B", "notosbo")):
            path = Path(self._font_folder.name, f"{font_name}.ttf")
            path.write_bytes(pymupdf_fonts.myfont(font_name))
            self.add_font(FONT_FAMILY, style, path)
        self.set_font(FONT_FAMILY, size=9)
        font: Any = self.current_font
        self._code_points = font.cmap  # of the letters that the font has
        self.alias_nb_pages("")  # otherwise "{nb}" in a name would become the page count

    def normalize_text(self, text: str) -> str:
        """Replace each letter that the font lacks with U+FFFD, so that it does not just vanish."""
        composed = unicodedata.normalize("NFC", text)
        return "".join(
            c if ord(c) in self._code_points or c == "\n" else "\ufffd" for c in composed
        )

    def use_font(self, size: float, bold: bool = False) -> None:
        self.set_font(FONT_FAMILY, "B" if bold else "", size)

    def finish(self) -> bytes:
        """Return the finished PDF, and delete the temporary font files."""
        with self._font_folder:
            return bytes(self.output())
