"""This module writes a report as a PDF, with the library fpdf2.

Lengths are in millimetres, and font sizes in points. A colour that is one number is a grey, from 0
for black to 255 for white. To fpdf2, a width of 0 means up to the right margin, `ln` moves down the
page, and the style "DF" draws an outline and fills it.
"""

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
LANE_HEIGHT, MIN_LANE_HEIGHT = 7.0, 4.0
LEGEND_HEIGHT = 12
LETTER_WIDTH = 1.45  # of an average letter


class ReportPdf(PdfDocument):
    """This is a report's PDF, with margins and a footer that has its title and the page number."""

    def __init__(self, size: PaperSize, title: str) -> None:
        super().__init__(size)
        self._footer_title = title
        self.set_title(title)
        self.set_margin(MARGIN)
        self.set_auto_page_break(auto=True, margin=MARGIN + 2)

    def footer(self) -> None:
        """Draw the footer. fpdf2 calls this at the end of each page."""
        self.set_y(-MARGIN)
        self.use_font(7)
        self.set_text_color(0)
        self.cell(
            w=0,
            h=4,
            text=f"{chart.truncate(self._footer_title, max_letters=110)}  ·  page {self.page_no()}",
            align=Align.C,
        )

    def paragraph(self, text: str, size: float, bold: bool = False, border: bool = False) -> None:
        self.use_font(size, bold)
        options = {"new_x": XPos.LMARGIN, "new_y": YPos.NEXT, "align": Align.L}
        self.multi_cell(w=0, h=size * 0.5, text=text, border=1 if border else 0, **options)  # type: ignore[arg-type]

    def heading(self, text: str) -> None:
        if self.will_page_break(28):  # a heading must not be alone at the foot of a page
            self.add_page()
        self.ln(4)
        self.paragraph(text, size=11, bold=True)


def render(report: Report, size: PaperSize, appendix: bool = True) -> bytes:
    """Return the PDF. The `appendix` has the detailed tables and the standard forms."""
    return render_sections(list(layout.sections(report, appendix)), size)


def render_sections(sections: list[Section], size: PaperSize) -> bytes:
    """Return a PDF of the sections, which takes its title from the first."""
    pdf = ReportPdf(size, sections[0].title)
    for section in sections:
        _start_section(pdf, section)
        for text_table in section.tables:
            _draw_table(pdf, text_table)
        if section.chart:
            _draw_chart(pdf, section.chart)
            pdf.set_auto_page_break(auto=True, margin=MARGIN + 2)
        elif section.closing:
            pdf.ln(8)
            pdf.paragraph(section.closing, size=8)
    return pdf.finish()


def _start_section(pdf: ReportPdf, section: Section) -> None:
    """Start a section, with its title, warnings and facts. Its `closing` is a signature line."""
    pdf.add_page() if section.new_page or pdf.will_page_break(60) else pdf.ln(8)
    if section.chart:  # The signature goes first, so that no long chart pushes it off this page.
        pdf.use_font(8)
        pdf.text(MARGIN + 1, pdf.h - MARGIN - 5, section.closing)
        pdf.set_auto_page_break(auto=True, margin=MARGIN + 16)
    pdf.paragraph(chart.truncate(section.title, max_letters=120), size=15, bold=True)
    pdf.ln(2)
    for warning in section.warnings:
        pdf.paragraph(warning, size=8, bold=True, border=True)
        pdf.ln(1)
    for label, value in section.facts:
        pdf.use_font(9, bold=True)
        pdf.cell(w=48, h=4.8, text=label)
        pdf.paragraph(value or "_" * 40, size=9.6)  # A fact that is not known can be written in.


def _draw_table(pdf: ReportPdf, text_table: TextTable) -> None:
    pdf.heading(text_table.title) if text_table.title else pdf.ln(4)
    if not text_table.rows:
        pdf.paragraph("None.", size=9)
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
            table.row(
                [chart.truncate(cell, max_letters=400) for cell in row]
            )  # a row must fit on a page
    if text_table.note:
        pdf.paragraph(text_table.note, size=7.5)


def _draw_chart(pdf: ReportPdf, crew_chart: chart.Chart) -> None:
    """Draw the chart of crews against time and its legend, squeezed onto the page if it can be."""
    pdf.heading("Crews against time")
    lanes = crew_chart.lanes
    # `page_break_trigger` is how far down the page fpdf2 goes before it starts a new one.
    room = pdf.page_break_trigger - pdf.y - 6 - LEGEND_HEIGHT
    lane_height = min(LANE_HEIGHT, max(MIN_LANE_HEIGHT, room / max(1, len(lanes))))
    while lanes:
        lanes_that_fit = max(1, int((pdf.page_break_trigger - pdf.y - 6) // lane_height))
        _draw_lanes(pdf, crew_chart, lanes[:lanes_that_fit], lane_height)
        if lanes := lanes[lanes_that_fit:]:
            pdf.add_page()
    if pdf.will_page_break(10):
        pdf.add_page()
    for name, colour in chart.COLOURS.items():
        pdf.set_fill_color(colour)
        pdf.cell(w=4, h=4, fill=True)
        pdf.cell(w=24, h=4, text=name)
    pdf.ln(4.5)
    pdf.paragraph(chart.LEGEND, size=7.5)


def _draw_lanes(
    pdf: ReportPdf, crew_chart: chart.Chart, lanes: list[chart.Lane], lane_height: float
) -> None:
    """Draw one page's lanes, with the time axis and the lines that mark emergencies.

    The chart gives every horizontal position as a fraction of its width. Each bar is a crew's time
    in one assignment, and `ticks` mark the time axis.
    """

    def to_x(fraction: float) -> float:
        # `epw` is fpdf2's width of the page between its margins.
        return MARGIN + NAME_COLUMN_WIDTH + fraction * (pdf.epw - NAME_COLUMN_WIDTH - 6)

    top = pdf.y + 5
    bottom, bar_height = top + lane_height * len(lanes), min(4.4, lane_height - 1.5)
    pdf.use_font(7 if lane_height > 5 else 6)
    pdf.set_line_width(0.15)
    pdf.set_draw_color(200)
    for fraction, label in crew_chart.ticks:
        pdf.line(to_x(fraction), top - 1, to_x(fraction), bottom)
        pdf.text(to_x(fraction) - pdf.get_string_width(label) / 2, top - 2, label)
    for number, lane in enumerate(lanes):
        y = top + lane_height * number
        baseline = y + bar_height / 2 + 0.85
        pdf.text(MARGIN + 1, baseline, chart.truncate(lane.name, NAME_COLUMN_WIDTH / LETTER_WIDTH))
        for bar in lane.bars:
            width = max(0.2, to_x(bar.right) - to_x(bar.left))
            pdf.set_fill_color(bar.colour)
            pdf.set_draw_color(255)
            pdf.rect(to_x(bar.left), y, width, bar_height, "DF")
            pdf.set_text_color(255 if bar.dark else 0)
            pdf.text(
                to_x(bar.left) + 0.7, baseline, chart.truncate(bar.text, (width - 1) / LETTER_WIDTH)
            )
        pdf.set_text_color(0)
        pdf.set_draw_color(0)
        # Each answer to a roll call is a dot, or a ring if it was late.
        for fraction, late in lane.answers.items():
            pdf.set_fill_color(255 if late else 0)
            pdf.circle(to_x(fraction), y + (bar_height + lane_height) / 2, lane_height / 9, "DF")
    pdf.set_line_width(0.5)
    for fraction in crew_chart.emergencies:
        pdf.line(to_x(fraction), top - 1, to_x(fraction), bottom)
    pdf.set_y(bottom + 1)
