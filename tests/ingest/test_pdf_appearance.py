"""A PDF is read as the eye sees it, and what could not be read is a doubt."""

from io import BytesIO

import pypdfium2
import pytest
from exdate.ingest import read_parts
from exdate.ingest.pdf import calls, ocr
from PIL import Image, ImageDraw, ImageFont
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName, PDFStream, PDFString
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

needs_ocr = pytest.mark.skipif(not ocr.is_installed(), reason="needs Tesseract")
LEAD = "A dividend of EUR "
X = 72 + stringWidth(LEAD, "Helvetica", 10)
OLD = stringWidth("9.99", "Helvetica", 10)
SENTENCE = "A dividend of EUR 3.15 per share"
BOX = [X, 697, X + OLD, 709]


def drawn(*painters):
    out = BytesIO()
    canvas = Canvas(out, pagesize=(600, 800))
    for paint in painters:
        canvas.setFont("Helvetica", 10)
        paint(canvas)
        canvas.showPage()
    canvas.save()
    return out.getvalue()


def seen(*painters):
    (part,) = read_parts(drawn(*painters))
    assert part.document, part.error
    return " ".join(part.document.plain.split()), " ".join(part.document.doubts)


def sentence(canvas):
    canvas.drawString(72, 700, SENTENCE)


def old(canvas):
    canvas.drawString(X, 700, "9.99")


def with_old(paint):
    """The sentence with a gap before its amount, which `paint` fills."""

    def page(canvas):
        canvas.drawString(72, 700, LEAD)
        canvas.saveState()
        paint(canvas)
        canvas.restoreState()
        canvas.drawString(X + OLD + 3, 700, "3.15 per share")

    return page


def in_form(paint):
    def page(canvas):
        canvas.beginForm("inner")
        canvas.setFont("Helvetica", 10)
        paint(canvas)
        canvas.endForm()
        canvas.translate(20, -50)
        canvas.scale(0.9, 0.9)
        canvas.doForm("inner")

    return page


def turned(paint):
    def page(canvas):
        canvas.translate(800, 100)
        canvas.rotate(90)
        paint(canvas)

    return page


def annotate(canvas, kind, box=BOX, text=None, **entries):
    entries |= {"Type": PDFName("Annot"), "Subtype": PDFName(kind), "Rect": PDFArray(box)}
    canvas._addAnnotation(PDFDictionary(entries | ({"Contents": PDFString(text)} if text else {})))


def fill(canvas, grey, *box):
    canvas.saveState()
    canvas.setFillGray(grey)
    canvas.rect(*box, stroke=0, fill=1)
    canvas.restoreState()


def picture(*lines, size=(1500, 300)):
    image = Image.new("L", size, 255)
    for index, line in enumerate(lines):
        ImageDraw.Draw(image).text((30, 30 + 70 * index), line, 0, ImageFont.load_default(44))
    return ImageReader(image)


def prose(canvas):
    for row in range(4):
        canvas.drawString(72, 700 - 20 * row, SENTENCE)


PLACES = pytest.mark.parametrize("place", [lambda paint: paint, in_form, turned], ids=["page", "form", "turned"])
STRIKES = {
    "line": lambda c: c.line(X, 703, X + OLD, 703),
    "rectangle": lambda c: fill(c, 0, X, 702.5, OLD, 0.6),
    "thick": lambda c: fill(c, 0, X, 701.5, OLD, 3),
    "image": lambda c: c.drawImage(ImageReader(Image.new("L", (1, 1))), X, 702.5, OLD, 0.8),
    "double": lambda c: c.lines([(X, 702, X + OLD, 702), (X, 704, X + OLD, 704)]),
    "slash": lambda c: c.line(X, 699, X + OLD, 708),
}


@PLACES
@pytest.mark.parametrize("kind", STRIKES)
def test_struck_text_is_not_read(kind, place):
    assert seen(place(with_old(lambda c: (old(c), STRIKES[kind](c))))) == (SENTENCE, "")


def test_a_strike_out_annotation_strikes():
    assert seen(with_old(lambda c: (old(c), annotate(c, "StrikeOut")))) == (SENTENCE, "")


