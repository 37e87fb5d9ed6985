"""One walk over the objects of a page, forms included. Boxes are in PDF space: left, low, right, high."""

import ctypes
from ctypes import byref
from dataclasses import dataclass, field
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
import pypdfium2.raw as raw
from numpy.typing import NDArray

from . import calls
from .glyphs import Boxes, Mask
from .page import THIN, Rectangle, strokes_of

Matrix = tuple[float, float, float, float, float, float]
Figure = list[tuple[float, float]]
IDENTITY: Matrix = (1, 0, 0, 1, 0, 0)
DEEPEST_FORM = 40
MOST_SEGMENTS = 5000
RECTANGLE_SEGMENTS = 5
CLIP_SLACK = 1
OPAQUE = 255
THICKEST_BAR, DARK = 4.5, 400
"""A bar strikes if it is no thicker, in points, and its red, green and blue add up to less."""
PAINTED = (raw.FPDF_TEXTRENDERMODE_FILL, raw.FPDF_TEXTRENDERMODE_FILL_STROKE)


class Texts(NamedTuple):
    """Arrays with an entry for each text object."""

    addresses: NDArray[np.uint64]
    orders: NDArray[np.intp]
    colours: NDArray[np.int32]
    irregular: Mask
    """Unpainted, transparent, clipped or in a layer: only a rendering tells whether it shows."""


class Patch(NamedTuple):
    """A painted area, which may lie under text or over it."""

    order: int
    box: Rectangle
    colour: tuple[int, ...] | None
    """Known only if the whole box has this one opaque colour."""


class Segment(NamedTuple):
    """A straight line. One that an annotation draws has no address."""

    x0: float
    y0: float
    x1: float
    y1: float
    address: int


@dataclass
class Drawing:
    layered: bool
    """The file may have layers that are switched off."""
    texts: list[Texts] = field(default_factory=list)
    matrices: list[Matrix] = field(default_factory=list)
    """For each entry of `texts`, from its form to the page."""
    patches: list[Patch] = field(default_factory=list)
    images: list[Rectangle] = field(default_factory=list)
    rules: list[Segment] = field(default_factory=list)
    slants: list[Segment] = field(default_factory=list)
    """Lines that are no table rule, but may strike out text."""
    outlines: list[Rectangle] = field(default_factory=list)
    """Filled curves, as which letters may be drawn. A path's box is listed once for each of its figures."""
    count: int = 0

    def text_boxes(self) -> Boxes:
        pairs = zip(self.texts, self.matrices, strict=True)
        return np.concatenate(
            [_placed(_bounds(calls.pointers(texts.addresses.tolist())), matrix) for texts, matrix in pairs]
        )


def read_drawing(page: Any, *, layered: bool) -> Drawing:
    drawing = Drawing(layered)
    _walk(drawing, page, IDENTITY, 0, irregular=False)
    return drawing


