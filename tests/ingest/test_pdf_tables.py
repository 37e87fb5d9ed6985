"""Product tables that are only shaded, and whose cells wrap, read as their text does."""

from html import escape
from io import BytesIO
from itertools import groupby, product

import pytest
from playwright.sync_api import sync_playwright
from reportlab.lib import colors
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph, SimpleDocTemplate, Spacer, Table
from samples import TEXTS, facts, read

ALIGNMENTS = ("top", "middle", "bottom")
HEAD = "Corporate Action Information\nIssue Date: 30 November 2026\nEffective Date: 4 January 2027\n"
END = "XEUR\n"
NAMES = [
    ("Norda", "Norda Marine"),
    ("Weekly options on Norda", "Weekly options on Norda Marine and Harbour Services"),
    ("Norda Dividend", "Norda Marine Dividend"),
]
NAME_CHANGE = (
    f"{HEAD}Eurex: Norda AG: Name Change\nNorda AG will change its name to Norda Marine AG.\nOptions\n"
    "Product code old/new\tName old\tName new\n"
    + "".join(f"ND{letter}\t{old}\t{new}\n" for letter, (old, new) in zip("ABCDEFGHK", NAMES * 3, strict=True))
    + END
)
ISIN_CHANGE = (
    f"{HEAD}Eurex: Norda AG: ISIN Change\nThe ISIN of the Norda AG share will change.\nOptions\n"
    "Product code old/new\tProduct ISIN old\tProduct ISIN new\tUnderlying ISIN old\tUnderlying ISIN new\tName\n"
    + "".join(
        f"ND{letter}\tGB00BHRGT010\tGB00BHRGT028\tGB00BHRGT010\tGB00BHRGT028\t{name}\n"
        for letter, (_, name) in zip("ABCDEFGHK", NAMES * 3, strict=True)
    )
    + END
)
NOTICES = {"demerger": TEXTS["ostrava-lumen-demerger"], "name": NAME_CHANGE, "isin": ISIN_CHANGE}


def blocks(text):
    """A paragraph as a string, a table as its rows."""
    for tabs, lines in groupby(text.splitlines(), key=lambda line: line.count("\t")):
        rows = [line.split("\t") for line in lines if line]
        yield from [rows] if tabs else (row[0] for row in rows)


def assert_reads_as(pdf, text):
    expected, found = read(text), read(pdf)
    assert any(path.startswith("products.") and "new_" in path for path in facts(expected.event))
    assert facts(found.event) == facts(expected.event)
    assert [finding.message for finding in found.findings] == [finding.message for finding in expected.findings]


@pytest.fixture
def printed(program):
    chromium = program("chromium", "chromium-browser", "google-chrome", "chrome")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"]).new_page()

        def print_(text, style):
            html = "<style>body{font:10pt Helvetica}table{border-collapse:collapse;width:100%}th{background:#ccd}"
            html += f"td,th{{font-size:9pt;padding:2pt}}{style}</style>"
            for block in blocks(text):
                if isinstance(block, str):
                    html += f"<p>{escape(block)}</p>"
                    continue
                head, *body = ([escape(cell) for cell in row] for row in block)
                html += f"<table><thead><tr><th>{'<th>'.join(head)}</thead>"
                html += "".join(f"<tr><td>{'<td>'.join(row)}" for row in body) + "</table>"
            page.set_content(html)
            margin = dict.fromkeys(("top", "left", "right", "bottom"), "18mm")
            return page.pdf(format="A4", print_background=True, margin=margin)

        yield print_


@pytest.mark.parametrize("notice", NOTICES)
def test_tables_printed_by_chromium(notice, printed):
    styles = (
        "td,th{padding:1pt 2pt;font-size:10pt}",
        "tr:nth-child(even){background:#eee}table{table-layout:fixed;overflow-wrap:anywhere}",
        "td,th{text-align:justify;padding:4pt}",
    )
    for alignment, style in product(ALIGNMENTS, styles):
        assert_reads_as(printed(NOTICES[notice], f"td,th{{vertical-align:{alignment}}}{style}"), NOTICES[notice])


@pytest.mark.parametrize("alignment", ALIGNMENTS)
def test_a_page_break_anywhere_in_the_rows(alignment, printed):
    for skip in range(400, 470, 10):
        style = f"body{{padding-top:{skip}pt}}td,th{{vertical-align:{alignment}}}"
        assert_reads_as(printed(ISIN_CHANGE, style), ISIN_CHANGE)


@pytest.mark.parametrize("skip", [0, 450])
@pytest.mark.parametrize("alignment", ALIGNMENTS)
@pytest.mark.parametrize("notice", NOTICES)
def test_tables_set_by_reportlab(notice, alignment, skip):
    body, cell = ParagraphStyle("body", spaceAfter=5), ParagraphStyle("cell", fontSize=9, leading=11)
    style = [
        ("VALIGN", (0, 0), (-1, -1), alignment.upper()),
        ("ROWBACKGROUNDS", (0, 0), (-1, -1), [colors.beige, None]),
    ]
    story = [Spacer(0, skip)]
    for block in blocks(NOTICES[notice]):
        if isinstance(block, str):
            story.append(Paragraph(escape(block), body))
        else:
            rows = [[Paragraph(escape(text), cell) for text in row] for row in block]
            story += [Table(rows, 62 if len(rows[0]) > 2 else 220, style=style, repeatRows=1), Spacer(0, 6)]
    out = BytesIO()
    SimpleDocTemplate(out, leftMargin=40, rightMargin=40).build(story)
    assert_reads_as(out.getvalue(), NOTICES[notice])


def drawn_line_by_line(text, alignment, padding):
    """The drawing order then says nothing of the cells."""
    strings, y = [], 800
    for block in blocks(text):
        for row in [[block]] if isinstance(block, str) else block:
            cells = [simpleSplit(cell, "Helvetica", 9, 70 if len(row) > 1 else 500) for cell in row]
            height = max(map(len, cells))
            for column, lines in enumerate(cells):
                first = (height - len(lines)) * ALIGNMENTS.index(alignment) / 2
                strings += [(11 * (first + i) - y, 40 + 85 * column, line) for i, line in enumerate(lines)]
            y -= 11 * height + (padding if len(row) > 1 else 8)
    out = BytesIO()
    canvas = Canvas(out)
    canvas.setFont("Helvetica", 9)
    for down, x, line in sorted(strings):
        canvas.drawString(x, -down, line)
    canvas.save()
    return out.getvalue()


@pytest.mark.parametrize("alignment", ALIGNMENTS)
@pytest.mark.parametrize("text", [NAME_CHANGE, ISIN_CHANGE], ids=["name", "isin"])
def test_tables_drawn_line_by_line(text, alignment):
    assert_reads_as(drawn_line_by_line(text, alignment, padding=3), text)


@pytest.mark.parametrize("alignment", ALIGNMENTS)
@pytest.mark.parametrize("text", [NAME_CHANGE, ISIN_CHANGE], ids=["name", "isin"])
def test_rows_that_nothing_parts_are_right_or_a_finding(text, alignment):
    expected, found = read(text), read(drawn_line_by_line(text, alignment, padding=0))
    added = {finding.message for finding in found.findings} - {finding.message for finding in expected.findings}
    assert facts(found.event) == facts(expected.event) or (added and found.status == "needs_review")


@pytest.mark.parametrize("row", ["\tNorda\tNorda Marine", "NDX NDY\tNorda\tNorda Marine"])
def test_a_row_without_one_code_is_a_finding(row):
    assert any(
        "product table" in finding.message for finding in read(NAME_CHANGE.replace(END, f"{row}\n{END}")).findings
    )
