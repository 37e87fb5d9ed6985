"""Words from a page image, through Tesseract."""

import os
import re
import shutil
import subprocess
from functools import cache
from io import BytesIO
from itertools import groupby

import numpy as np
from PIL import Image

from ...model import ExdateError
from .page import Page, Word

LANGUAGES = ("eng", "deu", "fra", "nld", "ita")
POINTS_ACROSS = 595
SURE, SPECK = 60, 50
"""Confidences, in percent: of a page that stands upright, and of a single character that is no dirt."""
SECONDS = 50
INK, WHITE = 170, 255
RULE_ACROSS, RULE_DOWN = 30, 45
"""A run of ink is a rule if it is longer than the page's width divided by this."""
# In pixels: a narrower image is enlarged to the second width, and to no more than this height.
NARROWEST, ENLARGED, TALLEST = 1600, 2000, 8000
HALF_LINE = 0.7
"""In heights of a word's ink."""
ISIN_BODY = 10
LONG_WORD = 4
"""From this many letters on, an upright word is wider than high."""
NOT_INSTALLED = (
    "is a scan, or has no readable text. Install Tesseract to read it: `apt install tesseract-ocr`, "
    "`brew install tesseract` or `winget install UB-Mannheim.TesseractOCR`"
)


def is_installed() -> bool:
    return shutil.which("tesseract") is not None


def _tesseract(*arguments: str, image: bytes = b"") -> str:
    try:
        environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
        done = subprocess.run(
            ["tesseract", *arguments], input=image, capture_output=True, timeout=SECONDS, env=environment, check=True
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise ExdateError(f"is a scan that Tesseract failed on: {error}") from error
    return done.stdout.decode("utf-8", "replace")


@cache
def _languages() -> str:
    installed = _tesseract("--list-langs").split()
    return "+".join(language for language in LANGUAGES if language in installed) or "eng"


def _without_rules(image: Image.Image) -> Image.Image:
    """Paint out table rules, which Tesseract reads as letters: runs of ink far longer than any glyph."""
    pixels = np.array(image.convert("L"))
    ink = pixels < INK
    for axis, length in ((1, image.width // RULE_ACROSS), (0, image.width // RULE_DOWN)):
        # Thickening the ink across the run lets a slightly skewed rule count as one.
        thick = np.moveaxis(ink | np.roll(ink, 1, 1 - axis) | np.roll(ink, -1, 1 - axis), axis, 0)
        if not 0 < length < len(thick):
            continue
        total = np.cumsum(thick, 0, dtype=np.int32)
        full = np.pad(total[length:] - total[:-length] == length, ((length + 1, length), (0, 0)))
        reach = np.cumsum(full, 0, dtype=np.int32)
        pixels[np.moveaxis(reach[length:-1] - reach[: -length - 1] > 0, 0, axis)] = WHITE
    return Image.fromarray(pixels)


def recognise(image: Image.Image, number: int) -> Page:
    if not is_installed():
        raise ExdateError(NOT_INSTALLED)
    if image.width < NARROWEST:
        height = max(1, min(TALLEST, image.height * ENLARGED // image.width))
        image = image.resize((ENLARGED, height), Image.Resampling.LANCZOS)
    attempts = []
    for turn in (0, 90, 270, 180):
        attempts.append(_attempt(_without_rules(image.rotate(-turn, expand=True)), number, turn))
        if attempts[-1][0] >= SURE or not attempts[0][1].words:
            break
    return max(attempts, key=lambda attempt: attempt[0])[1]


def _is_speck(text: str, confidence: float) -> bool:
    return not text.strip(" |_[]") or (len(text) == 1 and confidence < SPECK)


def _with_zeros(text: str) -> str:
    """In a twelve-character identifier the letter O is nearly always a zero, which Tesseract may also double."""
    if match := re.fullmatch(r"([A-Z]{2})((?=.*\d.*\d)[A-Z0-9]{9,10}[O\d])(\W?)", text):
        body = re.sub("O0|0O|OO", "0", match[2], count=1) if len(match[2]) > ISIN_BODY else match[2]
        return match[1] + body.replace("O", "0") + match[3]
    return text


def _attempt(image: Image.Image, number: int, turn: int) -> tuple[float, Page]:
    png = BytesIO()
    image.save(png, "PNG", compress_level=1)
    table = _tesseract("stdin", "stdout", "-l", _languages(), "--psm", "6", "tsv", image=png.getvalue())
    rows = [
        row
        for line in table.splitlines()
        if len(row := line.split("\t")) == 12 and row[0] == "5" and not _is_speck(row[11], float(row[10]))
    ]
    scale = POINTS_ACROSS / image.width
    page = Page(number, POINTS_ACROSS, image.height * scale, turn=turn, recognised=True)
    for _, line in groupby(rows, key=lambda row: row[2:5]):
        boxes = [(row[11], *(int(value) * scale for value in row[6:10])) for row in line]
        # Tesseract follows a skewed line; give all its words one height, so that the layout does too.
        middle = float(np.median([top + height / 2 for _, _, top, _, height in boxes]))
        half = float(np.median([height for *_, height in boxes])) * HALF_LINE
        for text, left, top, width, height in boxes:
            printed = (left, top, left + width, top + height)
            page.words.append(
                Word(
                    _with_zeros(text),
                    left,
                    middle - half,
                    left + width,
                    middle + half,
                    number,
                    len(page.words),
                    printed,
                )
            )
    return _confidence(rows), page


def _confidence(rows: list[list[str]]) -> float:
    """Tesseract reads lines that run down the page as surely as upright ones, so a word on its side counts nothing."""
    scores = [0 if len(row[11]) >= LONG_WORD and int(row[9]) > int(row[8]) else float(row[10]) for row in rows]
    return float(np.mean(scores)) if scores else 0
