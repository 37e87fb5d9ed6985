"""Which glyphs the eye sees. Geometry clears nearly all; the rest are rendered, to see whether they leave a trace."""

from collections.abc import Iterable

import numpy as np
import pypdfium2
from numpy.typing import NDArray

from . import calls
from .drawing import Drawing, Texts
from .glyphs import SPACE, Boxes, Mask
from .letters import DIAGONAL, Glyphs, read_ink

Pixels = NDArray[np.uint8]
# Differences of colour are in the channel that differs most, of 255.
CLEAR_CONTRAST, FAINTEST = 80, 24
WHITE = (255, 255, 255)
SMALLEST = 3
"""The type size, in points, below which nobody reads a glyph."""
GRAZE = 0.5
SHOWN_PART = 0.5
"""How much of its width and of its height a glyph must show."""
SCALE, MOST_PIXELS = 2.5, 2400
MOST_ROUNDS = 8
NO_INK = 0.1
"""In pixels. A glyph that is thinner, such as a joiner, hides nothing."""


def hidden_glyphs(source: pypdfium2.PdfPage, glyphs: Glyphs, drawing: Drawing) -> Mask:
    x0, y0, x1, y1 = source.get_bbox()
    inked = (glyphs.codes > SPACE) & (glyphs.turns != DIAGONAL)
    x, y = (glyphs.boxes[:, 0] + glyphs.boxes[:, 2]) / 2, (glyphs.boxes[:, 1] + glyphs.boxes[:, 3]) / 2
    hidden = inked & ((x < x0) | (x > x1) | (y < y0) | (y > y1))
    small = inked & (glyphs.sizes < SMALLEST)
    texts = Texts(*map(np.concatenate, zip(*drawing.texts, strict=True)))
    suspect = texts.irregular | ~_is_clear(texts, drawing)
    if not suspect.any() and not small.any():
        return hidden
    owners, ink = read_ink(source)
    # A font that states no size is measured by its glyphs, and a full stop is small in any type.
    letters = np.array([chr(code).isalnum() for code in glyphs.codes.tolist()])
    hidden |= small & np.isin(owners, owners[small & letters])
    suspect &= np.isin(texts.addresses, owners[inked & ~hidden])
    if suspect.any():
        addresses, rounds = texts.addresses[suspect], _rounds(drawing.text_boxes()[suspect])
        switch(addresses.tolist(), on=False)
        bare = render(source)
        for number in range(rounds.max() + 1):
            shown = addresses[rounds == number]
            switch(shown.tolist(), on=True)
            trace = changed(render(source), bare)
            switch(shown.tolist(), on=False)
            asked = np.flatnonzero(inked & ~hidden & np.isin(owners, shown))
            hidden[asked] = [not _shows(trace, box) for box in _in_pixels(source, ink[asked])]
        switch(addresses.tolist(), on=True)
    return hidden


def switch_off_hidden(source: pypdfium2.PdfPage, glyphs: Glyphs, hidden: Mask) -> None:
    """PDFium skips text that repeats earlier text in the same place, so a hidden copy may displace the visible one."""
    owners, _ = read_ink(source)
    switch(np.setdiff1d(owners[hidden], owners[~hidden & (glyphs.codes > SPACE)]).tolist(), on=False)


def _is_clear(texts: Texts, drawing: Drawing) -> Mask:
    """Text is beyond suspicion if it stands out from one plain colour behind it, and nothing is painted over it."""
    clear = _stands_out(texts.colours, WHITE)
    if not drawing.patches:
        return clear
    left, low, right, high = (drawing.text_boxes() + np.array([GRAZE, GRAZE, -GRAZE, -GRAZE])).T
    for order, (x0, y0, x1, y1), colour in drawing.patches:
        touched = np.flatnonzero((left < x1) & (right > x0) & (low < y1) & (high > y0))
        if not len(touched):
            continue
        if colour is None:
            clear[touched] = False
            continue
        within = (left[touched] >= x0) & (right[touched] <= x1) & (low[touched] >= y0) & (high[touched] <= y1)
        contrast = _stands_out(texts.colours[touched], colour)
        clear[touched] = (texts.orders[touched] > order) & contrast & (within | clear[touched])
    return clear


def _stands_out(colours: NDArray[np.int32], ground: tuple[int, ...]) -> Mask:
    red, green, blue = (
        np.abs(channel - level) > CLEAR_CONTRAST for channel, level in zip(colours.T, ground, strict=True)
    )
    return red | green | blue


def _rounds(boxes: Boxes) -> NDArray[np.intp]:
    """Objects that overlap are rendered in different rounds, lest one be credited with the other's trace."""
    rounds = np.zeros(len(boxes), np.intp)
    for index, (left, low, right, high) in enumerate(boxes.tolist()):
        x0, y0, x1, y1 = boxes[:index].T
        taken = set(rounds[:index][(left < x1) & (right > x0) & (low < y1) & (high > y0)].tolist())
        rounds[index] = min(set(range(MOST_ROUNDS)) - taken, default=index % MOST_ROUNDS)
    return rounds


def switch(addresses: Iterable[int], *, on: bool) -> None:
    for address in addresses:
        calls.set_active(calls.pointer(address), on)


def scale_of(source: pypdfium2.PdfPage) -> float:
    return min(SCALE, MOST_PIXELS / max(source.get_size()))


def render(source: pypdfium2.PdfPage) -> Pixels:
    bitmap = source.render(scale=scale_of(source), draw_annots=False, may_draw_forms=False)  # pyright: ignore[reportArgumentType]
    return bitmap.to_numpy().copy()


def changed(one: Pixels, other: Pixels) -> Mask:
    differs = np.maximum(one, other) - np.minimum(one, other) > FAINTEST
    return differs[..., 0] | differs[..., 1] | differs[..., 2]


def _in_pixels(source: pypdfium2.PdfPage, boxes: Boxes) -> list[list[float]]:
    x0, _, _, y1 = source.get_bbox()
    left, low, right, high = boxes.T
    return (np.column_stack((left - x0, y1 - high, right - x0, y1 - low)) * scale_of(source)).clip(0).tolist()


def _shows(trace: Mask, box: list[float]) -> bool:
    left, top, right, bottom = box
    area = trace[int(top) : int(bottom) + 2, int(left) : int(right) + 2]
    across, down = np.flatnonzero(area.any(0)), np.flatnonzero(area.any(1))
    if not len(across):
        return min(right - left, bottom - top) < NO_INK
    wide, high = across[-1] - across[0] + 1, down[-1] - down[0] + 1
    return bool(wide >= SHOWN_PART * (right - left) and high >= SHOWN_PART * (bottom - top))
