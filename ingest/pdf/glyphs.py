"""Glyphs to words, by position alone: space glyphs may be absent, or lie on top of a number."""

from collections import defaultdict
from collections.abc import Iterator
from sys import intern

import numpy as np
from numpy.typing import NDArray

from .page import Word

Boxes = NDArray[np.float64]
"""One row for each glyph: left, top, right, bottom."""

# Gaps are in glyph heights. The narrowest word gap met is 2 pt in 12 pt type.
WORD_GAP = 0.11
SPACED_GAP = 0.05
COPY_DISTANCE = 1.3
SPACE = 32
ASCENT, DESCENT = 0.9, 0.25
BELOW_BASELINE = DESCENT / (ASCENT + DESCENT)
RISE = 0.14


def turned(boxes: Boxes, turn: int, width: float, height: float) -> Boxes:
    """Turn boxes with their page, clockwise."""
    left, top, right, bottom = boxes.T
    if turn == 90:
        return np.column_stack((height - bottom, left, height - top, right))
    if turn == 180:
        return np.column_stack((width - right, height - bottom, width - left, height - top))
    if turn == 270:
        return np.column_stack((top, width - right, bottom, width - left))
    return boxes


def glyphs_to_words(codes: NDArray[np.uint32], boxes: Boxes, page: int) -> list[Word]:
    """`codes` are in drawing order, spaces included."""
    kept = np.flatnonzero(codes > SPACE)
    kept = kept[_originals(codes[kept], boxes[kept])]
    if not len(kept):
        return []
    spaces_before = np.cumsum(codes == SPACE)[kept]
    spaced = np.diff(spaces_before) > 0
    codes, (left, top, right, bottom) = codes[kept], boxes[kept].T
    height = np.maximum(bottom - top, 1)
    gap = (left[1:] - right[:-1]) / height[1:]
    tracking = max(float(np.partition(gap, len(gap) // 2)[len(gap) // 2]), 0) if len(gap) > 20 else 0
    drop = (bottom[1:] - bottom[:-1]) / height[:-1]
    footnote_mark = _beside_raised(codes, bottom - BELOW_BASELINE * height, height)
    breaks = (gap > np.where(spaced, SPACED_GAP, WORD_GAP) + min(tracking, 0.1)) | (np.abs(drop) > 0.5) | footnote_mark
    breaks |= left[1:] < left[:-1] - 0.3 * height[1:]
    starts = np.concatenate(([0], np.flatnonzero(breaks) + 1))
    ends = np.append(starts[1:], len(codes))
    text = codes.astype("<u4").tobytes().decode("utf-32-le", "replace")
    return list(
        map(
            Word,
            [intern(text[start:end]) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)],
            left[starts].tolist(),
            _shared(top[starts]),
            np.maximum.reduceat(right, starts).tolist(),
            _shared(bottom[starts]),
            [page] * len(starts),
            range(len(starts)),
        )
    )


def _beside_raised(codes: NDArray[np.uint32], baseline: Boxes, height: Boxes) -> NDArray[np.bool_]:
    """Between which glyphs a superscript begins or ends. The glyph after a subscript is higher too, but larger."""
    rise = -np.diff(baseline) / np.maximum(height[1:], height[:-1])
    digit = (codes >= ord("0")) & (codes <= ord("9"))
    growth = np.diff(height)
    begins = (rise > RISE) & ((growth < 0.01) | (digit[:-1] & digit[1:]))
    return begins | ((rise < -RISE) & (growth > 0.01))


def _shared(heights: NDArray[np.float64]) -> Iterator[float]:
    """The words of a line share one object for their height, which keeps a long document small."""
    values = heights.tolist()
    return map({}.setdefault, values, values)


def _originals(codes: NDArray[np.uint32], boxes: Boxes) -> NDArray[np.bool_]:
    """Mask out the second drawing of a glyph, with which some producers fake bold type."""
    keep = np.ones(len(codes), bool)
    x, y = boxes[:, 0], boxes[:, 3]
    suspects: set[int] = set()
    for offset in (0, 2):  # Two glyphs less than 2 pt apart share a band of 4 pt in one of the two grids.
        places = (codes * 1e4 + (y + offset) // 4) * 1e5 + x
        order = places.argsort()
        near = np.diff(places[order]) < COPY_DISTANCE
        suspects.update(order[:-1][near].tolist(), order[1:][near].tolist())
    seen: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index in sorted(suspects):
        code, cell = int(codes[index]), int(x[index] // 4)
        reach = min(COPY_DISTANCE, 0.85 * (boxes[index, 2] - x[index]))
        # The letters of an "ff" ligature follow each other in one box, and are no copies.
        ligature = chr(code) in "ft" and index and keep[index - 1] and abs(x[index] - x[index - 1]) < 0.01
        nearby = (other for step in (-1, 0, 1) for other in seen[code, cell + step])
        if not ligature and any(abs(x[o] - x[index]) < reach and abs(y[o] - y[index]) < COPY_DISTANCE for o in nearby):
            keep[index] = False
        else:
            seen[code, cell].append(index)
    return keep
