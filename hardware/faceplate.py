"""A board's faceplate, true to scale, from the size and the slot positions in its station file."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from xml.sax.saxutils import escape

from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from station.errors import UserError
from station.settings.schema import Config, Slot

# All in mm, from the top left.
PASSPORT, ANTENNA = (101.6, 50.8), (43.0, 40.0)
BUTTON, LIGHT, TOGGLE, BUZZER, SCREW = 16.2, 8.0, 6.4, 12.0, 4.2
EDGE, PANEL_Y, LETTER = 7.0, 22.0, 0.72  # LETTER is a bold letter's width, for a height of 1
PANEL = (
    ("heartbeat", "ALIVE", LIGHT),
    ("buzzer", "BUZZER", BUZZER),
    ("night_switch", "NIGHT", TOGGLE),
    ("silence_button", "SILENCE", BUTTON),
    ("acknowledge_button", "ACK", BUTTON),
    ("par_button", "PAR", BUTTON),
    ("afresh_button", "AFRESH", BUTTON),
    ("mayday_button", "MAYDAY", BUTTON),
)
LEAF = 356.0  # the panel's controls stay on the first leaf
LAYERS = {"CUT": ("#d00000", 1), "MARK": ("#000000", 7), "BACK": ("#0060d0", 5)}


@dataclass(frozen=True)
class Shape:
    """A hole if it is round, and words if it has a text. `x` and `y` are its centre."""

    owner: str
    layer: str
    x: float
    y: float
    width: float
    height: float
    round: bool = False
    text: str = ""

    def overlaps(self, other: "Shape") -> bool:
        across = abs(self.x - other.x) < (self.width + other.width) / 2
        return across and abs(self.y - other.y) < (self.height + other.height) / 2


def _hole(owner: str, x: float, y: float, size: float) -> Shape:
    return Shape(owner, "CUT", x, y, size, size, round=True)


def _words(owner: str, x: float, y: float, text: str, height: float, room: float) -> Shape:
    height = min(height, room / (LETTER * len(text)))
    return Shape(owner, "MARK", x, y, LETTER * height * len(text), height, text=text)


def _slot(slot: Slot, hazard: bool, beside: bool) -> Iterator[Shape]:
    if slot.at is None:
        raise UserError(f'slot "{slot.id}" has no position. Give it at = [x, y], its centre in mm.')
    (x, y), owner, (width, height) = slot.at, f'slot "{slot.id}"', PASSPORT
    yield Shape(owner, "MARK", x, y, width, height)
    yield Shape(owner, "BACK", x, y, *ANTENNA)
    yield _words(owner, x, y - height / 2 - 6, "▲ " * hazard + slot.assignment.upper(), 7, width)
    right, below = x + width / 2, y + height / 2 + 13
    if (slot.led, slot.rgb, slot.pixel) != (None, None, None):
        yield _hole(owner, *((right + 24, y - 15) if beside else (x - 25, below)), LIGHT)
    if (slot.button, slot.input) != (None, None):
        yield _hole(owner, *((right + 24, y + 10) if beside else (x + 25, below)), BUTTON)


def shapes(config: Config) -> list[Shape]:
    """The plate's outline comes first."""
    if config.board.size is None:
        raise UserError("[board] has no size. Give it size = [width, height], in mm.")
    width, height = config.board.size
    across = (EDGE, width - EDGE, *((LEAF - EDGE, LEAF + EDGE) if width > 1.5 * LEAF else ()))
    found = [_hole("a screw", x, y, SCREW) for x in across for y in (EDGE, height - EDGE)]
    controls = [one for one in PANEL if getattr(config.panel, one[0]) is not None]
    pitch = (min(width, LEAF) - EDGE) / max(1, len(controls))
    for number, (_, label, size) in enumerate(controls):
        x = EDGE / 2 + pitch * (number + 0.5)
        owner = f"the panel's {label}"
        found += [
            _hole(owner, x, PANEL_Y, size),
            _words(owner, x, PANEL_Y + 14, label, 4.5, pitch - 2),
        ]
    hazards = {one.name for one in config.assignment if one.hazard}
    one_column = len({slot.at[0] for slot in config.slot if slot.at}) == 1
    for slot in config.slot:
        found += _slot(slot, slot.assignment in hazards, one_column)
    for shape in found:
        inside = min(shape.x, width - shape.x) >= shape.width / 2
        if not (inside and min(shape.y, height - shape.y) >= shape.height / 2):
            raise UserError(f"{shape.owner} runs off the plate. Move it, or enlarge [board] size.")
    for one, other in combinations(found, 2):
        if one.owner != other.owner and one.overlaps(other):
            raise UserError(f"{one.owner} and {other.owner} overlap. Move one.")
    return [Shape("the plate", "CUT", width / 2, height / 2, width, height), *found]


def svg(plate: list[Shape]) -> str:
    width, height = plate[0].width, plate[0].height
    size = f'width="{width:g}mm" height="{height:g}mm" viewBox="0 0 {width:g} {height:g}"'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {size} style="background:#fff">']
    for layer, (colour, _) in LAYERS.items():
        dashes = ' stroke-dasharray="2 2"' * (layer == "BACK")
        lines.append(f'<g id="{layer}" fill="none" stroke="{colour}" stroke-width="0.3"{dashes}>')
        lines += [*(_element(shape) for shape in plate if shape.layer == layer), "</g>"]
    return "\n".join([*lines, "</svg>", ""])


def _element(s: Shape) -> str:
    if s.text:
        font = (
            f'font-family="DejaVu Sans, sans-serif" font-weight="bold" font-size="{s.height:.2f}"'
        )
        place = f'x="{s.x:g}" y="{s.y + 0.36 * s.height:.2f}" text-anchor="middle"'
        return f'<text {place} {font} fill="#000" stroke="none">{escape(s.text)}</text>'
    if s.round:
        return f'<circle cx="{s.x:g}" cy="{s.y:g}" r="{s.width / 2:g}"/>'
    corner = f'x="{s.x - s.width / 2:g}" y="{s.y - s.height / 2:g}"'
    return f'<rect {corner} width="{s.width:g}" height="{s.height:g}"/>'


def write_dxf(plate: list[Shape], path: Path) -> None:
    document = new(units=4)  # millimetres
    for layer, (_, colour) in LAYERS.items():
        document.layers.add(layer, color=colour)
    space = document.modelspace()
    for s in plate:
        x, y, on = s.x, plate[0].height - s.y, {"layer": s.layer}  # a DXF's y runs upwards
        if s.text:
            words = space.add_text(s.text, height=0.73 * s.height, dxfattribs=on)
            words.set_placement((x, y), align=TextEntityAlignment.MIDDLE_CENTER)
        elif s.round:
            space.add_circle((x, y), s.width / 2, dxfattribs=on)
        else:
            signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
            corners = [(x + a * s.width / 2, y + b * s.height / 2) for a, b in signs]
            space.add_lwpolyline(corners, close=True, dxfattribs=on)
    document.saveas(path)
