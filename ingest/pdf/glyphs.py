"""Glyphs to words, by position alone: space glyphs may be absent, or lie on top of a number."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, repeat
from sys import intern

import numpy as np
from numpy.typing import NDArray

from .page import Word

Boxes = NDArray[np.float64]
"""One row for each glyph: left, top, right, bottom."""
Sides = tuple[NDArray[np.float64], ...]
"""The four columns of Boxes."""
Mask = NDArray[np.bool_]

# Gaps are in glyph heights. The narrowest word gap met is 2 pt in 12 pt type.
WORD_GAP = 0.11
SPACED_GAP = 0.05
WIDEST_TRACKING = 0.1
FEWEST_GAPS = 20
"""Fewer do not tell how far apart the letters are set."""
NEW_LINE, STEP_BACK = 0.5, 0.3
RISE = 0.14
# In points.
COPY_DISTANCE = 1.3
BAND = 4
SAME = 0.01
COPY_OVERLAP = 0.85
"""A copy begins within this part of the glyph's width."""
FEW_PAGES = 10
"""On later pages, words that are alike share their text, which keeps a long document small."""
SPACE = 32
ASCENT, DESCENT = 0.9, 0.25
BELOW_BASELINE = DESCENT / (ASCENT + DESCENT)


def turned(sides: Sides, turn: int, width: float, height: float) -> Sides:
    """Turn boxes with their page, clockwise."""
    left, top, right, bottom = sides
    if turn == 90:
        return height - bottom, left, height - top, right
    if turn == 180:
        return width - right, height - bottom, width - left, height - top
    if turn == 270:
        return top, width - right, bottom, width - left
    return sides


def glyphs_to_words(codes: NDArray[np.uint32], boxes: Boxes, page: int) -> list[Word]:
    """`codes` are in drawing order, spaces included."""
    kept = np.flatnonzero(codes > SPACE)
    sides = tuple(side[kept] for side in boxes.T)
    if not (originals := _originals(codes[kept], sides)).all():
        kept, sides = kept[originals], tuple(side[originals] for side in sides)
    if not len(kept):
        return []
    spaced = np.diff(np.cumsum(codes == SPACE)[kept]) > 0
    starts = np.concatenate(([0], np.flatnonzero(_breaks(codes[kept], sides, spaced)) + 1))
    text, offsets = codes[kept].astype("<u4").tobytes().decode("utf-32-le", "replace"), starts.tolist()
    texts = [text[start:end] for start, end in zip(offsets, [*offsets[1:], None], strict=True)]
    if page > FEW_PAGES:
        texts = list(map(intern, texts))
    left, top, right, bottom = sides
    lefts, rights = left[starts].tolist(), np.maximum.reduceat(right, starts).tolist()
    fields = zip(
        texts, lefts, _shared(top[starts]), rights, _shared(bottom[starts]), repeat(page), count(), repeat(None)
    )
    return list(map(tuple.__new__, repeat(Word), fields))  # As Word._make, without a call of Python for each word


def _breaks(codes: NDArray[np.uint32], sides: Sides, spaced: Mask) -> Mask:
    """Between which glyphs a word ends."""
    left, top, right, bottom = sides
    height = np.maximum(bottom - top, 1)
    gap = (left[1:] - right[:-1]) / height[1:]
    tracking = max(float(np.partition(gap, len(gap) // 2)[len(gap) // 2]), 0) if len(gap) > FEWEST_GAPS else 0
    apart = gap > np.where(spaced, SPACED_GAP, WORD_GAP) + min(tracking, WIDEST_TRACKING)
    new_line = np.abs((bottom[1:] - bottom[:-1]) / height[:-1]) > NEW_LINE
    steps_back = left[1:] < left[:-1] - STEP_BACK * height[1:]
    return apart | new_line | steps_back | _beside_raised(codes, bottom - BELOW_BASELINE * height, height)


def _beside_raised(codes: NDArray[np.uint32], baseline: Boxes, height: Boxes) -> Mask:
    """Between which glyphs a superscript begins or ends. The glyph after a subscript is higher too, but larger."""
    rise = -np.diff(baseline) / np.maximum(height[1:], height[:-1])
    digit = (codes >= ord("0")) & (codes <= ord("9"))
    growth = np.diff(height)
    begins = (rise > RISE) & ((growth < SAME) | (digit[:-1] & digit[1:]))
    return begins | ((rise < -RISE) & (growth > SAME))


def _shared(heights: NDArray[np.float64]) -> Iterator[float]:
    """The words of a line share one object for their height, which keeps a long document small."""
    values = heights.tolist()
    return map({}.setdefault, values, values)


def _originals(codes: NDArray[np.uint32], sides: Sides) -> Mask:
    """Mask out the second drawing of a glyph, with which some producers fake bold type."""
    keep = np.ones(len(codes), bool)
    x, _, right, y = sides
    suspects: set[int] = set()
    for offset in (0, BAND / 2):  # Two glyphs less than half a band apart share a band in one of the two grids.
        # One number that sorts by letter, then band, then left side.
        places = (codes * 1e4 + np.floor((y + offset) / BAND)) * 1e5 + x
        if not (np.diff(np.sort(places)) < COPY_DISTANCE).any():
            continue
        order = places.argsort()
        near = np.diff(places[order]) < COPY_DISTANCE
        suspects.update(order[:-1][near].tolist(), order[1:][near].tolist())
    seen: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index in sorted(suspects):
        code, cell = int(codes[index]), int(x[index] // BAND)
        reach = min(COPY_DISTANCE, COPY_OVERLAP * (right[index] - x[index]))
        # The letters of an "ff" ligature follow each other in one box, and are no copies.
        ligature = chr(code) in "ft" and index and keep[index - 1] and abs(x[index] - x[index - 1]) < SAME
        nearby = (other for step in (-1, 0, 1) for other in seen[code, cell + step])
        if not ligature and any(abs(x[o] - x[index]) < reach and abs(y[o] - y[index]) < COPY_DISTANCE for o in nearby):
            keep[index] = False
        else:
            seen[code, cell].append(index)
    return keep
