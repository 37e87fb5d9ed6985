"""What lies on top of a page: comments, stamps, marks and form fields."""

import ctypes
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import pypdfium2
import pypdfium2.raw as raw

from .drawing import Segment
from .fields import insert_value, words_under
from .frame import Frame
from .page import THIN, Page, Rectangle

UNSEEN = raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW
HARMLESS = (raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_FILEATTACHMENT, raw.FPDF_ANNOT_PRINTERMARK)
MARKS = (raw.FPDF_ANNOT_HIGHLIGHT, raw.FPDF_ANNOT_UNDERLINE, raw.FPDF_ANNOT_SQUIGGLY, raw.FPDF_ANNOT_STRIKEOUT)
SHAPES = (raw.FPDF_ANNOT_LINE, raw.FPDF_ANNOT_SQUARE, raw.FPDF_ANNOT_CIRCLE, raw.FPDF_ANNOT_INK)
SHAPES += (raw.FPDF_ANNOT_POLYGON, raw.FPDF_ANNOT_POLYLINE)
ALWAYS_SHOWN = {
    raw.FPDF_ANNOT_STAMP: "a stamp",
    raw.FPDF_ANNOT_REDACT: "a redaction",
    raw.FPDF_ANNOT_FREETEXT: "a text box",
    raw.FPDF_ANNOT_WATERMARK: "a watermark",
}
TICKED = (raw.FPDF_FORMFIELD_CHECKBOX, raw.FPDF_FORMFIELD_RADIOBUTTON)
CHOSEN = (raw.FPDF_FORMFIELD_COMBOBOX, raw.FPDF_FORMFIELD_LISTBOX)
VALUELESS = (raw.FPDF_FORMFIELD_PUSHBUTTON, raw.FPDF_FORMFIELD_SIGNATURE)


class Annotation(NamedTuple):
    kind: int
    box: Rectangle
    """On the upright page."""
    text: str
    lines: list[Segment]
    """With which it may strike out text."""
    seen: bool
    tick_box: bool
    opaque: bool
    """A text box with a filled ground, which replaces the words under it."""

    @property
    def is_value(self) -> bool:
        return self.kind == raw.FPDF_ANNOT_WIDGET and self.seen and bool(self.text) and not self.tick_box


def read_annotations(source: pypdfium2.PdfPage, frame: Frame) -> list[Annotation]:
    found = []
    for index in range(raw.FPDFPage_GetAnnotCount(source.raw)):
        if handle := raw.FPDFPage_GetAnnot(source.raw, index):
            if (kind := raw.FPDFAnnot_GetSubtype(handle)) not in HARMLESS:
                found.append(_annotation(handle, kind, source.formenv, frame))
            raw.FPDFPage_CloseAnnot(handle)
    return found


