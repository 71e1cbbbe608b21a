"""This module writes a report as one HTML file that loads nothing and runs no scripts."""

from collections.abc import Iterator
from html import escape

from station.reports import chart, layout
from station.reports.layout import TextTable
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
# The chart's measurements, in SVG units. A lane is one crew's row.
CHART_WIDTH = 980
NAME_COLUMN_WIDTH = 150
LANE_HEIGHT = 26
LETTER_WIDTH = 6.6  # of an average letter


def render(report: Report, appendix: bool = True) -> bytes:
    """Return the HTML file. The `appendix` has the detailed tables and the standard forms."""
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
        "style-src 'unsafe-inline'\">"
        f"<title>{escape(layout.title(report))}</title><style>{STYLE}</style>"
    )
    return "\n".join([head, *_body(report, appendix), "</html>\n"]).encode()


def _body(report: Report, appendix: bool) -> Iterator[str]:
    """Yield the HTML of each section of the report."""
    for section in layout.sections(report, appendix):
        yield f"<section><h1>{escape(section.title)}</h1>"
        yield from (f'<p class="warning">{escape(text)}</p>' for text in section.warnings)
        facts = (
            f"<dt>{escape(label)}</dt><dd>{escape(value)}</dd>" for label, value in section.facts
        )
        yield f"<dl>{''.join(facts)}</dl>"
        for table in section.tables:
            yield from _table(table)
        yield from _chart(section.chart) if section.chart else ()
        yield f"<p>{escape(section.closing)}</p></section>"  # the line for a signature


def _table(table: TextTable) -> Iterator[str]:
    """Yield the HTML of one table, with its title and note."""
    yield f"<h2>{escape(table.title)}</h2>" if table.title else ""
    if not table.rows:
        yield "<p>None.</p>"
        return
    yield '<div class="wide"><table><thead><tr>'
    yield "".join(f"<th>{escape(heading)}</th>" for heading in table.headings) + "</tr></thead>"
    yield from (
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in table.rows
    )
    yield f'</table></div><p class="note">{escape(table.note)}</p>'


def _chart(crew_chart: chart.Chart) -> Iterator[str]:
    """Yield the chart of crews against time as inline SVG, followed by its legend.

    The chart gives every horizontal position as a fraction of its width. Each bar is a crew's time
    in one assignment, `ticks` mark the time axis, and a black line marks where each emergency
    began.
    """

    def to_x(fraction: float) -> float:
        return round(NAME_COLUMN_WIDTH + fraction * (CHART_WIDTH - NAME_COLUMN_WIDTH - 30), 1)

    # The top 18 units hold the labels of the time axis.
    bottom = 18 + LANE_HEIGHT * len(crew_chart.lanes)
    yield f'<h2>Crews against time</h2><svg viewBox="0 0 {CHART_WIDTH} {bottom}" role="img">'
    yield "<title>The table of assignments, as a chart</title>"
    for fraction, label in crew_chart.ticks:
        yield f'<path d="M{to_x(fraction)} 14V{bottom}" stroke="#ccc"/>'
        yield f'<text x="{to_x(fraction)}" y="11" text-anchor="middle">{label}</text>'
    for number, lane in enumerate(crew_chart.lanes):
        top = 18 + LANE_HEIGHT * number
        yield f'<text y="{top + 12}">{escape(chart.truncate(lane.name, NAME_COLUMN_WIDTH / LETTER_WIDTH))}</text>'
        for bar in lane.bars:
            width = round(max(0.5, to_x(bar.right) - to_x(bar.left)), 1)
            geometry = f'x="{to_x(bar.left)}" y="{top}" width="{width}" height="16"'
            yield f'<rect {geometry} fill="{bar.colour}" stroke="#fff"><title>{escape(bar.text)}</title></rect>'
            bar_text = escape(chart.truncate(bar.text, (width - 4) / LETTER_WIDTH))
            yield f'<text x="{to_x(bar.left) + 3}" y="{top + 12}" fill="{"#fff" if bar.dark else "#000"}">{bar_text}</text>'
        # Each answer to a roll call is a dot, or a ring if it was late.
        for fraction, late in lane.answers.items():
            yield f'<circle cx="{to_x(fraction)}" cy="{top + 20}" r="3" stroke="#000" fill="{"#fff" if late else "#000"}"/>'
    yield from (
        f'<path d="M{to_x(fraction)} 14V{bottom}" stroke="#000" stroke-width="2"/>'
        for fraction in crew_chart.emergencies
    )
    swatches = "".join(
        f'<i style="background:{colour}"></i>{name}' for name, colour in chart.COLOURS.items()
    )
    yield f'</svg><p class="note">{swatches}. {chart.LEGEND}</p>'
