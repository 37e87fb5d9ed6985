"""The slow reader, for files that PDFium refuses: glyphs and rules from pdfplumber."""

from collections.abc import Iterator
from io import BytesIO

import numpy as np
import pdfplumber

from .glyphs import glyphs_to_words
from .page import Page, strokes_of


def read_pages(data: bytes) -> Iterator[Page]:
    with pdfplumber.open(BytesIO(data)) as pdf:
        for source in pdf.pages:
            page = Page(source.page_number, float(source.width), float(source.height), has_image=bool(source.images))
            glyphs = [
                (ord(letter), (char["x0"], char["top"], char["x1"], char["bottom"]))
                for char in source.chars
                for letter in ("\ufffd" if char["text"].startswith("(cid:") or not char["upright"] else char["text"])
            ]
            codes = np.array([code for code, _ in glyphs], np.uint32)
            page.unmapped = int((codes == 0xFFFD).sum())
            page.words = glyphs_to_words(codes, np.array([box for _, box in glyphs], float).reshape(-1, 4), page.number)
            for shape in (*source.lines, *source.rects):
                box = (shape["x0"], shape["top"], shape["x1"], shape["bottom"])
                page.strokes += strokes_of(*box, outlined=shape["object_type"] == "rect" and bool(shape["stroke"]))
            source.close()
            yield page