@pytest.mark.parametrize("y", [698.5, 700, 708.5])
def test_an_underline_or_a_rule_strikes_nothing(y):
    assert seen(lambda c: (sentence(c), c.line(72, y, 220, y))) == (SENTENCE, "")


def test_a_covered_line_strikes_nothing():
    assert seen(lambda c: (c.line(72, 703, 220, 703), fill(c, 1, 60, 690, 200, 30), sentence(c))) == (SENTENCE, "")


def test_a_long_line_through_text_is_a_doubt():
    text, doubts = seen(lambda c: (sentence(c), c.line(10, 703, 590, 703)))
    assert text == SENTENCE
    assert "may be struck out" in doubts


def unpainted(canvas, text="9.99", x=X, y=700):
    canvas.saveState()
    run = canvas.beginText(x, y)
    run.setTextRenderMode(3)
    run.textOut(text)
    canvas.drawText(run)
    canvas.restoreState()


def clipped(canvas):
    path = canvas.beginPath()
    path.rect(0, 0, 50, 50)
    canvas.clipPath(path, stroke=0)
    old(canvas)


HIDDEN = {
    "white": lambda c: (c.setFillGray(1), old(c)),
    "nearly white": lambda c: (c.setFillGray(0.97), old(c)),
    "as its ground": lambda c: (fill(c, 0.4, X - 1, 696, OLD + 2, 14), c.setFillGray(0.4), old(c)),
    "unpainted": unpainted,
    "tiny": lambda c: (c.setFontSize(1), old(c)),
    "covered": lambda c: (old(c), fill(c, 1, X - 1, 696, OLD + 2, 14)),
    "under a broad line": lambda c: (old(c), c.setLineWidth(12), c.line(X, 703, X + OLD, 703)),
    "under an image": lambda c: (old(c), c.drawImage(picture(), X - 1, 696, OLD + 2, 14)),
    "clipped": clipped,
}


@PLACES
@pytest.mark.parametrize("kind", HIDDEN)
def test_hidden_text_is_not_read_and_is_a_doubt(kind, place):
    assert seen(place(with_old(HIDDEN[kind]))) == (SENTENCE, 'Page 1 has hidden text, which was not read: "9.99".')


@pytest.mark.parametrize(
    "paint",
    [lambda c: (c.setFillAlpha(0), old(c)), lambda c: (c.setCropBox((0, 400, 600, 800)), c.drawString(X, 99, "9.99"))],
    ids=["transparent", "cropped"],
)
def test_transparent_and_cropped_text_is_not_read(paint):
    text, doubts = seen(with_old(paint))
    assert (text, "9.99" in doubts) == (SENTENCE, True)


@pytest.mark.parametrize("state", ["ON", "OFF"])
@pytest.mark.parametrize("use", ["/OC /L BDC BT /F 10 Tf 72 600 Td (9.99) Tj ET EMC", "/X Do"])
def test_a_layer_is_read_only_if_it_is_on(state, use):
    def stream(entries, text):
        return f"<< {entries} /Length {len(text)} >>\nstream\n{text}\nendstream"

    font = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>"
    objects = [
        f"<< /Type /Catalog /Pages 2 0 R /OCProperties << /OCGs [5 0 R] /D << /{state} [5 0 R] >> >> >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Contents 4 0 R "
        f"/Resources << {font} /Properties << /L 5 0 R >> /XObject << /X 6 0 R >> >> >>",
        stream("", f"BT /F 10 Tf 72 700 Td (Amount) Tj ET {use}"),
        "<< /Type /OCG /Name (draft) >>",
        stream("/Subtype /Form /BBox [0 0 600 800] /OC 5 0 R", "BT /F 10 Tf 72 600 Td (9.99) Tj ET"),
    ]
    body = "".join(f"{number} 0 obj\n{text}\nendobj\n" for number, text in enumerate(objects, 1))
    (part,) = read_parts(f"%PDF-1.5\n{body}trailer << /Root 1 0 R >>\n%%EOF".encode())
    assert part.document
    assert ("9.99" in part.document.plain, bool(part.document.doubts)) == (state == "ON", state == "OFF")


