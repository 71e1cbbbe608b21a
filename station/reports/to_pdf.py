"""This module writes a report as a PDF. Lengths are in millimetres, and font sizes in points."""

from fpdf.enums import Align, XPos, YPos
from fpdf.fonts import FontFace

from station.reports import chart, layout
from station.reports.layout import Section, TextTable
from station.reports.model import Report
from station.reports.paper import PaperSize, PdfDocument

MARGIN = 14
TABLE_LINE_HEIGHT = 4.2
# The measurements of the chart of crews against time. A lane is one crew's row.
NAME_COLUMN_WIDTH = 34
LANE_HEIGHT = 7.0
LETTER_WIDTH = 1.45  # of an average letter


class ReportPdf(PdfDocument):
    """This is a report's PDF, with margins and a footer that has its title and the page number."""

    def __init__(self, size: PaperSize, title: str) -> None:
        super().__init__(size)
        self._footer_title = title
        self.set_title(title)
        self.set_margin(MARGIN)
        self.set_auto_page_break(True, MARGIN + 2)

    def footer(self) -> None:
        """Draw the footer. fpdf2 calls this at the end of each page."""
        self.set_y(-MARGIN)
        self.use_font(7)
        self.set_text_color(0)
        self.cell(
            0,
            4,
            f"{chart.truncate(self._footer_title, 110)}  ·  page {self.page_no()}",
            align=Align.C,
        )

    def paragraph(self, text: str, size: float, bold: bool = False, border: bool = False) -> None:
        self.use_font(size, bold)
        options = {"new_x": XPos.LMARGIN, "new_y": YPos.NEXT, "align": Align.L}
        self.multi_cell(0, size * 0.5, text, border=1 if border else 0, **options)  # type: ignore[arg-type]

    def heading(self, text: str) -> None:
        if self.will_page_break(28):  # a heading must not be alone at the foot of a page
            self.add_page()
        self.ln(4)
        self.paragraph(text, 11, bold=True)


def render(report: Report, size: PaperSize) -> bytes:
    pdf = ReportPdf(size, layout.title(report))
    for section in layout.sections(report):
        _start_section(pdf, section)
        for index, text_table in enumerate(section.tables):
            if index == section.chart_after:
                _draw_chart(pdf, chart.build_chart(report))
            _draw_table(pdf, text_table)
        if section.closing:
            pdf.ln(8)
            pdf.paragraph(section.closing, 8)
    return pdf.finish()


def _start_section(pdf: ReportPdf, section: Section) -> None:
    """Start a section on a new page, with its title, warnings and facts."""
    pdf.add_page()
    pdf.paragraph(section.title, 15, bold=True)
    pdf.ln(2)
    for warning in section.warnings:
        pdf.paragraph(warning, 9, bold=True, border=True)
        pdf.ln(1)
    for label, value in section.facts:
        pdf.use_font(9, bold=True)
        pdf.cell(48, 4.5, label)
        pdf.paragraph(value, 9)


def _draw_table(pdf: ReportPdf, text_table: TextTable) -> None:
    pdf.heading(text_table.title) if text_table.title else pdf.ln(4)
    if not text_table.rows:
        pdf.paragraph("None.", 9)
        return
    pdf.use_font(7.5)
    pdf.set_draw_color(170)
    pdf.set_fill_color(255)
    pdf.set_line_width(0.15)
    style = FontFace(emphasis="BOLD", fill_color=(235, 235, 235))
    with pdf.table(
        col_widths=text_table.widths,
        text_align="LEFT",
        line_height=TABLE_LINE_HEIGHT,
        headings_style=style,
        v_align="TOP",
    ) as table:
        table.row(text_table.headings)
        for row in text_table.rows:
            table.row([chart.truncate(cell, 400) for cell in row])  # a row must fit on a page
    if text_table.note:
        pdf.paragraph(text_table.note, 7.5)


def _draw_chart(pdf: ReportPdf, crew_chart: chart.Chart) -> None:
    """Draw the chart of crews against time over as many pages as it needs, then its legend."""
    pdf.heading("Crews against time")
    lanes = crew_chart.lanes
    while lanes:
        lanes_that_fit = max(1, int((pdf.page_break_trigger - pdf.y - 6) // LANE_HEIGHT))
        _draw_lanes(pdf, crew_chart, lanes[:lanes_that_fit])
        if lanes := lanes[lanes_that_fit:]:
            pdf.add_page()
    if pdf.will_page_break(10):
        pdf.add_page()
    for name, colour in chart.COLOURS.items():
        pdf.set_fill_color(colour)
        pdf.cell(4, 4, fill=True)
        pdf.cell(24, 4, name)
    pdf.ln(4.5)
    pdf.paragraph(chart.LEGEND, 7.5)


def _draw_lanes(pdf: ReportPdf, crew_chart: chart.Chart, lanes: list[chart.Lane]) -> None:
    """Draw one page's lanes, with the time axis and the lines that mark emergencies."""

    def to_x(fraction: float) -> float:
        # `epw` is fpdf2's width of the page between its margins.
        return MARGIN + NAME_COLUMN_WIDTH + fraction * (pdf.epw - NAME_COLUMN_WIDTH - 6)

    top = pdf.y + 5
    bottom = top + LANE_HEIGHT * len(lanes)
    pdf.use_font(7)
    pdf.set_line_width(0.15)
    pdf.set_draw_color(200)
    for fraction, label in crew_chart.ticks:
        pdf.line(to_x(fraction), top - 1, to_x(fraction), bottom)
        pdf.text(to_x(fraction) - pdf.get_string_width(label) / 2, top - 2, label)
    for number, lane in enumerate(lanes):
        y = top + LANE_HEIGHT * number
        pdf.text(MARGIN + 1, y + 3.1, chart.truncate(lane.name, NAME_COLUMN_WIDTH / LETTER_WIDTH))
        for bar in lane.bars:
            width = max(0.2, to_x(bar.right) - to_x(bar.left))
            pdf.set_fill_color(bar.colour)
            pdf.set_draw_color(255)
            pdf.rect(to_x(bar.left), y, width, 4.4, "DF")
            pdf.set_text_color(255 if bar.dark else 0)
            pdf.text(
                to_x(bar.left) + 0.7, y + 3.1, chart.truncate(bar.text, (width - 1) / LETTER_WIDTH)
            )
        pdf.set_text_color(0)
        pdf.set_draw_color(0)
        # Each answer to a roll call is a dot, or a ring if it was late.
        for fraction, late in lane.answers.items():
            pdf.set_fill_color(255 if late else 0)
            pdf.circle(to_x(fraction), y + 5.5, 0.8, "DF")
    pdf.set_line_width(0.5)
    for fraction in crew_chart.emergencies:
        pdf.line(to_x(fraction), top - 1, to_x(fraction), bottom)
    pdf.set_y(bottom + 1)
