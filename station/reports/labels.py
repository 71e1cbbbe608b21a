"""This module prints labels for name tags and passports as a true-to-scale PDF.

A name tag stands for one firefighter, and a passport is a card that stands for the crew of one unit
(a fire engine or other rig). The department's profile, its file of rules, gives their wording and
colours. `config` holds the settings with that profile, and `rules.directory` is the department's
list of people and passports. Lengths are in millimetres, and font sizes are in points.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from station.core.rules import Rules
from station.reports.paper import PaperSize, PdfDocument
from station.settings.name_tag_style import NameTagStyle, name_tag, surname_key
from station.settings.policy import IssuedPassport
from station.settings.schema import Config

MM_PER_INCH = 25.4
NAME_TAG_SIZE = (2 * MM_PER_INCH, 3 / 8 * MM_PER_INCH)  # width and height
PASSPORT_SIZE = (4 * MM_PER_INCH, 2 * MM_PER_INCH)
HEADING_BAND_HEIGHT = PASSPORT_SIZE[1] - 4 * NAME_TAG_SIZE[1]  # leaves room for eight name tags
TOP_MARGIN, LABEL_GAP = 20.0, 2.0
HEX_COLOURS = {
    "white": "#ffffff", "yellow": "#ffe566", "orange": "#ffa033", "lime": "#c6f25a",
    "red": "#c8141e", "green": "#1c7b3a", "blue": "#144f9e", "black": "#000000",
}  # fmt: skip
DARK_COLOURS = ("red", "green", "blue", "black")
BLANK = NameTagStyle(text="", colour="white", mark=None)  # a name tag to be filled in by hand


@dataclass(frozen=True)
class PassportLabel:
    """A passport label holds what is printed on one passport."""

    heading: str
    subheading: str
    colour: str
    task_strip: bool  # whether a white box for writing a task takes half of the heading's band


def name_tags(config: Config, rules: Rules, people: Collection[str]) -> Iterator[NameTagStyle]:
    """Yield the name tags of the people with these ids, as many each as the profile issues."""
    everyone = rules.directory.people
    surnames = Counter(surname_key(person) for person in everyone.values())
    for person in map(everyone.__getitem__, people):
        surname_is_shared = surnames[surname_key(person)] > 1
        # A `printed` tag may also show our department, county and call sign, which a screen omits.
        style = name_tag(config, rules, person, shared=surname_is_shared, printed=True)
        copies = config.name_tags.each
        yield from [style] * copies


def passports(config: Config, rules: Rules, units: Collection[str]) -> Iterator[PassportLabel]:
    """Yield the passport labels of the units with these ids.

    A unit gets each kind of passport (such as "primary" or "backup") that the profile issues to a
    rig, and any other kind that the passport list has for that unit.
    """
    settings = config.passports
    issued_by_kind = {
        issued_passport.kind: issued_passport for issued_passport in settings.issued
    } or {"primary": IssuedPassport(kind="primary")}
    for unit_id in units:
        listed_kinds = {
            tag.passport.kind
            for tag in rules.directory.passports_of(unit_id).values()
            if tag.passport
        }
        # A "general" passport is a spare that belongs to no rig, so it comes with no other kinds.
        kinds = [
            kind for kind in issued_by_kind if kind != "general" and listed_kinds != {"general"}
        ]
        department, _, unit = unit_id.partition("/")  # as in MBL/E91
        heading_fields = {"department": department, "unit": unit}
        is_own_department = department == rules.department
        subheading_fields = {
            key: getattr(settings, key) * is_own_department
            for key in ("county", "division", "jurisdiction")
        }
        for kind in dict.fromkeys([*kinds, *sorted(listed_kinds)]):
            issued_passport = issued_by_kind.get(kind) or IssuedPassport(kind=kind)
            # `settings.text` names the fields to print, and `label` is extra words for the heading.
            heading = (
                " ".join(
                    filter(None, [*map(heading_fields.get, settings.text), issued_passport.label])
                )
                or unit
            )
            subheading = " · ".join(filter(None, map(subheading_fields.get, settings.text)))
            yield PassportLabel(
                heading,
                subheading,
                issued_passport.colour,
                task_strip="task_strip" in settings.text,
            )


def render(
    tags: Sequence[NameTagStyle], passport_labels: Sequence[PassportLabel], size: PaperSize
) -> bytes:
    """Return a PDF with sheets of the name tags, followed by sheets of the passports."""
    pdf = PdfDocument(size)
    pdf.set_auto_page_break(False)
    for style, (x, y) in zip(tags, _label_positions(pdf, NAME_TAG_SIZE, len(tags)), strict=True):
        _draw_name_tag(pdf, style, x, y)
    for label, (x, y) in zip(
        passport_labels, _label_positions(pdf, PASSPORT_SIZE, len(passport_labels)), strict=True
    ):
        _draw_passport(pdf, label, x, y)
    return pdf.finish()


def _label_positions(
    pdf: PdfDocument, label_size: tuple[float, float], count: int
) -> Iterator[tuple[float, float]]:
    """Yield the top left corner of each of `count` labels, starting new sheets as needed.

    The labels keep out of the 10 mm at a sheet's edge that a printer may not reach.
    """
    width, height = label_size[0] + LABEL_GAP, label_size[1] + LABEL_GAP
    columns, rows = int((pdf.w - 20 + LABEL_GAP) // width), int((pdf.h - TOP_MARGIN - 10) // height)
    for number in range(count):
        row, column = divmod(number % (columns * rows), columns)
        if (row, column) == (0, 0):
            _new_sheet(pdf)
        yield (pdf.w - columns * width + LABEL_GAP) / 2 + column * width, TOP_MARGIN + row * height


def _new_sheet(pdf: PdfDocument) -> None:
    """Start a page with a bar on it by which the printer's scale can be checked."""
    pdf.add_page()
    pdf.use_font(size=8)
    pdf.set_text_color(0)  # one number is a grey, from 0 for black to 255 for white
    pdf.set_draw_color(0)
    pdf.rect(12, 12, 2 * MM_PER_INCH, 2)
    pdf.text(15 + 2 * MM_PER_INCH, 14, 'Print at actual size. This bar is then 2" (50.8 mm) long.')