@pytest.mark.parametrize("ground", ["rectangle", "rounded", "image"])
def test_white_on_dark_is_read(ground):
    def paint(canvas):
        if ground == "image":
            canvas.drawImage(ImageReader(Image.new("L", (9, 9), 30)), 60, 690, 300, 30)
        else:
            canvas.roundRect(60, 690, 300, 30, 5, fill=1) if ground == "rounded" else fill(canvas, 0, 60, 690, 300, 30)
        canvas.setFillGray(1)
        sentence(canvas)

    assert seen(paint) == (SENTENCE, "")


def test_text_under_a_translucent_marker_is_read():
    assert seen(lambda c: (sentence(c), c.setFillAlpha(0.3), c.rect(70, 696, 200, 14, 0, 1))) == (SENTENCE, "")


def test_a_value_that_is_pasted_over_gives_way():
    def paint(canvas):
        canvas.drawString(72, 700, SENTENCE.replace("3.15", "9.99"))
        fill(canvas, 1, X - 1, 697, OLD + 2, 12)
        canvas.drawString(X, 700, "3.15")

    text, doubts = seen(paint)
    assert (text, '"9.99"' in doubts) == (SENTENCE, True)


@pytest.mark.parametrize("y", [700, 300])
def test_a_hidden_copy_is_no_doubt(y):
    assert seen(lambda c: (unpainted(c, SENTENCE, 72, y), sentence(c))) == (SENTENCE, "")


def test_an_ocr_layer_is_read_as_ocr():
    text, doubts = seen(lambda c: (c.drawImage(picture(), 0, 0, 600, 800), unpainted(c, SENTENCE, 72)))
    assert (text, doubts.startswith("The text was read by OCR")) == (SENTENCE, True)


@pytest.mark.parametrize("kind", ["FreeText", "Text", "Stamp", "Popup", "Redact", "Highlight", "Caret"])
def test_an_annotation_with_text_is_a_doubt(kind):
    assert "Now 3.50" in seen(lambda c: (sentence(c), annotate(c, kind, text="Now 3.50")))[1]


@pytest.mark.parametrize("kind", ["Stamp", "Redact", "Square", "Ink"])
def test_a_wordless_annotation_that_may_change_the_text_is_a_doubt(kind):
    assert seen(lambda c: (sentence(c), annotate(c, kind)))[1]


@pytest.mark.parametrize(("kind", "text"), [("Link", "Home"), ("Highlight", None), ("Highlight", "3.15")])
def test_links_and_bare_highlights_are_harmless(kind, text):
    assert seen(lambda c: (sentence(c), annotate(c, kind, text=text))) == (SENTENCE, "")


def test_a_filled_text_box_replaces_what_it_covers():
    def paint(canvas):
        canvas.drawString(72, 700, SENTENCE.replace("3.15", "9.99"))
        ground = PDFStream(PDFDictionary({"BBox": PDFArray([0, 0, 20, 12])}), "1 g 0 0 20 12 re f")
        annotate(canvas, "FreeText", text="3.15", AP=PDFDictionary({"N": canvas._doc.Reference(ground)}))

    text, doubts = seen(paint)
    assert (text, '"9.99"' in doubts) == (SENTENCE, True)


@pytest.mark.parametrize("kind", ["text", "choice"])
def test_a_form_field_is_read_in_its_place(kind):
    def paint(canvas):
        canvas.drawString(72, 700, LEAD + "______ per share")
        place = {"name": "amount", "x": X, "y": 696, "width": 34, "height": 14}
        if kind == "text":
            canvas.acroForm.textfield(value="3.15", **place)
        else:
            canvas.acroForm.choice(value="b", options=[("9.99", "a"), ("3.15", "b")], **place)

    assert seen(paint) == (SENTENCE, "")


def test_tick_boxes_are_a_doubt():
    assert "tick boxes" in seen(lambda c: (sentence(c), c.acroForm.checkbox(name="a", x=50, y=700, checked=True)))[1]


def raised(canvas, y, *pieces):
    """Every second piece is a superscript."""
    run = canvas.beginText(72, y)
    for index, piece in enumerate(pieces):
        run.setFont("Helvetica", 6.5 if index % 2 else 10)
        run.setRise(3.5 if index % 2 else 0)
        run.textOut(piece)
    run.setRise(0)
    canvas.drawText(run)


