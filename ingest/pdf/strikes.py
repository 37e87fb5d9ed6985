"""Glyphs with a line through them. An underline, a table rule or a fraction bar passes no glyph at half height."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pypdfium2

from . import visibility
from .drawing import Segment
from .frame import Frame
from .glyphs import DESCENT, SPACE, Boxes, Mask
from .letters import Glyphs

# All in type sizes.
LOWEST, HIGHEST = 0.13, 0.6
"""The band above the baseline in which a line strikes."""
OVERHANG = 4
"""A line that runs on further than this beyond the text may be a misplaced rule."""
STEEPEST = 1.6
"""A slanted line that climbs more than this crosses several lines of text."""
SHORTEST = 0.3


class Strike(NamedTuple):
    segment: Segment
    glyphs: Mask
    certain: bool


def find_strikes(source: pypdfium2.PdfPage, frame: Frame, glyphs: Glyphs, segments: list[Segment]) -> list[Strike]:
    if not segments:
        return []
    boxes = frame.glyph_boxes(glyphs)
    strikes = list(_crossings(frame, glyphs, boxes, segments))
    drawn = {strike.segment.address for strike in strikes} - {0}
    if not drawn:
        return strikes
    # The line itself may be white, covered or in a layer that is switched off.
    whole = visibility.render(source)
    visibility.switch(drawn, on=False)
    trace = np.rot90(visibility.changed(whole, visibility.render(source)), -frame.turn // 90)
    visibility.switch(drawn, on=True)
    pixels = (boxes * visibility.scale_of(source)).clip(0).astype(int)
    for strike in strikes:
        if strike.segment.address:
            shown = [trace[top:bottom, left:right].any() for left, top, right, bottom in pixels[strike.glyphs].tolist()]
            if 2 * sum(shown) < len(shown):
                strike.glyphs[:] = False
    return [strike for strike in strikes if strike.glyphs.any()]


def _crossings(frame: Frame, glyphs: Glyphs, boxes: Boxes, segments: list[Segment]) -> Iterator[Strike]:
    inked = (glyphs.codes > SPACE) & (glyphs.turns == frame.turn)
    size, middle = glyphs.sizes, (boxes[:, 0] + boxes[:, 2]) / 2
    baseline = boxes[:, 3] - DESCENT * size
    high, low = baseline - HIGHEST * size, baseline - LOWEST * size
    ends = np.array([segment[:4] for segment in segments], float)
    (xa, ya), (xb, yb) = frame.points(ends[:, [0, 1, 0, 1]]).T[:2], frame.points(ends[:, [2, 3, 2, 3]]).T[:2]
    begun = np.searchsorted(np.sort(high[inked]), np.maximum(ya, yb))
    ended = np.searchsorted(np.sort(low[inked]), np.minimum(ya, yb))
    for index in np.flatnonzero((begun > ended) & (np.abs(xb - xa) > 1)).tolist():
        left, right = sorted((xa[index], xb[index]))
        climb = yb[index] - ya[index]
        y = ya[index] + climb * (middle - xa[index]) / (xb[index] - xa[index])
        spanned = inked & (middle > left) & (middle < right) & (right - left > SHORTEST * size)
        crossed = spanned & (y > high) & (y < low)
        if not crossed.any():
            continue
        usual = np.median(size[crossed])
        steep = abs(climb) > STEEPEST * usual
        if not steep:  # A slash through a value enters and leaves outside the band.
            crossed |= spanned & (np.abs(baseline - np.median(baseline[crossed])) < LOWEST * usual)
        overhang = max(boxes[crossed, 0].min() - left, right - boxes[crossed, 2].max())
        yield Strike(segments[index], crossed, not steep and overhang < OVERHANG * usual)