def _draw_box(pdf: PdfDocument, colour: str, x: float, y: float, size: tuple[float, float]) -> None:
    """Draw a filled box, and choose a text colour that can be read on that fill."""
    pdf.set_draw_color(90)
    pdf.set_line_width(0.15)
    pdf.set_fill_color(HEX_COLOURS[colour])
    pdf.rect(x, y, *size, style="DF")  # draw the outline, and fill it
    pdf.set_text_color(255 if colour in DARK_COLOURS else 0)


def _draw_fitted_text(
    pdf: PdfDocument,
    text: str,
    centre_x: float,
    centre_y: float,
    max_width: float,
    max_font_size: float,
) -> None:
    """Draw centred text no wider than `max_width`.

    A name is never cut. The letters get narrower, down to 70%, and after that the font gets
    smaller.
    """
    pdf.use_font(max_font_size, bold=True)
    width_ratio = min(1.0, max_width / max(0.1, pdf.get_string_width(text)))
    pdf.use_font(max_font_size * min(1.0, width_ratio / 0.7), bold=True)
    pdf.set_stretching(100 * max(0.7, width_ratio))
    # The baseline lies half of a capital's height, or 0.36 of the font size, below the centre.
    pdf.text(centre_x - pdf.get_string_width(text) / 2, centre_y + 0.36 * pdf.font_size, text)
    pdf.set_stretching(100)


def _draw_name_tag(pdf: PdfDocument, style: NameTagStyle, x: float, y: float) -> None:
    width, height = NAME_TAG_SIZE
    _draw_box(pdf, style.colour, x, y, NAME_TAG_SIZE)
    # A mark, which is a dot or a stripe, takes the last 5 mm.
    text_width = width - (5 if style.mark else 0)
    _draw_fitted_text(
        pdf,
        style.text,
        centre_x=x + text_width / 2,
        centre_y=y + height / 2,
        max_width=text_width - 3,
        max_font_size=14,
    )
    if style.mark == "dot":
        pdf.set_fill_color(255 if style.colour in DARK_COLOURS else 0)
        pdf.circle(x + width - 3.5, y + height / 2, radius=1.6, style="F")  # filled
    elif style.mark == "stripe":
        _draw_box(pdf, "orange", x + width - 5, y, (3.5, height))


def _draw_passport(pdf: PdfDocument, label: PassportLabel, x: float, y: float) -> None:
    width = PASSPORT_SIZE[0]
    _draw_box(pdf, label.colour, x, y, PASSPORT_SIZE)
    text_width = width / 2 if label.task_strip else width
    heading_y = y + (4.6 if label.subheading else HEADING_BAND_HEIGHT / 2)
    _draw_fitted_text(
        pdf,
        label.heading,
        centre_x=x + text_width / 2,
        centre_y=heading_y,
        max_width=text_width - 6,
        max_font_size=20 if label.subheading else 26,
    )
    _draw_fitted_text(
        pdf,
        label.subheading,
        centre_x=x + text_width / 2,
        centre_y=y + HEADING_BAND_HEIGHT - 2.4,
        max_width=text_width - 6,
        max_font_size=8,
    )
    pdf.set_draw_color(255 if label.colour in DARK_COLOURS else 90)
    pdf.line(x, y + HEADING_BAND_HEIGHT, x + width, y + HEADING_BAND_HEIGHT)
    if label.task_strip:
        _draw_box(
            pdf, "white", x + text_width, y + 1.5, (text_width - 1.5, HEADING_BAND_HEIGHT - 3)
        )
