"""Images on a page that also has text: a logo, a scan with its OCR layer, or a picture that may hold more text."""

import numpy as np
import pypdfium2
import pypdfium2.raw as raw
from PIL import Image, ImageDraw

from . import calls, ocr
from .glyphs import SPACE, Mask
from .letters import Glyphs, read_ink
from .page import QUOTED, Page, Rectangle, Word

# In parts of the page.
LETTERHEAD, FOOT = 0.2, 0.9
LOGO_AREA, LOGO_WIDTH, LETTERHEAD_WIDTH, WHOLE_PAGE = 0.02, 0.2, 0.5, 0.5
LOWEST_LINE = 7
SLICES = 8
"""From this many images on, they may be the strips or tiles of one scan."""
OUTLINES = 30
"""From this many filled curves on, they may be letters."""
LAYER_GLYPHS = 8
NAME_WORDS = 3
CAPTION_WORDS = 50
"""A page with fewer words beside a large image may be that image."""
PAPER_SAMPLE = 50
"""One pixel in so many tells the colour of the paper."""
EDGE, FEWEST_EDGES = 40, 200
"""A step in grey, of 255, and how many such steps the shortest text has."""


def sizeable(images: list[Rectangle], width: float, height: float) -> list[Rectangle]:
    """Leave out logos and ornaments: small images, and modest ones at the head or the foot of the page."""

    def may_hold_text(left: float, top: float, right: float, bottom: float) -> bool:
        across, down = (min(right, width) - max(left, 0)) / width, (min(bottom, height) - max(top, 0)) / height
        if down * height < LOWEST_LINE:
            return False
        if bottom < LETTERHEAD * height or top > FOOT * height:
            return across > LETTERHEAD_WIDTH
        return across > LOGO_WIDTH or across * down > LOGO_AREA

    if len(images) >= SLICES and sum(map(_area, images)) > LOGO_AREA * width * height:
        return images
    return [image for image in images if may_hold_text(*image)]


def outlined_text(outlines: list[Rectangle], height: float) -> list[Rectangle]:
    """Text that was converted to curves is a picture too."""
    body = [box for box in outlines if box[3] > LETTERHEAD * height and box[1] < FOOT * height]
    return sorted(set(body)) if len(body) >= OUTLINES else []


def _area(box: Rectangle) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def ocr_layer(
    source: pypdfium2.PdfPage, glyphs: Glyphs, hidden: Mask, images: list[Rectangle]
) -> tuple[Mask, list[Rectangle]]:
    """Return the hidden glyphs that a scanner laid on or under its images, and the images that have no such layer."""
    owners = calls.pointers(read_ink(source)[0].tolist())
    unpainted = np.array([calls.render_mode(owner) == raw.FPDF_TEXTRENDERMODE_INVISIBLE for owner in owners])
    x, y = glyphs.origins.T[:2]
    layer, bare = np.zeros(len(hidden), bool), []
    for image in images:
        inside = (glyphs.codes > SPACE) & (x >= image[0]) & (y >= image[1]) & (x <= image[2]) & (y <= image[3])
        laid = inside & hidden & (unpainted | (_area(image) > WHOLE_PAGE * _area(source.get_bbox())))
        if laid.sum() >= max(LAYER_GLYPHS, inside.sum() / 2):
            layer |= laid
        else:
            bare.append(image)
    return layer, bare


def read_pictures(page: Page, rendered: Image.Image) -> list[str]:
    """Add the words in the page's pictures to it; return doubts about those that cannot be added."""
    image = _pictures_alone(page, rendered.rotate(-page.turn, expand=True).convert("L"))
    if (np.abs(np.diff(np.asarray(image, np.int16)[::2, ::2])) > EDGE).sum() < FEWEST_EDGES:
        return []
    if not ocr.is_installed():
        return [f"Page {page.number} has an image that {ocr.NOT_INSTALLED}."]
    found = ocr.recognise(image, page.number)
    text = " ".join(word.text for word in found.words)
    if found.words and len(found.words) <= NAME_WORDS and not any(letter.isdigit() for letter in text):
        printed = {word.text.lower().strip(".,") for word in page.words}
        if printed.issuperset(text.lower().split()):  # A logo that spells a name on the page
            return []
    if not found.words:
        large = (
            sum(map(_area, page.pictures)) > WHOLE_PAGE * page.width * page.height and len(page.words) < CAPTION_WORDS
        )
        return [f"Page {page.number} is mostly an image, in which no text could be read."] if large else []
    if found.turn:
        return [f'Page {page.number} has a turned image with text that was not read: "{text[:QUOTED]}".']
    page.words += [_scaled(word, page.width / found.width, len(page.words)) for word in found.words]
    page.recognised = True
    return []


def _pictures_alone(page: Page, image: Image.Image) -> Image.Image:
    scale = image.width / page.width
    mask = Image.new("1", image.size)
    draw = ImageDraw.Draw(mask)
    for box in page.pictures:
        draw.rectangle([side * scale for side in box], fill=1)
    grey = np.asarray(image)[np.asarray(mask)]
    paper = int(np.median(grey[::PAPER_SAMPLE])) if len(grey) else ocr.WHITE
    for word in (*page.words, *(word for aside in page.asides for word in aside)):
        left, top, right, bottom = word.box or word[1:5]
        draw.rectangle([side * scale for side in (left - 1, top, max(left, right) + 1, max(top, bottom))], fill=0)
    return Image.composite(image, Image.new("L", image.size, paper), mask)


def _scaled(word: Word, scale: float, first: int) -> Word:
    left, top, right, bottom = (side * scale for side in word[1:5])
    x0, y0, x1, y1 = (side * scale for side in word.box or word[1:5])
    return Word(word.text, left, top, right, bottom, word.page, first + word.order, (x0, y0, x1, y1))
