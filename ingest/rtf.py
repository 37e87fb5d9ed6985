"""RTF to the text that a word processor shows, after the Rich Text Format Specification 1.9.1."""

import codecs
import re
from dataclasses import dataclass, replace
from itertools import groupby

from ..model import ExdateError
from .markup import SMALLEST_POINTS, WHITE, Colour, alike, hidden, picture, raised, row
from .text import check_length
from .webpage import html_text

TWIPS_PER_PIXEL = 15
DEEPEST_GROUP = 1000
_TOKEN = re.compile(rb"\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|\\'([\da-fA-F]{2})|\\(.)|([{}])|([^\\{}\r\n]+)", re.S)
CHARSETS = {77: "mac-roman", 128: "cp932", 129: "cp949", 134: "gbk", 136: "big5", 161: "cp1253", 162: "cp1254"}
CHARSETS |= {177: "cp1255", 178: "cp1256", 186: "cp1257", 204: "cp1251", 238: "cp1250"}
SIGNS = {"tab": "\t", "line": "\n", "emdash": "—", "endash": "–", "bullet": "•", "emspace": " ", "enspace": " "}
SIGNS |= {"lquote": "‘", "rquote": "’", "ldblquote": "“", "rdblquote": "”", "~": " ", "_": "-", "chftn": " "}
SIGNS |= {"\\": "\\", "{": "{", "}": "}", "page": "\n", "sect": "\n", "par": "\n", "\n": "\n", "\r": "\n"}
UNSHOWN = {"stylesheet", "info", "fldinst", "nonshppict", "nonesttables", "shprslt", "sp", "xe", "tc", "objdata"}
ASIDE = {"footnote", "shptxt", "dptxbxtext", "footer", "footerl", "footerr", "footerf"}
PLACES = {"fonttbl", "colortbl", "pict", "annotation", "htmltag"}
ENTERED = PLACES | ASIDE | {"shppict", "shpinst", "nesttableprops", "do"}
SWITCHES = {"strike": "struck", "striked": "struck", "deleted": "deleted", "v": "vanished", "super": "lifted"}
SWITCHES |= {"up": "lifted", "htmlrtf": "only_rtf", "intbl": "in_table"}
NUMBERS = {"f": "font", "uc": "fallback", "cf": "ink", "fs": "half_points", "cbpat": "shade"}
NUMBERS |= dict.fromkeys(("cb", "highlight", "chcbpat"), "ground")


@dataclass(frozen=True)
class _State:
    place: str = "body"
    font: int | None = None
    fallback: int = 1
    ink: int = 0
    ground: int = 0
    shade: int = 0
    half_points: int = 24
    struck: bool = False
    deleted: bool = False
    vanished: bool = False
    lifted: bool = False
    only_rtf: bool = False
    in_table: bool = False


def rtf_text(data: bytes) -> tuple[str, list[str]]:
    """Return text that is marked for `seen_document`, and doubts."""
    reader = _Reader(wraps_html=b"\\fromhtml" in data[:1000])
    reader.read(data)
    return reader.text(), reader.doubts


