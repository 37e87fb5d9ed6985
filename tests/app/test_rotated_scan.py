"""However a scan lies, the review page shows it upright, with its marks on the right words."""

import re
import subprocess
from io import BytesIO

import numpy as np
import pypdfium2
import pytest
from exdate.ingest import page_image, read_parts
from PIL import ExifTags, Image
from playwright.sync_api import expect, sync_playwright
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from samples import BRENNHOLT_PDF, EXDATE

WIDTH, HEIGHT = 600, 240
BEFORE = "The company pays a special "
EXIF_ORIENTATION = {90: 6, 180: 3, 270: 8}


def upright():
    out = BytesIO()
    canvas = Canvas(out, pagesize=(WIDTH, HEIGHT))
    lines = [BEFORE + "dividend next month.", "Open orders are removed that evening.", "Contract sizes will change."]
    for number, line in enumerate(lines):
        canvas.drawString(30, 200 - 18 * number, line)
    canvas.save()
    return pypdfium2.PdfDocument(out.getvalue())[0].render(scale=4).to_pil().convert("L")


def scan(image, form, turn, stated):
    """The pixels need `turn` degrees clockwise to stand upright; the file says `stated`."""
    out, exif = BytesIO(), Image.Exif()
    if stated:
        exif[ExifTags.Base.Orientation] = EXIF_ORIENTATION[stated]
    image.rotate(turn, expand=True).save(out, form, **({"resolution": 288} if form == "PDF" else {"exif": exif}))
    if form == "PDF":
        pdf, out = pypdfium2.PdfDocument(out.getvalue()), BytesIO()
        pdf[0].set_rotation(stated)
        pdf.save(out)
    return out.getvalue()


def coarse(image):
    return np.array(image.convert("L").resize((50, 30), Image.Resampling.BOX), float)


@pytest.mark.parametrize("form", ["JPEG", "PDF"])
@pytest.mark.parametrize(("turn", "stated"), [(90, 0), (180, 0), (270, 0), (90, 90), (180, 180), (270, 270), (0, 270)])
def test_the_page_image_is_upright_and_a_box_lies_on_its_word(form, turn, stated, program):
    program("tesseract")
    data = scan(upright(), form, turn, stated)
    (part,) = read_parts(data)
    shown = Image.open(BytesIO(page_image(data, None, 1, part.document.turns[0])))
    assert np.abs(coarse(shown) - coarse(upright())).max() < 25
    start = part.document.text.index("dividend")
    (box,) = part.document.boxes(start, start + len("dividend"))
    assert box.left * WIDTH == pytest.approx(30 + stringWidth(BEFORE, "Helvetica", 12), abs=2)
    assert box.right * WIDTH == pytest.approx(30 + stringWidth(BEFORE + "dividend", "Helvetica", 12), abs=2)
    assert box.bottom * HEIGHT == pytest.approx(HEIGHT - 200, abs=2)


def test_the_review_page_marks_the_value_on_an_upright_sheet(tmp_path, program):
    program("tesseract")
    chromium = program("chromium", "chromium-browser", "google-chrome", "chrome")
    image = pypdfium2.PdfDocument(BRENNHOLT_PDF)[0].render(scale=3).to_pil().convert("L")
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "scan.png").write_bytes(scan(image, "PNG", 270, 0))
    command = [*EXDATE, "serve", tmp_path / "inbox", "--desk", tmp_path / "desk", "--port", "0", "--interval", "0.2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(re.search(r"http://\S+", server.stderr.readline())[0])
            page.locator("a.row").click(timeout=120_000)
            expect(page.locator(".sheet img")).to_have_js_property("naturalHeight", 1700, timeout=30_000)
            page.locator('[id="terms.special_dividend"]').click()
            mark, sheet = (page.locator(selector).first.bounding_box() for selector in (".sheet mark", ".sheet"))
            page.screenshot(path=tmp_path / "review.png")
        finally:
            server.terminate()
    assert mark["width"] / sheet["width"] == pytest.approx(43.4 / 595, abs=0.005)  # "EUR 2.40" in 10 pt Helvetica
