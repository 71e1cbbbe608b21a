"""Name tags and passports, true to scale, in the profile's words and colours."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from station.core.rules import Rules
from station.reports.paper import Paper, Size
from station.settings.name_tag_style import NameTagStyle, name_tag, surname
from station.settings.policy import Issued
from station.settings.schema import Config

INCH = 25.4
NAME_TAG, PASSPORT = (2 * INCH, 3 / 8 * INCH), (4 * INCH, 2 * INCH)
BAND = PASSPORT[1] - 4 * NAME_TAG[1]  # above room for eight name tags
TOP, GAP = 20.0, 2.0
INKS = {
    "white": "#ffffff", "yellow": "#ffe566", "orange": "#ffa033", "lime": "#c6f25a",
    "red": "#c8141e", "green": "#1c7b3a", "blue": "#144f9e", "black": "#000000",
}  # fmt: skip
DARK = ("red", "green", "blue", "black")
BLANK = NameTagStyle("", "white", None)


@dataclass(frozen=True)
class Card:
    heading: str
    below: str
    colour: str
    task_strip: bool


def name_tags(config: Config, rules: Rules, people: Collection[str]) -> Iterator[NameTagStyle]:
    everyone = rules.directory.people
    surnames = Counter(surname(person.name) for person in everyone.values())
    for person in map(everyone.__getitem__, people):
        look = name_tag(
            config, rules, person, shared=surnames[surname(person.name)] > 1, printed=True
        )
        yield from [look] * config.name_tags.each


def passports(config: Config, rules: Rules, units: Collection[str]) -> Iterator[Card]:
    """A unit gets each kind that the profile issues to a rig, and any other listed for it."""
    style = config.passports
    issued = {one.kind: one for one in style.issued} or {"primary": Issued(kind="primary")}
    for crew in units:
        listed = {tag.passport.kind for tag in rules.directory.of(crew).values() if tag.passport}
        kinds = [kind for kind in issued if kind != "general" and listed != {"general"}]
        department, _, unit = crew.partition("/")
        main = {"department": department, "unit": unit}
        ours = department == rules.department
        small = {key: getattr(style, key) * ours for key in ("county", "division", "jurisdiction")}
        for kind in dict.fromkeys([*kinds, *sorted(listed)]):
            one = issued.get(kind) or Issued(kind=kind)
            heading = " ".join(filter(None, [*map(main.get, style.text), one.label])) or unit
            below = " · ".join(filter(None, map(small.get, style.text)))
            yield Card(heading, below, one.colour, "task_strip" in style.text)


def render(tags: Sequence[NameTagStyle], cards: Sequence[Card], size: Size) -> bytes:
    pdf = Paper(size)
    pdf.set_auto_page_break(False)
    for look, (x, y) in zip(tags, _places(pdf, NAME_TAG, len(tags)), strict=True):
        _name_tag(pdf, look, x, y)
    for card, (x, y) in zip(cards, _places(pdf, PASSPORT, len(cards)), strict=True):
        _passport(pdf, card, x, y)
    return pdf.finish()


def _places(pdf: Paper, label: tuple[float, float], count: int) -> Iterator[tuple[float, float]]:
    """Within the 10 mm at a sheet's edge that a printer may not reach."""
    width, height = label[0] + GAP, label[1] + GAP
    across, down = int((pdf.w - 20 + GAP) // width), int((pdf.h - TOP - 10) // height)
    for number in range(count):
        row, column = divmod(number % (across * down), across)
        if (row, column) == (0, 0):
            _new_sheet(pdf)
        yield (pdf.w - across * width + GAP) / 2 + column * width, TOP + row * height


def _new_sheet(pdf: Paper) -> None:
    pdf.add_page()
    pdf.font(8)
    pdf.set_text_color(0)
    pdf.set_draw_color(0)
    pdf.rect(12, 12, 2 * INCH, 2)
    pdf.text(15 + 2 * INCH, 14, 'Print at actual size. This bar is then 2" (50.8 mm) long.')


def _box(pdf: Paper, colour: str, x: float, y: float, size: tuple[float, float]) -> None:
    pdf.set_draw_color(90)
    pdf.set_line_width(0.15)
    pdf.set_fill_color(INKS[colour])
    pdf.rect(x, y, *size, "DF")
    pdf.set_text_color(255 if colour in DARK else 0)


def _words(
    pdf: Paper, text: str, centre: float, middle: float, room: float, largest: float
) -> None:
    """A name is never cut. It gets narrower, and then smaller."""
    pdf.font(largest, bold=True)
    squeeze = min(1.0, room / max(0.1, pdf.get_string_width(text)))
    pdf.font(largest * min(1.0, squeeze / 0.7), bold=True)
    pdf.set_stretching(100 * max(0.7, squeeze))
    pdf.text(centre - pdf.get_string_width(text) / 2, middle + 0.36 * pdf.font_size, text)
    pdf.set_stretching(100)


def _name_tag(pdf: Paper, look: NameTagStyle, x: float, y: float) -> None:
    width, height = NAME_TAG
    _box(pdf, look.colour, x, y, NAME_TAG)
    room = width - (5 if look.mark else 0)
    _words(pdf, look.text, x + room / 2, y + height / 2, room - 3, 14)
    if look.mark == "dot":
        pdf.set_fill_color(255 if look.colour in DARK else 0)
        pdf.circle(x + width - 3.5, y + height / 2, 1.6, "F")
    elif look.mark == "stripe":
        _box(pdf, "orange", x + width - 5, y, (3.5, height))


def _passport(pdf: Paper, card: Card, x: float, y: float) -> None:
    width = PASSPORT[0]
    _box(pdf, card.colour, x, y, PASSPORT)
    room = width / 2 if card.task_strip else width
    middle = y + (4.6 if card.below else BAND / 2)
    _words(pdf, card.heading, x + room / 2, middle, room - 6, 20 if card.below else 26)
    _words(pdf, card.below, x + room / 2, y + BAND - 2.4, room - 6, 8)
    pdf.set_draw_color(255 if card.colour in DARK else 90)
    pdf.line(x, y + BAND, x + width, y + BAND)
    if card.task_strip:
        _box(pdf, "white", x + room, y + 1.5, (room - 1.5, BAND - 3))
