"""A report as one HTML file that loads and runs nothing."""

from collections.abc import Iterator
from html import escape

from station.reports import chart, layout
from station.reports.layout import Grid
from station.reports.model import Report

STYLE = """
body { font: 14px/1.35 system-ui, sans-serif; max-width: 1000px; margin: 1em auto; padding: 0 1em; color: #111; background: #fff; }
h1 { font-size: 1.5em; } h2 { font-size: 1.15em; margin: 1.4em 0 0.4em; break-after: avoid; }
section + section { break-before: page; margin-top: 3em; }
table { width: 100%; border-collapse: collapse; } tr { break-inside: avoid; }
th, td { padding: 3px 6px; border: 1px solid #bbb; text-align: left; vertical-align: top; overflow-wrap: break-word; }
th { background: #eee; } .wide { overflow-x: auto; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 1em; } dt { font-weight: 700; } dd { margin: 0; overflow-wrap: anywhere; }
.warning { padding: 6px 10px; border: 2px solid #b3121b; font-weight: 700; } .note { color: #444; font-size: 0.9em; }
svg { width: 100%; font-size: 11px; } i { display: inline-block; width: 1em; height: 1em; margin: 0 0.3em -0.15em 0.8em; border: 1px solid #555; print-color-adjust: exact; }
"""
WIDTH, NAMES, LANE, LETTER = 980, 150, 26, 6.6


def render(report: Report) -> bytes:
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
        "style-src 'unsafe-inline'\">"
        f"<title>{escape(layout.title(report))}</title><style>{STYLE}</style>"
    )
    return "\n".join([head, *_body(report), "</html>\n"]).encode()


def _body(report: Report) -> Iterator[str]:
    for section in layout.sections(report):
        yield f"<section><h1>{escape(section.title)}</h1>"
        yield from (f'<p class="warning">{escape(text)}</p>' for text in section.warnings)
        facts = (
            f"<dt>{escape(label)}</dt><dd>{escape(value)}</dd>" for label, value in section.facts
        )
        yield f"<dl>{''.join(facts)}</dl>"
        for number, grid in enumerate(section.grids):
            if number == section.chart_after:
                yield from _chart(chart.chart(report))
            yield from _grid(grid)
        yield f"<p>{escape(section.closing)}</p></section>"


def _grid(grid: Grid) -> Iterator[str]:
    yield f"<h2>{escape(grid.title)}</h2>" if grid.title else ""
    if not grid.rows:
        yield "<p>None.</p>"
        return
    yield '<div class="wide"><table><thead><tr>'
    yield "".join(f"<th>{escape(heading)}</th>" for heading in grid.headings) + "</tr></thead>"
    yield from (
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in grid.rows
    )
    yield f'</table></div><p class="note">{escape(grid.note)}</p>'


def _chart(drawn: chart.Chart) -> Iterator[str]:
    def x(fraction: float) -> float:
        return round(NAMES + fraction * (WIDTH - NAMES - 30), 1)

    bottom = 18 + LANE * len(drawn.lanes)
    yield f'<h2>Crews against time</h2><svg viewBox="0 0 {WIDTH} {bottom}" role="img">'
    yield "<title>The table of assignments, as a chart</title>"
    for at, label in drawn.ticks:
        yield f'<path d="M{x(at)} 14V{bottom}" stroke="#ccc"/>'
        yield f'<text x="{x(at)}" y="11" text-anchor="middle">{label}</text>'
    for number, lane in enumerate(drawn.lanes):
        top = 18 + LANE * number
        yield f'<text y="{top + 12}">{escape(chart.fitted(lane.name, NAMES / LETTER))}</text>'
        for bar in lane.bars:
            width = round(max(0.5, x(bar.right) - x(bar.left)), 1)
            place = f'x="{x(bar.left)}" y="{top}" width="{width}" height="16"'
            yield f'<rect {place} fill="{bar.colour}" stroke="#fff"><title>{escape(bar.text)}</title></rect>'
            words = escape(chart.fitted(bar.text, (width - 4) / LETTER))
            yield f'<text x="{x(bar.left) + 3}" y="{top + 12}" fill="{"#fff" if bar.dark else "#000"}">{words}</text>'
        for at, late in lane.answers.items():
            yield f'<circle cx="{x(at)}" cy="{top + 20}" r="3" stroke="#000" fill="{"#fff" if late else "#000"}"/>'
    yield from (
        f'<path d="M{x(at)} 14V{bottom}" stroke="#000" stroke-width="2"/>'
        for at in drawn.emergencies
    )
    key = "".join(
        f'<i style="background:{colour}"></i>{name}' for name, colour in chart.COLOURS.items()
    )
    yield f'</svg><p class="note">{key}. {chart.KEY}</p>'
