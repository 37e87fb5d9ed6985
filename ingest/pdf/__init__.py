"""PDFs and scans to a Document: PDFium first, pdfplumber where that fails, OCR where there is no text."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from io import BytesIO

import pypdfium2
import pypdfium2.raw as raw
from PIL import Image, ImageOps

from ...model import Document, ExdateError
from .. import limits
from . import ocr, pdfium, pictures
from .footnotes import set_marks_apart
from .layout import page_to_sheet, sheets_to_document
from .page import Page

OCR_PIXELS = 3500
SCREEN_PIXELS = 1700
FEW_WORDS = 15
MOST_DOUBTS = 20
END_MARK_BYTES = 4096
SIGNS = re.compile(r"[#$%&*+;<=?@\\^!\"\[\]]")
# Text is garbled if more than one in so many characters is unmapped or, in a text of some length, a sign.
PER_UNMAPPED, PER_SIGN, SOME_LENGTH = 10, 5, 100
logging.getLogger("pdfminer").setLevel(logging.ERROR)


def pdf_document(data: bytes, on_page: Callable[[], object]) -> Document:
    data = data[data.index(b"%PDF-") :]
    doubts = [] if b"%%EOF" in data[-END_MARK_BYTES:] else ["The PDF has no end mark, so it may be incomplete."]
    try:
        return _document(_pdfium_pages(data, doubts), doubts, on_page)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise ExdateError("is locked with a password: add an unlocked copy") from error
    from . import plumber  # pdfminer is slow to load, and seldom needed.

    try:
        return _document(plumber.read_pages(data), [*doubts, "The PDF is damaged; parts may be missing."], on_page)
    except ExdateError:
        raise
    except Exception as error:  # pdfminer raises nearly every built-in error on a damaged file.
        raise ExdateError("is a damaged or incomplete PDF") from error


def image_document(data: bytes, on_page: Callable[[], object]) -> Document:
    pages = (ocr.recognise(frame, number) for number, frame in enumerate(_frames(data), 1))
    return _document(pages, [], on_page)


def page_png(data: bytes, number: int, turn: int, *, is_pdf: bool) -> bytes:
    if is_pdf:
        with closing(pypdfium2.PdfDocument(data[data.index(b"%PDF-") :])) as pdf:
            pdf.init_forms()
            image = _render(pdf, number - 1, SCREEN_PIXELS)
    else:
        image = next(frame for index, frame in enumerate(_frames(data), 1) if index == number)
        image.thumbnail((SCREEN_PIXELS, SCREEN_PIXELS))
    png = BytesIO()
    image.rotate(-turn, expand=True).save(png, "PNG", compress_level=3)
    return png.getvalue()


def _check_pages(count: int) -> None:
    if count > limits.PAGES:
        raise ExdateError(f"has more than the limit of {limits.PAGES} pages")


def _frames(data: bytes) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(BytesIO(data)) as image:
            count = getattr(image, "n_frames", 1)
            _check_pages(count)
            for index in range(count):
                image.seek(index)
                if image.width * image.height > limits.PIXELS:
                    raise ExdateError(f"is an image of more than the limit of {limits.PIXELS // 10**6} megapixels")
                frame = ImageOps.exif_transpose(image).convert("RGBA")
                yield Image.alpha_composite(Image.new("RGBA", frame.size, "white"), frame).convert("RGB")
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise ExdateError(f"is a damaged or oversized image: {error}") from error


def _render(pdf: pypdfium2.PdfDocument, index: int, pixels: int) -> Image.Image:
    with closing(pdf[index]) as page:
        return page.render(scale=pixels / max(page.get_size())).to_pil().copy()  # pyright: ignore[reportArgumentType]


def _garbled(page: Page) -> bool:
    """A font without a Unicode map yields glyph numbers, which may even look like digits and signs."""
    text = "".join([word.text for word in page.words])
    if page.unmapped * PER_UNMAPPED > len(text):
        return True
    return len(text) > SOME_LENGTH and len(SIGNS.findall(text)) * PER_SIGN > len(text)


def _pdfium_pages(data: bytes, doubts: list[str]) -> Iterator[Page]:
    with closing(pypdfium2.PdfDocument(data)) as pdf:
        _check_pages(len(pdf))
        pdf.init_forms()
        layered = b"/OCProperties" in data or b"/ObjStm" in data  # An object stream may hold the list of layers.
        readable = False
        for index in range(len(pdf)):
            page = pdfium.read_page(pdf, index, layered)
            doubts += page.doubts
            garbled = _garbled(page)
            scanned = len(page.words) < FEW_WORDS and page.pictures and not readable
            if garbled or scanned or (page.has_image and not page.words):
                if ocr.is_installed():
                    page = ocr.recognise(_render(pdf, index, OCR_PIXELS), page.number)
                elif readable or (index + 1 < len(pdf) and not garbled):
                    doubts.append(f"Page {page.number} {ocr.NOT_INSTALLED}.")
                    page.words = []
                else:
                    cause = "uses a font without a Unicode map, so it " if garbled else ""
                    raise ExdateError(cause + ocr.NOT_INSTALLED)
            elif page.pictures:
                doubts += pictures.read_pictures(page, _render(pdf, index, OCR_PIXELS))
            readable = readable or bool(page.words)
            yield page


def _document(pages: Iterator[Page], doubts: list[str], on_page: Callable[[], object]) -> Document:
    sheets = []
    recognised = False
    for page in pages:
        _check_pages(page.number)
        recognised |= page.recognised
        set_marks_apart(page)
        sheets.append(page_to_sheet(page))
        on_page()
    if not any(sheet.rows for sheet in sheets):
        raise ExdateError("holds no text" + (f". {doubts[0]}" if doubts else ""))
    if len(doubts) > MOST_DOUBTS:
        doubts[MOST_DOUBTS:] = [f"{len(doubts) - MOST_DOUBTS} more parts were not read. Check every page."]
    if recognised:
        doubts.append("The text was read by OCR. Check every value against the image.")
    return sheets_to_document(sheets, doubts)