@pytest.mark.parametrize("mark", ["1", "2)", "a", "*", "(3)"])
@pytest.mark.parametrize(("host", "rest"), [("Code QRT", ", and more"), ("EUR 3.15", " per share")])
def test_a_footnote_mark_is_dropped_and_its_footnote_read(mark, host, rest):
    text, _ = seen(lambda c: (raised(c, 700, host, mark, rest), raised(c, 200, "", mark, "Before tax.")))
    assert text == f"{host}{rest} Before tax."


def test_a_superscript_character_is_a_mark_too():
    text, _ = seen(lambda c: (c.drawString(72, 700, "Code QRT²"), c.drawString(72, 200, "² Before tax.")))
    assert text == "Code QRT Before tax."


def test_a_mark_without_a_footnote_stays_apart_in_its_line():
    assert seen(lambda c: raised(c, 700, "Code QRT", "1", " and more"))[0] == "Code QRT 1 and more"


def test_a_raised_ordinal_stays_with_its_number():
    assert seen(lambda c: raised(c, 700, "on 12", "th", " May"))[0] == "on 12th May"


def pasted(canvas):
    prose(canvas)
    canvas.drawImage(picture("Correction: the dividend is EUR 4.75"), 72, 400, 400, 80)


def scan_with_footer(canvas):
    canvas.drawImage(picture("Correction: the dividend is EUR 4.75", size=(2100, 2500)), 0, 60, 600, 720)
    canvas.drawString(72, 30, "Page 2 of 2")


@needs_ocr
@pytest.mark.parametrize("pages", [(pasted,), (prose, scan_with_footer)], ids=["pasted", "scan"])
def test_an_image_with_text_is_recognised(pages):
    text, doubts = seen(*pages)
    assert (text.count(SENTENCE), "EUR 4.75" in text, "OCR" in doubts) == (4, True, True)


@pytest.mark.parametrize("pages", [(pasted,), (prose, scan_with_footer)], ids=["pasted", "scan"])
def test_without_ocr_an_image_with_text_is_a_doubt(pages, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "has an image" in seen(*pages)[1]


def test_a_page_with_a_logo_shading_and_rules_is_not_rendered(monkeypatch):
    def paint(canvas):
        canvas.drawImage(picture("LOGO"), 400, 740, 150, 40)
        fill(canvas, 0.9, 60, 630, 400, 90)
        canvas.grid([60, 460], [635, 655, 675])
        prose(canvas)

    monkeypatch.delattr(pypdfium2.PdfPage, "render")
    assert seen(paint) == (" ".join([SENTENCE] * 4), "")


def test_a_run_of_curves_may_be_text(monkeypatch):
    def paint(canvas):
        prose(canvas)
        for index in range(60):
            canvas.circle(72 + 7 * index, 400, 3, stroke=0, fill=1)

    monkeypatch.setenv("PATH", "")
    assert "has an image" in seen(paint)[1]


@pytest.mark.parametrize("white", [0, calls.BATCH - 1, calls.BATCH, 2 * calls.BATCH + 5])
def test_one_white_word_is_found_among_thousands_of_objects(white):
    words = [f"w{number}" for number in range(2 * calls.BATCH + 6)]

    def page(canvas):
        canvas.setFont("Helvetica", 6)
        for number, word in enumerate(words):
            canvas.setFillGray(number == white)
            canvas.drawString(30 + number % 25 * 22, 770 - number // 25 * 8.5, word)

    text, doubts = seen(page)
    assert sorted(text.split()) == sorted(words[:white] + words[white + 1 :])
    assert doubts == f'Page 1 has hidden text, which was not read: "w{white}".'


@pytest.mark.parametrize("mode", [-1, 8])
def test_text_in_a_render_mode_that_does_not_exist_is_still_text(mode):
    def page(canvas):
        canvas.addLiteral(f"{mode} Tr")
        sentence(canvas)

    assert seen(page) == (SENTENCE, "")


@pytest.mark.parametrize("object_bytes", [calls.OBJECT_BYTES, 0], ids=["by its place", "by asking"])
def test_the_clip_path_of_each_object_is_found(monkeypatch, object_bytes):
    monkeypatch.setattr(calls, "OBJECT_BYTES", object_bytes)
    text, doubts = seen(with_old(clipped))
    assert text == SENTENCE
    assert "9.99" in doubts
