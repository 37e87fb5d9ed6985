"""Ways in which PDF readers are known to misread, each on a small page drawn here."""

import re
import tracemalloc
from io import BytesIO

import pypdfium2
import pytest
from exdate.ingest import limits, page_image, read_parts
from exdate.ingest.pdf import pdfium
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from samples import BRENNHOLT, TEXTS, facts, read
from typeset import LAYOUTS, typeset

LINE = "Effective size 100 at a ratio of 0.987654"


def drawn(*painters, **options):
    out = BytesIO()
    canvas = Canvas(out, pageCompression=0, **options)
    for paint in painters:
        canvas.setFont("Helvetica", 10)
        paint(canvas)
        canvas.showPage()
    canvas.save()
    return out.getvalue()


def part(data):
    (only,) = read_parts(data)
    return only


def lines(data):
    return part(data).document.plain.splitlines()


def line(canvas):
    canvas.drawString(72, 700, LINE)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", [name for name in TEXTS if name not in ("tessin-optik-split", "trading-hours")])
def test_every_layout_reads_as_the_text_does(name, layout):
    text, pdf = read(TEXTS[name]), read(typeset(TEXTS[name], layout))
    assert (facts(pdf.event), pdf.status) == (facts(text.event), text.status)


def test_a_value_leads_back_to_its_box():
    document = part(drawn(lambda canvas: canvas.drawString(72, 700, "first"), line, pagesize=(600, 800))).document
    start = document.text.index("100")
    ((page, left, top, right, bottom),) = document.boxes(start, start + 3)
    assert page == 2
    assert left * 600 == pytest.approx(72 + pdfmetrics.stringWidth("Effective size ", "Helvetica", 10), abs=0.2)
    assert (right - left) * 600 == pytest.approx(pdfmetrics.stringWidth("100", "Helvetica", 10), abs=0.2)
    assert top * 800 < 100 < bottom * 800


@pytest.mark.parametrize("offset", [(0.3, 0), (0.7, 0.4), (1.2, 0), (0, 1.2)])
def test_fake_bold_is_read_once(offset):
    def paint(canvas):
        for dx, dy in ((0, 0), offset):
            canvas.drawString(72 + dx, 700 + dy, "all 1100 bills")

    assert lines(drawn(paint)) == ["all 1100 bills"]


def test_a_wrapped_cell_and_a_broken_isin_stay_in_their_row():
    rows = [
        (700, "Code", "ISIN", "Name"),
        (682, "OSL", "DE000SL", "Ostrava Lumen"),
        (671, "", "UMN16", "and Lavanta"),
        (653, "OSLF", "none", "Future"),
    ]

    def paint(canvas):
        for y, *cells in rows:
            for x, cell in zip((72, 140, 220), cells, strict=True):
                canvas.drawString(x, y, cell)

    assert lines(drawn(paint))[1:] == ["OSL\tDE000SLUMN16\tOstrava Lumen and Lavanta", "OSLF\tnone\tFuture"]


def test_a_table_over_a_page_break_keeps_every_row_once():
    def half(first, rules):
        def paint(canvas):
            for index in range(3):
                canvas.drawString(80, 686 - 20 * index, f"{first + index}.00")
                canvas.drawString(180, 686 - 20 * index, f"{first + index}.50")
            for y in rules:
                canvas.line(72, y, 272, y)
            for x in (72, 172, 272):
                canvas.line(x, 700, x, 640)

        return paint

    data = drawn(half(1, (700, 680, 660)), half(4, (680, 660, 640)))
    assert lines(data) == [f"{number}.00\t{number}.50" for number in range(1, 7)]


def test_a_row_that_a_page_break_cuts_is_one_row():
    def first(canvas):
        for x, cell in zip((72, 160, 260, 360), ("OSL", "OSLB", "Ostrava", "Ostrava Lumen"), strict=True):
            canvas.drawString(x, 200, cell)

    def second(canvas):
        canvas.drawString(360, 700, "and Lavanta")
        canvas.drawString(360, 684, "Basket")
        canvas.drawString(72, 660, "Futures")

    assert lines(drawn(first, second)) == ["OSL\tOSLB\tOstrava\tOstrava Lumen and Lavanta Basket", "Futures"]


def test_spaces_drawn_over_a_number_do_not_split_it():
    def paint(canvas):
        x = 72
        for letter in "0.987654":
            canvas.drawString(x, 700, letter)
            canvas.drawString(x + 1, 700, " ")
            x += canvas.stringWidth(letter)

    assert lines(drawn(paint)) == ["0.987654"]


def test_words_without_space_glyphs_are_parted():
    def paint(canvas):
        x = 72
        for word in LINE.split():
            canvas.drawString(x, 700, word)
            x += canvas.stringWidth(word) + 2

    assert lines(drawn(paint)) == [LINE]