class _Reader:
    def __init__(self, *, wraps_html: bool) -> None:
        self.wraps_html = wraps_html
        self.state = _State()
        self.outer: list[_State] = []
        self.doubts: list[str] = []
        self.code_page = "cp1252"
        self.fonts: dict[int | None, str] = {}
        self.colours: list[Colour | None] = []
        self.numbers: dict[str, int] = {}
        """The latest parameter of each control word."""
        self.pending = bytearray()
        self.to_skip = 0
        self.starred = False
        self.cell_shades: list[int] = []
        self.cells: list[str] = []
        self.body: list[str] = []
        self.pieces: dict[str, list[tuple[str, str]]] = {"body": [], "aside": [], "annotation": []}

    def read(self, data: bytes) -> None:
        position = 0
        while match := _TOKEN.search(data, position):
            position = match.end()
            word, number, code, symbol, brace, letters = match.groups()
            if code or letters:
                raw = bytes.fromhex(code.decode()) if code else letters
                self.pending += raw[self.to_skip :]
                self.to_skip = max(0, self.to_skip - len(raw))
                continue
            self._flush()
            self.to_skip = 0
            if word == b"bin":
                position += max(0, int(number or 0))
            elif brace == b"{":
                self.outer.append(self.state)
                if len(self.outer) > DEEPEST_GROUP:
                    raise ExdateError("is a damaged RTF file: its groups are nested too deeply")
            elif brace:
                self._close()
            else:
                self._control((word or symbol).decode("latin-1"), int(number) if number else None)
        if self.outer:
            raise ExdateError("is an incomplete RTF file: its end is missing")

    def text(self) -> str:
        if self.wraps_html:
            return html_text("<!doctype html>" + "".join(self.body) + self._take("body"))
        if said := " ".join(self._take("annotation").split()):
            self.doubts.append(f'A comment in the margin says: "{said[:200]}".')
        return "".join([*self.body, "\t".join([*self.cells, self._take("body")]), "\n", self._take("aside")])

    def _close(self) -> None:
        inner, self.state = self.state, self.outer.pop() if self.outer else _State(place="unshown")
        if inner.place == "pict" and self.state.place != "pict":
            width, height = (
                self.numbers.pop(f"pic{side}goal", 0) / TWIPS_PER_PIXEL * self.numbers.pop(f"picscale{axis}", 100) / 100
                for side, axis in ("wx", "hy")
            )
            self._write(picture(width, height))

    def _flush(self) -> None:
        raw, self.pending = bytes(self.pending), bytearray()
        if self.state.place == "colortbl":
            for _ in range(raw.count(b";")):
                red, green, blue = (self.numbers.pop(name, -1) for name in ("red", "green", "blue"))
                self.colours.append((red, green, blue) if red >= 0 else None)
        elif raw and self.state.place in (*self.pieces, "htmltag"):
            check_length(len(raw))
            font = self.numbers.get("deff") if self.state.font is None else self.state.font
            self._write(raw.decode(self.fonts.get(font, self.code_page), "replace"))

    def _colour(self, index: int) -> Colour | None:
        return self.colours[index] if 0 <= index < len(self.colours) else None

    def _write(self, text: str) -> None:
        state = self.state
        if self.wraps_html:
            if state.place == "htmltag" or (state.place == "body" and not state.only_rtf):
                self.pieces["body"].append(("plain", text))
        elif state.place in self.pieces and (text == "\n" or not (state.struck or state.deleted)):
            cell = self.cell_shades[len(self.cells) :][:1] if state.in_table else []
            shade = state.ground or state.shade or sum(cell)
            ink, ground = self._colour(state.ink), (shade and self._colour(shade)) or WHITE
            faint = state.half_points < 2 * SMALLEST_POINTS or (ink is not None and alike(ink, ground))
            unseen = text != "\n" and (state.vanished or (faint and text.strip()))
            self.pieces[state.place].append(("hidden" if unseen else "raised" if state.lifted else "plain", text))

    def _take(self, place: str) -> str:
        pieces, self.pieces[place] = self.pieces[place], []
        runs = ((look, "".join(text for _, text in run)) for look, run in groupby(pieces, key=lambda piece: piece[0]))
        text = "".join({"hidden": hidden, "raised": raised, "plain": str}[look](text) for look, text in runs)
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def _control(self, word: str, number: int | None) -> None:
        state, starred, self.starred = self.state, self.starred, word == "*"
        if state.place == "unshown":
            return
        self.numbers[word] = number or 0
        if word in UNSHOWN or (starred and word not in ENTERED):
            self.state = replace(state, place="unshown")
        elif word in PLACES:
            self.state = replace(state, place=word)
        elif word in ASIDE:
            self.state = replace(state, place="aside", lifted=False)
            self._write("\n")
        elif word in SWITCHES:
            self.state = replace(state, **{SWITCHES[word]: number != 0})
        elif word in NUMBERS:
            self.state = replace(state, **{NUMBERS[word]: number or 0})
        elif word == "plain":
            self.state = _State(state.place, None, state.fallback, shade=state.shade, in_table=state.in_table)
            self.state = replace(self.state, only_rtf=state.only_rtf)
        elif word == "pard":
            self.state = replace(state, shade=0, in_table=False)
        elif word in ("nosupersub", "sub"):
            self.state = replace(state, lifted=False)
        elif word == "u":
            self._write(chr((number or 0) % 0x10000))
            self.to_skip = max(0, state.fallback)
        elif word == "object":
            self.doubts.append("An object that is embedded in the document was not read. Check it in the original.")
        elif word in SIGNS:
            self._write(SIGNS[word])
            if SIGNS[word] == "\n" and state.place == "body" and not (state.in_table or self.cells):
                self.body.append(self._take("body"))
        else:
            self._encoding(word, number or 0)
            self._table(word)

    def _encoding(self, word: str, number: int) -> None:
        if word == "fcharset" and number in CHARSETS:
            self.fonts[self.state.font] = CHARSETS[number]
        elif word == "fcharset" and number == 0:
            self.fonts[self.state.font] = "cp1252"
        elif word in ("mac", "pc", "pca"):
            self.code_page = {"mac": "mac-roman", "pc": "cp437", "pca": "cp850"}[word]
        elif word == "ansicpg" and number:
            try:
                self.code_page = codecs.lookup("mac-roman" if number == 10000 else f"cp{number}").name
            except LookupError as error:
                raise ExdateError(f"is RTF in the unknown code page {number}: save it as PDF or DOCX") from error

    def _table(self, word: str) -> None:
        if word == "trowd":
            self.cell_shades = []
        elif word == "cellx":
            self.cell_shades.append(self.numbers.pop("clcbpat", 0))
        elif self.wraps_html or self.state.place != "body":
            self._write({"cell": "\t", "row": "\n"}.get(word, "") if not self.wraps_html else "")
        elif word in ("cell", "nestcell"):
            self.cells.append(self._take("body"))
        elif word in ("row", "nestrow"):
            self.body.append(row(self.cells, layout=False))
            self.cells = []
