"""What the readers of HTML, DOCX and RTF share: a line for each paragraph or row, and tabs between cells.

They mark hidden text and pictures where they stand, and `seen_document` judges them by the text around them.
"""

import re
from collections.abc import Iterable
from functools import partial

from ..model import Document
from .pictures import is_sizeable, is_strip
from .terms import CHANGE, TOPIC, values
from .text import check_length, text_document

Colour = tuple[int, int, int]
WHITE: Colour = (255, 255, 255)
BLACK: Colour = (0, 0, 0)
SAME_COLOUR = 24
"""Of 255 in each channel: nearer than this, text cannot be made out against its ground."""
SMALLEST_POINTS = 2.0
VALUE_WORDS = 6
"""Hidden text up to this long is a value and its unit, not a statement."""
EDGE_LINES = 3

_OPEN, _CLOSE, _PICTURE, _STRIP, _RAISED = "\ufdd0\ufdd1\ufdd2\ufdd3\ufdd4"
_HIDDEN = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*){_CLOSE}")
_MARKS = re.compile("[\ufdd0-\ufdd4]")
_NOTE_MARK = r"[(\[]?(\d{1,2}|[a-z]|[*†‡]{1,3})[)\]]?"
_CITED = re.compile(f" {_RAISED}{_NOTE_MARK}{_RAISED} ")
_NOTE = re.compile(rf"\s*{_RAISED}?{_NOTE_MARK}(?:{_RAISED}|(?<=[*†‡)\]])|(?=\s+[A-Z][a-z]* [a-z]))\s*(?=\S)")
_STATEMENT = re.compile(r"\b(?:is|are|has|have|was|will|wird|wurde|est)\b", re.I)
_FURNITURE = re.compile(r"logo|banner|icon|signature|avatar|spacer|masthead", re.I)


def alike(ink: Colour, ground: Colour) -> bool:
    return all(abs(a - b) <= SAME_COLOUR for a, b in zip(ink, ground, strict=True))


def hidden(text: str) -> str:
    return _OPEN + re.sub(r"\s+", " ", _MARKS.sub("", text)) + _CLOSE if text else ""


def visible(text: str) -> str:
    return _MARKS.sub("", _HIDDEN.sub("", text))


def raised(text: str) -> str:
    """A footnote mark must not become a digit of the amount or code, but the "th" of a date belongs to it."""
    if re.fullmatch(_NOTE_MARK, text.strip()) and text.strip() != "e":
        return f" {_RAISED}{text.strip()}{_RAISED} "
    return text if re.fullmatch(r"st|nd|rd|th|er|e|ème", text.strip()) else f" {text} "


def picture(width: float, height: float, description: str = "") -> str:
    """The size is in pixels, as shown."""
    if _FURNITURE.search(description):
        return ""
    return _PICTURE if is_sizeable(width, height) else _STRIP if is_strip(width, height) else ""


def row(cells: list[str], *, layout: bool) -> str:
    """A table that only arranges a page holds paragraphs, not cells."""
    if layout or len(cells) == 1:
        return "\n" + "\n".join(cells) + "\n"
    return "\n" + "\t".join(" ".join(cell.split()) for cell in cells) + "\n"


def _matters(concealed: str, line: str, shown: set[str]) -> bool:
    """An old value beside the one that replaces it is harmless, and so is a menu; a statement of terms is not."""
    if CHANGE.search(concealed) and _STATEMENT.search(concealed) and TOPIC.search(f"{line} {concealed}"):
        return True
    if not values(concealed) - shown:
        return False
    if len(concealed.split()) <= VALUE_WORDS and re.search(r"\d", line) and not CHANGE.search(concealed):
        return False
    return bool(TOPIC.search(f"{line} {concealed}"))


def _without_note_marks(lines: list[str]) -> list[str]:
    """Drop a mark that opens a footnote further down, from both places. Any other may be an exponent, and stays."""
    notes = {note[1]: index for index, line in enumerate(lines) if (note := _NOTE.match(line))}
    cited: set[int] = set()

    def dropped(mark: re.Match[str], index: int) -> str:
        if notes.get(mark[1], 0) <= index:
            return mark[0]
        cited.add(notes[mark[1]])
        return " " if mark.string[mark.end() : mark.end() + 1].isalnum() else ""

    lines = [_CITED.sub(partial(dropped, index=index), line) for index, line in enumerate(lines)]
    return [_NOTE.sub("", line, count=1) if index in cited else line for index, line in enumerate(lines)]


def seen_document(marked: str, doubts: Iterable[str] = ()) -> Document:
    check_length(len(marked) // 2)
    lines = [line for line in marked.replace(_CLOSE + _OPEN, "").split("\n") if line.strip()]
    lines = _without_note_marks(lines)
    text = "".join(f"{line.strip(' ')}\n" for line in map(visible, lines) if line.strip())
    found, shown = list(doubts), values(text)
    concealed = (
        part for line in lines for part in _HIDDEN.findall(line) if _matters(part, visible(line[:2000]), shown)
    )
    if first := next(concealed, None):
        found.append(f'Hidden text says something that the visible text does not: "{first.strip()[:200]}".')
    if _PICTURE in marked or any(_STRIP in line for line in lines[EDGE_LINES:-EDGE_LINES]):
        found.append("A picture in the notice was not read, and may hold text. Check it in the original.")
    return text_document(text).model_copy(update={"doubts": tuple(dict.fromkeys(found))})
