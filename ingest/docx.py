"""DOCX to the text that Word shows once changes are accepted, with fractions as (a) / (b)."""

import re
import zipfile
from collections.abc import Callable, Iterator
from io import BytesIO

from lxml import etree
from lxml.etree import _Element

from ..model import ExdateError
from . import limits
from .css import pixels
from .markup import SMALLEST_POINTS, WHITE, Colour, alike, hidden, picture, raised, row

EMU_PER_PIXEL = 9525
OFF = ("0", "false", "off")
SKIPPED = {"del", "moveFrom", "pPr", "rPr", "sdtPr", "tcPr", "trPr", "tblPr", "rt"}
SIGNS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
SYMBOL_FONT = {"F02D": "-", "F0B4": "*", "F0B8": "/", "F03D": "=", "F02B": "+", "F0A0": "€"}


def docx_text(data: bytes, read_inserted: Callable[[bytes], str | None]) -> tuple[str, list[str]]:
    """Return text that is marked for `seen_document`, and doubts. `read_inserted` reads a file set into the text."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        try:
            document = _Document(archive, read_inserted)
            return document.whole_text(), document.doubts
        except (etree.LxmlError, KeyError) as error:
            raise ExdateError(f"is a damaged DOCX file: {error}") from error


def _tag(element: _Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def _get(element: _Element | None, name: str = "val") -> str | None:
    attributes = () if element is None else element.items()
    return next((value for key, value in attributes if key.rpartition("}")[2] == name), None)


def _colour(value: str | None) -> Colour | None:
    if not value or not re.fullmatch(r"[\da-fA-F]{6}", value):
        return None
    return int(value[:2], 16), int(value[2:4], 16), int(value[4:], 16)


def _cells(element: _Element) -> Iterator[_Element]:
    for child in element:
        if _tag(child) == "tc":
            yield child
        elif _tag(child) not in SKIPPED:
            yield from _cells(child)


class _Document:
    def __init__(self, archive: zipfile.ZipFile, read_inserted: Callable[[bytes], str | None]) -> None:
        self.archive, self.read_inserted, self.bytes_left = archive, read_inserted, limits.FILE_BYTES
        self.doubts: list[str] = []
        styles = self._xml("word/styles.xml")
        self.styles = {_get(style, "styleId"): style for style in styles.iterfind("{*}style")}
        self.defaults = styles.findall("{*}docDefaults/{*}rPrDefault")
        usual = (
            k for k, s in self.styles.items() if _get(s, "type") == "paragraph" and _get(s, "default") in ("1", "true")
        )
        self.usual_style = next(usual, None)
        self.targets = {link.get("Id"): link.get("Target") or "" for link in self._xml("word/_rels/document.xml.rels")}
        self.body = self._xml("word/document.xml")

    def _read(self, name: str) -> bytes:
        self.bytes_left -= self.archive.getinfo(name).file_size
        if self.bytes_left < 0:
            raise ExdateError(f"expands to more than the limit of {limits.FILE_BYTES // limits.MB} MB")
        return self.archive.read(name)

    def _xml(self, name: str) -> _Element:
        if name not in self.archive.NameToInfo:
            return etree.Element("absent")
        return etree.fromstring(self._read(name), etree.XMLParser(resolve_entities=False, no_network=True))

    def whole_text(self) -> str:
        names = sorted(self.archive.namelist())
        headers, footers = ([self._xml(n) for n in names if n.startswith(f"word/{k}")] for k in ("header", "footer"))
        texts = [self._text(part) for part in (*headers, self.body)]
        for kind in ("footnote", "endnote"):
            marks = self.body.iter(f"{{*}}{kind}Reference")
            deleted = {_get(mark, "id") for mark in marks if "del" in map(_tag, mark.iterancestors())}
            texts += [self._text(note) for note in self._xml(f"word/{kind}s.xml") if _get(note, "id") not in deleted]
        for comment in self._xml("word/comments.xml"):
            if said := " ".join(self._text(comment).split()):
                self.doubts.append(f'A comment in the margin says: "{said[:200]}".')
        return "\n".join([*texts, *map(self._text, footers)])

    def _chain(self, name: str | None) -> list[_Element]:
        """A style and those that it is based on, the nearest first."""
        chain: list[_Element] = []
        while name and (style := self.styles.get(name)) is not None and style not in chain:
            chain.append(style)
            name = _get(style.find("{*}basedOn"))
        return chain

    def _paragraph_styles(self, paragraph: _Element | None) -> list[_Element]:
        named = None if paragraph is None else _get(paragraph.find("{*}pPr/{*}pStyle"))
        return self._chain(named or self.usual_style)

    def _properties(self, run: _Element) -> dict[str, _Element]:
        paragraph = next(run.iterancestors("{*}p"), None)
        own = self._chain(_get(run.find("{*}rPr/{*}rStyle")))
        holders = [run, *own, *self._paragraph_styles(paragraph), *self.defaults]
        return {_tag(entry): entry for holder in reversed(holders) for entry in holder.iterfind("{*}rPr/*")}

    def _ground(self, run: _Element, properties: dict[str, _Element]) -> Colour | None:
        """None where a shape or a table style may paint it."""
        if (highlight := _get(properties.get("highlight"))) not in (None, "none"):
            return {"white": WHITE, "black": (0, 0, 0)}.get(highlight or "")
        shades = [properties.get("shd")]
        for outer in run.iterancestors():
            holders = [outer, *(self._paragraph_styles(outer) if _tag(outer) == "p" else ())]
            shades += [holder.find(f"{{*}}{_tag(outer)}Pr/{{*}}shd") for holder in holders]
            for shade in shades:
                if colour := _colour(_get(shade, "color" if _get(shade) == "solid" else "fill")):
                    return colour
            table_styles = self._chain(_get(outer.find("{*}tblPr/{*}tblStyle")))
            if _tag(outer) == "txbxContent" or any(style.find(".//{*}shd") is not None for style in table_styles):
                return None
        return _colour(_get(self.body.find("{*}background"), "color")) or WHITE

    def _run(self, run: _Element) -> str:
        properties = self._properties(run)
        on = {name for name, entry in properties.items() if _get(entry) not in OFF}
        if on & {"strike", "dstrike"}:
            return ""
        text = "".join(map(self._text, run))
        ink = _colour(_get(properties.get("color")))
        ground = ink and self._ground(run, properties)
        half_points = _get(properties.get("sz")) or ""
        tiny = half_points.isdecimal() and int(half_points) < 2 * SMALLEST_POINTS
        if "vanish" in on or (text.strip() and (tiny or (ink and ground and alike(ink, ground)))):
            return hidden(text)
        lifted = re.fullmatch(r"[4-9]|\d\d", _get(properties.get("position")) or "") and len(text) <= 3
        return raised(text) if lifted or _get(properties.get("vertAlign")) == "superscript" else text

    def _inserted(self, element: _Element) -> str:
        target = self.targets.get(_get(element, "id"), "")
        name = target[1:] if target.startswith("/") else f"word/{target}"
        text = self.read_inserted(self._read(name)) if name in self.archive.NameToInfo else None
        if text is None:
            self.doubts.append("A file that is inserted in the document was not read. Save the document as PDF.")
        return f"\n{text or ''}\n"

    def _text(self, element: _Element) -> str:
        tag = _tag(element)
        if tag == "t":
            return element.text or ""
        if not tag or tag in SKIPPED or element.find("{*}trPr/{*}del") is not None:
            return ""
        if tag == "r":
            return self._run(element)
        if tag == "AlternateContent":
            return "".join(map(self._text, element[:1]))
        if tag == "altChunk":
            return self._inserted(element)
        if tag == "tr":
            return row(list(map(self._text, _cells(element))), layout=element.find(".//{*}tbl") is not None)
        if tag == "f" and element.find("{*}num") is not None:
            return " / ".join(f"({self._text(part)})" for part in element if _tag(part) in ("num", "den"))
        if tag in ("footnoteReference", "endnoteReference"):
            return " "
        if tag == "sym":
            return SYMBOL_FONT.get((_get(element, "char") or "").upper(), " ")
        if tag in ("object", "chart", "relIds"):
            self.doubts.append("An object that is embedded in the document was not read. Check it in the original.")
        text = "".join(map(self._text, element))
        if tag in ("drawing", "pict"):
            return text + _picture(element)
        return {"p": f"{text}\n", "d": f"({text})", "txbxContent": f"\n{text}\n"}.get(tag) or SIGNS.get(tag, text)


def _picture(element: _Element) -> str:
    if element.find(".//{*}blip") is None and element.find(".//{*}imagedata") is None:
        return ""
    if (extent := element.find(".//{*}extent")) is not None:
        width, height = ((pixels(extent.get(side)) or 0) / EMU_PER_PIXEL for side in ("cx", "cy"))
    else:
        style = dict(re.findall(r"([\w-]+):([^;]+)", _get(element.find(".//{*}shape"), "style") or ""))
        width, height = (pixels(style.get(side)) or 0 for side in ("width", "height"))
    described = element.find(".//{*}docPr")
    return picture(width, height, f"{_get(described, 'name')} {_get(described, 'descr')}")
