"""A report as a PDF to print."""

from fpdf.enums import Align, XPos, YPos
from fpdf.fonts import FontFace

from station.reports import chart, layout
from station.reports.layout import Grid, Section
from station.reports.model import Report
from station.reports.paper import Paper, Size

MARGIN, LINE = 14, 4.2
NAMES, LANE, LETTER = 34, 7.0, 1.45  # of the chart


class Document(Paper):
    def __init__(self, size: Size, name: str) -> None:
        super().__init__(size)
        self._name = name
        self.set_title(name)
        self.set_margin(MARGIN)
        self.set_auto_page_break(True, MARGIN + 2)

    def footer(self) -> None:
        self.set_y(-MARGIN)
        self.font(7)
        self.set_text_color(0)
        self.cell(0, 4, f"{chart.fitted(self._name, 110)}  ·  page {self.page_no()}", align=Align.C)

    def paragraph(self, text: str, size: float, bold: bool = False, border: bool = False) -> None:
        self.font(size, bold)
        options = {"new_x": XPos.LMARGIN, "new_y": YPos.NEXT, "align": Align.L}
        self.multi_cell(0, size * 0.5, text, border=1 if border else 0, **options)  # type: ignore[arg-type]

    def heading(self, text: str) -> None:
        if self.will_page_break(28):  # never alone at the foot of a page
            self.add_page()
        self.ln(4)
        self.paragraph(text, 11, bold=True)


def render(report: Report, size: Size) -> bytes:
    pdf = Document(size, layout.title(report))
    for section in layout.sections(report):
        _opening(pdf, section)
        for number, grid in enumerate(section.grids):
            if number == section.chart_after:
                _chart(pdf, chart.chart(report))
            _grid(pdf, grid)
        if section.closing:
            pdf.ln(8)
            pdf.paragraph(section.closing, 8)
    return pdf.finish()


def _opening(pdf: Document, section: Section) -> None:
    pdf.add_page()
    pdf.paragraph(section.title, 15, bold=True)
    pdf.ln(2)
    for warning in section.warnings:
        pdf.paragraph(warning, 9, bold=True, border=True)
        pdf.ln(1)
    for label, value in section.facts:
        pdf.font(9, bold=True)
        pdf.cell(48, 4.5, label)
        pdf.paragraph(value, 9)


def _grid(pdf: Document, grid: Grid) -> None:
    pdf.heading(grid.title) if grid.title else pdf.ln(4)
    if not grid.rows:
        pdf.paragraph("None.", 9)
        return
    pdf.font(7.5)
    pdf.set_draw_color(170)
    pdf.set_fill_color(255)
    pdf.set_line_width(0.15)
    style = FontFace(emphasis="BOLD", fill_color=(235, 235, 235))
    with pdf.table(
        col_widths=grid.widths,
        text_align="LEFT",
        line_height=LINE,
        headings_style=style,
        v_align="TOP",
    ) as table:
        table.row(grid.headings)
        for row in grid.rows:
            table.row([chart.fitted(cell, 400) for cell in row])  # a row must fit on a page
    if grid.note:
        pdf.paragraph(grid.note, 7.5)


def _chart(pdf: Document, drawn: chart.Chart) -> None:
    pdf.heading("Crews against time")
    lanes = drawn.lanes
    while lanes:
        room = max(1, int((pdf.page_break_trigger - pdf.y - 6) // LANE))
        _lanes(pdf, drawn, lanes[:room])
        if lanes := lanes[room:]:
            pdf.add_page()
    if pdf.will_page_break(10):
        pdf.add_page()
    for name, colour in chart.COLOURS.items():
        pdf.set_fill_color(colour)
        pdf.cell(4, 4, fill=True)
        pdf.cell(24, 4, name)
    pdf.ln(4.5)
    pdf.paragraph(chart.KEY, 7.5)


def _lanes(pdf: Document, drawn: chart.Chart, lanes: list[chart.Lane]) -> None:
    def x(fraction: float) -> float:
        return MARGIN + NAMES + fraction * (pdf.epw - NAMES - 6)

    top = pdf.y + 5
    bottom = top + LANE * len(lanes)
    pdf.font(7)
    pdf.set_line_width(0.15)
    pdf.set_draw_color(200)
    for at, label in drawn.ticks:
        pdf.line(x(at), top - 1, x(at), bottom)
        pdf.text(x(at) - pdf.get_string_width(label) / 2, top - 2, label)
    for number, lane in enumerate(lanes):
        y = top + LANE * number
        pdf.text(MARGIN + 1, y + 3.1, chart.fitted(lane.name, NAMES / LETTER))
        for bar in lane.bars:
            width = max(0.2, x(bar.right) - x(bar.left))
            pdf.set_fill_color(bar.colour)
            pdf.set_draw_color(255)
            pdf.rect(x(bar.left), y, width, 4.4, "DF")
            pdf.set_text_color(255 if bar.dark else 0)
            pdf.text(x(bar.left) + 0.7, y + 3.1, chart.fitted(bar.text, (width - 1) / LETTER))
        pdf.set_text_color(0)
        pdf.set_draw_color(0)
        for at, late in lane.answers.items():
            pdf.set_fill_color(255 if late else 0)
            pdf.circle(x(at), y + 5.5, 0.8, "DF")
    pdf.set_line_width(0.5)
    for at in drawn.emergencies:
        pdf.line(x(at), top - 1, x(at), bottom)
    pdf.set_y(bottom + 1)