def test_a_raised_footnote_mark_is_no_digit():
    def paint(canvas):
        canvas.drawString(72, 700, "5.26")
        x = 72 + canvas.stringWidth("5.26")
        canvas.setFont("Helvetica", 6)
        canvas.drawString(x, 704, "1")

    assert lines(drawn(paint))[0].split() == ["5.26", "1"]


def in_vera(text):
    pdfmetrics.registerFont(TTFont("Vera", "Vera.ttf"))

    def paint(canvas):
        canvas.setFont("Vera", 10)
        for index, row in enumerate(text.splitlines()):
            canvas.drawString(40, 800 - 14 * index, row.replace("\t", "   "))

    return drawn(paint)


def test_ligatures_are_read_and_an_unnamed_one_is_a_finding():
    assert lines(in_vera("\ufb01nal \ufb02ex")) == ["final flex"]
    assert str(read(BRENNHOLT.replace("Effective", "E\ufb00ective")).event.effective_date) == "2027-01-12"
    unnamed = read(BRENNHOLT.replace("Effective", "E\ufffdective"))
    assert (str(unnamed.event.effective_date), unnamed.status) == ("2027-01-12", "needs_review")


def test_a_font_without_a_unicode_map_is_refused_without_ocr(monkeypatch):
    data = drawn(line).replace(b"(" + LINE.encode() + b")", b"<" + b"00140015001600110013" * 4 + b"0>")
    font = b"/Subtype /Type0 /Encoding /Identity-H /DescendantFonts [<< /Subtype /CIDFontType2 /BaseFont /X >>]"
    monkeypatch.setenv("PATH", "")
    error = part(re.sub(rb"/Encoding /WinAnsiEncoding (/Name /F1) /Subtype /Type1", rb"\1 " + font, data)).error
    assert "without a Unicode map" in error


@pytest.mark.parametrize("angle", [90, 180, 270])
def test_rotated_text_and_pages_read_forwards(angle):
    def paint(canvas):
        canvas.translate(300, 400)
        canvas.rotate(angle)
        canvas.drawString(0, 0, "size 105")

    turned = part(drawn(paint)).document
    assert (turned.plain, turned.turns) == ("size 105\n", (angle,))
    pdf, out = pypdfium2.PdfDocument(drawn(line)), BytesIO()
    pdf[0].set_rotation(angle)
    pdf.save(out)
    assert (lines(out.getvalue()), part(out.getvalue()).document.turns) == ([LINE], (360 - angle,))


def test_an_owner_password_is_no_obstacle_and_a_user_password_is_named():
    assert lines(drawn(line, encrypt=StandardEncryption("", "owner", canCopy=0))) == [LINE]
    assert "unlocked copy" in part(drawn(line, encrypt="secret")).error


def test_a_page_leaves_little_behind_in_memory():
    def peak(pages):
        data = drawn(*[lambda canvas: [canvas.drawString(72, 700 - 14 * row, LINE) for row in range(10)]] * pages)
        tracemalloc.start()
        assert part(data).document.pages == pages
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert (peak(200) - peak(20)) / 180 < 50_000


def test_running_headers_and_page_numbers_do_not_cut_a_sentence():
    sentence = "one two three four five six seven eight nine ten " * 300
    text = part(typeset(sentence)).document.plain
    assert text.split() == ["Sample", "notice", "on", "an", "invented", "issuer", *sentence.split()]


def test_pdfplumber_reads_what_pdfium_refuses(monkeypatch):
    def refuse(*_):
        raise pypdfium2.PdfiumError("refused")

    monkeypatch.setattr(pdfium, "read_page", refuse)
    result = read(typeset(BRENNHOLT))
    assert (facts(result.event), result.status) == (facts(read(BRENNHOLT).event), "needs_review")


def test_too_many_pages_and_a_cut_file_are_refused(monkeypatch):
    assert "damaged or incomplete" in part(drawn(line)[:400]).error
    monkeypatch.setattr(limits, "PAGES", 2)
    assert "limit of 2 pages" in part(drawn(line, line, line)).error


def scan(form):
    out = BytesIO()
    pypdfium2.PdfDocument(typeset(BRENNHOLT))[0].render(scale=3).to_pil().convert("L").save(out, form)
    return out.getvalue()


@pytest.mark.parametrize("form", ["PDF", "PNG"])
def test_a_scan_is_read_and_always_goes_to_review(form, program):
    program("tesseract")
    result = read(scan(form))
    assert (str(result.event.terms.special_dividend), str(result.event.effective_date)) == ("2.40", "2027-01-12")
    assert result.status == "needs_review"
    assert "OCR" in " ".join(finding.message for finding in result.findings)
    assert result.evidence["terms.special_dividend"].boxes
    assert page_image(scan(form), None, 1, 0).startswith(b"\x89PNG")


def test_without_tesseract_a_scan_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert re.search("is a scan.*apt install tesseract-ocr", part(scan("PDF")).error)