def _string(getter: Callable[..., int], *arguments: Any) -> str:
    size = getter(*arguments, None, 0)
    buffer = (ctypes.c_ushort * (size // 2 + 1))()
    getter(*arguments, buffer, size)
    return bytes(buffer).decode("utf-16-le", "replace").strip("\0 \r\n\t")


def _annotation(handle: Any, kind: int, forms: Any, frame: Frame) -> Annotation:
    rect = raw.FS_RECTF()
    raw.FPDFAnnot_GetRect(handle, rect)
    box = (rect.left, rect.bottom, rect.right, rect.top)
    seen = not raw.FPDFAnnot_GetFlags(handle) & UNSEEN and rect.left != rect.right
    tick_box = False
    if kind == raw.FPDF_ANNOT_WIDGET:
        text, tick_box = _value(handle, forms)
    else:
        text = _string(raw.FPDFAnnot_GetStringValue, handle, b"Contents")
        text = text or re.sub(r"<[^<>]*>", " ", _string(raw.FPDFAnnot_GetStringValue, handle, b"RC")).strip()
    lines = _lines(handle, kind, box, frame.turn) if seen else []
    opaque = kind == raw.FPDF_ANNOT_FREETEXT and seen and bool(text) and _is_filled(handle)
    return Annotation(kind, frame.rectangle(box), text, lines, seen, tick_box, opaque)


def _is_filled(handle: Any) -> bool:
    ground = raw.FPDFAnnot_GetObject(handle, 0)
    filled, outlined = ctypes.c_int(), ctypes.c_int()
    if not ground or not raw.FPDFPath_GetDrawMode(ground, filled, outlined):
        return False
    return bool(filled.value) and not raw.FPDFPageObj_HasTransparency(ground)


def _value(handle: Any, forms: Any) -> tuple[str, bool]:
    kind = raw.FPDFAnnot_GetFormFieldType(forms.raw, handle) if forms else -1
    if kind < 0:  # A field that the file's form does not list
        tick_box = bool(raw.FPDFAnnot_HasKey(handle, b"AS"))
        return "" if tick_box else _string(raw.FPDFAnnot_GetStringValue, handle, b"V"), tick_box
    if kind in TICKED or kind in VALUELESS:
        return "", kind in TICKED
    options = range(raw.FPDFAnnot_GetOptionCount(forms.raw, handle) if kind in CHOSEN else 0)
    chosen = (index for index in options if raw.FPDFAnnot_IsOptionSelected(forms.raw, handle, index))
    labels = ", ".join(_string(raw.FPDFAnnot_GetOptionLabel, forms.raw, handle, index) for index in chosen)
    return labels or _string(raw.FPDFAnnot_GetFormFieldValue, forms.raw, handle), False


def _lines(handle: Any, kind: int, box: Rectangle, turn: int) -> list[Segment]:
    start, end, quad = raw.FS_POINTF(), raw.FS_POINTF(), raw.FS_QUADPOINTSF()
    if kind == raw.FPDF_ANNOT_LINE and raw.FPDFAnnot_GetLine(handle, start, end):
        return [Segment(start.x, start.y, end.x, end.y, 0)]
    if kind != raw.FPDF_ANNOT_STRIKEOUT:
        return []
    boxes = []
    for index in range(raw.FPDFAnnot_CountAttachmentPoints(handle)):
        raw.FPDFAnnot_GetAttachmentPoints(handle, index, quad)
        xs, ys = (quad.x1, quad.x2, quad.x3, quad.x4), (quad.y1, quad.y2, quad.y3, quad.y4)
        boxes.append((min(xs), min(ys), max(xs), max(ys)))
    if turn % 180:
        return [Segment((x0 + x1) / 2, y0, (x0 + x1) / 2, y1, 0) for x0, y0, x1, y1 in boxes or [box]]
    return [Segment(x0, (y0 + y1) / 2, x1, (y0 + y1) / 2, 0) for x0, y0, x1, y1 in boxes or [box]]


def apply_annotations(page: Page, annotations: list[Annotation], struck: dict[Segment, str]) -> None:
    """Read each in its place, or doubt the page. `struck` holds the text that each line struck out."""
    for note in annotations:
        if note.is_value or (note.opaque and words_under(page, note.box)):
            insert_value(page, note.box, note.text)
        else:
            _doubt_unread(page, note, struck)
    if any(note.tick_box and note.seen for note in annotations):
        page.doubt("has tick boxes, which were not read")


def _doubt_unread(page: Page, note: Annotation, struck: dict[Segment, str]) -> None:
    under = _touched_text(page, note.box)
    marked = "".join(struck.get(line, "") for line in note.lines)
    if note.text and not (note.kind in MARKS and _repeats(note.text, marked or under)):
        name = ALWAYS_SHOWN.get(note.kind, "a comment") if note.seen else "a hidden comment or field"
        page.doubt(f"has {name} that was not read", note.text)
    elif not note.seen:
        return
    elif note.kind in ALWAYS_SHOWN:
        page.doubt(f"has {ALWAYS_SHOWN[note.kind]} that was not read")
    elif note.kind == raw.FPDF_ANNOT_STRIKEOUT and not all(line in struck for line in note.lines):
        page.doubt("has a strike-out mark, and it is not clear on which words")
    elif note.kind in SHAPES and not note.lines and (under or note.kind == raw.FPDF_ANNOT_INK or page.has_image):
        page.doubt("has a drawing on top, which may change the text")


def _touched_text(page: Page, box: Rectangle) -> str:
    left, top, right, bottom = box
    return "".join(
        word.text
        for word in page.words
        if word.left < right and word.right > left and word.top + THIN < bottom and word.bottom - THIN > top
    )


def _repeats(comment: str, marked: str) -> bool:
    """Some viewers copy the marked words into the comment."""
    return re.sub(r"\s", "", comment).strip(".,") == re.sub(r"\s", "", marked).strip(".,")