def _walk(drawing: Drawing, holder: Any, outer: Matrix, depth: int, *, irregular: bool) -> None:
    count = (raw.FPDFFormObj_CountObjects if depth else raw.FPDFPage_CountObjects)(holder)
    if count <= 0:
        return
    indexes = map(ctypes.c_ulong, range(count)) if depth else range(count)
    found = list(
        calls.each(calls.form_object if depth else calls.page_object, repeat(calls.pointer_to(holder)), indexes)
    )
    items, addresses = calls.pointers(found), np.fromiter(found, np.uint64, count)
    modes = calls.integers(calls.render_mode, items)
    colours = calls.fill_colours(items)
    odd = _irregular(items, addresses, layered=drawing.layered) | irregular
    text = modes != raw.FPDF_TEXTRENDERMODE_UNKNOWN  # Only text has a mode.
    shapes = np.flatnonzero(~text).tolist()
    boxes = _placed(_bounds([items[index] for index in shapes]), outer)
    orders = np.arange(count)
    start = 0
    for index, box in zip(shapes, map(tuple, boxes.tolist()), strict=True):
        item, kind = items[index], calls.object_type(items[index])
        order = drawing.count + index - start
        if kind == raw.FPDF_PAGEOBJ_FORM and depth < DEEPEST_FORM:
            orders[start : index + 1] += drawing.count - start
            drawing.count, start = order + 1, index + 1
            # A form may belong to a layer by an entry that PDFium does not show.
            form = ctypes.cast(found[index], raw.FPDF_PAGEOBJECT)
            _walk(drawing, form, _matrix(item, outer), depth + 1, irregular=odd[index] or drawing.layered)
        elif kind == raw.FPDF_PAGEOBJ_PATH:
            red, green, blue, alpha = colours[index].tolist()
            colour = None if odd[index] or alpha < OPAQUE else (red, green, blue)
            _add_path(drawing, item, outer, Patch(order, box, colour), found[index])
        else:
            drawing.patches.append(Patch(order, box, None))
            if kind == raw.FPDF_PAGEOBJ_IMAGE:
                drawing.images.append(box)
                drawing.slants += _bar(box, THIN, found[index])
    orders[start:] += drawing.count - start
    drawing.count += count - start
    odd |= ((modes != PAINTED[0]) & (modes != PAINTED[1])) | (colours[:, 3] < OPAQUE)
    drawing.texts.append(Texts(addresses[text], orders[text], colours.compress(text, axis=0)[:, :3], odd[text]))
    drawing.matrices.append(outer)


def _bounds(items: list[calls.Pointer]) -> Boxes:
    return calls.bounds(items).astype(float)


def _bar(box: Rectangle, thickest: float, address: int) -> list[Segment]:
    left, low, right, high = box
    x, y = (left + right) / 2, (low + high) / 2
    if right - left <= thickest < high - low:
        return [Segment(x, low, x, high, address)]
    return [Segment(left, y, right, y, address)] if high - low <= thickest < right - left else []


def _irregular(items: list[calls.Pointer], addresses: NDArray[np.uint64], *, layered: bool) -> Mask:
    odd = calls.integers(calls.transparent, items) != 0
    clips = calls.clips(addresses)
    clipped = np.flatnonzero(calls.integers(calls.count_clip_paths, clips) > 0).tolist()
    for index, box in zip(clipped, _bounds([items[index] for index in clipped]).tolist(), strict=True):
        odd[index] |= _is_clipped(clips[index], box)
    if layered:
        for index in np.flatnonzero(calls.integers(calls.count_marks, items) > 0).tolist():
            odd[index] |= _is_in_layer(ctypes.cast(int(addresses[index]), raw.FPDF_PAGEOBJECT))
    return odd


def _point(segment: calls.Pointer) -> tuple[float, float]:
    x, y = ctypes.c_float(), ctypes.c_float()
    calls.segment_point(segment, byref(x), byref(y))
    return x.value, y.value


def _is_rectangle(points: Figure) -> bool:
    corners = {(round(x, 1), round(y, 1)) for x, y in points}
    return len(corners) == 4 and all(len(set(values)) == 2 for values in zip(*corners, strict=True))


def _is_clipped(clip: calls.Pointer, box: list[float]) -> bool:
    for path in range(calls.count_clip_paths(clip)):
        count = calls.count_clip_segments(clip, path)
        points = [
            _point(calls.pointer(calls.clip_segment(clip, path, index)))
            for index in range(min(count, RECTANGLE_SEGMENTS))
        ]
        if count > RECTANGLE_SEGMENTS or not _is_rectangle(points):
            return True
        xs, ys = zip(*points, strict=True)
        if max(min(xs) - box[0], min(ys) - box[1], box[2] - max(xs), box[3] - max(ys)) > CLIP_SLACK:
            return True
    return False


def _is_in_layer(item: Any) -> bool:
    name, length = (ctypes.c_ushort * 3)(), ctypes.c_ulong()
    marks = (raw.FPDFPageObj_GetMark(item, index) for index in range(raw.FPDFPageObj_CountMarks(item)))
    return any(
        raw.FPDFPageObjMark_GetName(mark, name, ctypes.sizeof(name), length) and bytes(name) == b"O\0C\0\0\0"
        for mark in marks
    )


def _placed(boxes: Boxes, matrix: Matrix) -> Boxes:
    if matrix is IDENTITY:
        return boxes
    a, b, c, d, e, f = matrix
    x, y = boxes[:, [0, 0, 2, 2]], boxes[:, [1, 3, 1, 3]]
    xs, ys = a * x + c * y + e, b * x + d * y + f
    return np.column_stack((xs.min(1), ys.min(1), xs.max(1), ys.max(1)))


def _matrix(item: calls.Pointer, outer: Matrix) -> Matrix:
    m = raw.FS_MATRIX()
    calls.object_matrix(item, byref(m))
    a, b, c, d, e, f = outer
    return (
        m.a * a + m.b * c,
        m.a * b + m.b * d,
        m.c * a + m.d * c,
        m.c * b + m.d * d,
        m.e * a + m.f * c + e,
        m.e * b + m.f * d + f,
    )


def _figures(item: calls.Pointer, count: int, matrix: Matrix) -> tuple[list[Figure], bool]:
    """The points of each figure in a path, and whether any is curved."""
    a, b, c, d, e, f = matrix
    figures: list[Figure] = []
    curved = False
    for index in range(min(count, MOST_SEGMENTS)):
        segment = calls.pointer(calls.path_segment(item, index))
        (x, y), kind = _point(segment), calls.segment_type(segment)
        if not figures or kind == raw.FPDF_SEGMENT_MOVETO:
            figures.append([])
        curved |= kind == raw.FPDF_SEGMENT_BEZIERTO
        figures[-1].append((a * x + c * y + e, b * x + d * y + f))
    return figures, curved


def _add_path(drawing: Drawing, item: calls.Pointer, outer: Matrix, patch: Patch, address: int) -> None:
    filled, outlined = ctypes.c_int(), ctypes.c_int()
    calls.draw_mode(item, byref(filled), byref(outlined))
    count = calls.count_segments(item)
    if count <= RECTANGLE_SEGMENTS and not outlined.value and (thin := strokes_of(*patch.box, outlined=False)):
        drawing.rules.append(Segment(*thin[0], address))
        return
    matrix = _matrix(item, outer)
    figures, curved = _figures(item, count, matrix)
    broad = _add_rules(drawing, figures, address, outlined=bool(outlined.value), curved=curved)
    if filled.value and curved:
        drawing.outlines += [patch.box] * len(figures)
    elif filled.value and broad and patch.colour and sum(patch.colour) < DARK:
        drawing.slants += _bar(patch.box, THICKEST_BAR, address)
    if filled.value and (broad or outlined.value):
        is_box = count <= RECTANGLE_SEGMENTS and _is_rectangle(figures[0])
        drawing.patches.append(patch if is_box else patch._replace(colour=None))
    elif outlined.value and _pen_width(item, matrix) > THIN:
        drawing.patches.append(patch._replace(colour=None))


def _add_rules(drawing: Drawing, figures: list[Figure], address: int, *, outlined: bool, curved: bool) -> bool:
    """Return whether any piece of the path is too broad to be a rule."""
    broad = False
    for piece in [pair for figure in figures for pair in pairwise(figure)] if outlined else figures:
        xs, ys = zip(*piece, strict=True)
        left, low, right, high = min(xs), min(ys), max(xs), max(ys)
        drawing.rules += [Segment(*rule, address) for rule in strokes_of(left, low, right, high, outlined=False)]
        if min(right - left, high - low) > THIN:
            broad = True
            if outlined and not curved:
                drawing.slants.append(Segment(*piece[0], *piece[1], address))
    return broad


def _pen_width(item: calls.Pointer, matrix: Matrix) -> float:
    width = ctypes.c_float()
    calls.pen_width(item, byref(width))
    return width.value * max(abs(matrix[0]), abs(matrix[1]))
