"""HTML to the text that a browser shows, with fractions as (a) / (b)."""

import base64
import re
from contextlib import suppress

from lxml import etree, html
from lxml.etree import _Element

from ..model import ExdateError
from . import css
from .markup import hidden, picture, raised, row, visible
from .pictures import pixel_size

SKIPPED = {"script", "style", "head", "nav", "noscript", "button", "template", "del", "s", "strike", "datalist"}
BLOCKS = {"p", "div", "li", "table", "pre", "section", "article", "header", "footer", "main", "aside", "blockquote"}
BLOCKS |= {"dt", "dd", "ul", "ol", "hr", "br", "caption", "h1", "h2", "h3", "h4", "h5", "h6", "textarea", "summary"}
NO_VALUE = {"hidden", "password", "submit", "button", "reset", "image", "checkbox", "radio", "file", "search"}
FURNITURE = re.compile(r"cookie|consent|pre-?header|preview|menu|nav(?:bar|igation)?\b|dropdown", re.I)


def html_text(source: str) -> str:
    """Return text that is marked for `seen_document`."""
    # A browser shows what follows the end of the page too.
    source = re.sub(r"</(?:body|html)\s*>", "", source, flags=re.I)
    parser = html.HTMLParser(encoding="utf-8")
    try:
        root = html.document_fromstring(f"{source}<br>".encode(), parser=parser)
    except etree.LxmlError as error:
        raise ExdateError(f"is HTML that cannot be parsed: {error}") from error
    with suppress(RecursionError):
        # The parser drops whatever follows its limit on depth.
        if not any("depth" in entry.message for entry in parser.error_log):
            return _Page(root).text(root, css.Look(), "", preformatted=False)
    raise ExdateError("is HTML that is nested too deeply: save it as PDF")


def _names(element: _Element) -> str:
    return " ".join(element.get(name) or "" for name in ("class", "id", "role", "alt"))


def _picture(element: _Element, style: css.Style) -> str:
    source = element.get("src") or element.get("data") or ""
    width, height = (css.pixels(style.get(side) or element.get(side)) for side in ("width", "height"))
    if source.startswith("data:"):
        with suppress(ValueError):
            if size := pixel_size(base64.b64decode(source.partition(",")[2])):
                scale = width / size[0] if width else height / size[1] if height else 1
                width, height = size[0] * scale, size[1] * scale
        source = ""
    return picture(width or height or 0, height or (width or 0) / 4, f"{_names(element)} {source}")


def _field(element: _Element) -> str:
    if element.tag == "input":
        return "" if (element.get("type") or "").lower() in NO_VALUE else f" {element.get('value') or ''} "
    return "".join(f" {option.text or ''} " for option in element.iterfind(".//option[@selected]"))


def _is_fraction(element: _Element, before: str) -> bool:
    """A fraction set by style sheet is two boxes, with nothing between them, after an equals sign."""
    bare = len(element) == 2 and not (element.text or "").strip() and not (element[0].tail or "").strip()
    boxed = element.tag in ("span", "div") and before.rstrip().endswith("=") and bool(element.get("class"))
    return bare and (element.tag == "mfrac" or boxed)


class _Page:
    def __init__(self, root: _Element) -> None:
        self.styles = css.styles(root)

    def text(self, element: _Element, look: css.Look, before: str, *, preformatted: bool) -> str:
        tag, style = element.tag, self.styles.get(element, {})
        if not isinstance(tag, str) or tag in SKIPPED or css.is_struck(style):
            return ""
        text = self._content(
            element, look.within(style), before, preformatted=preformatted or tag in ("pre", "textarea")
        )
        # A page that hides all of itself does so until its script has run.
        if css.is_removed(style) and tag not in ("html", "body"):
            text = "" if FURNITURE.search(_names(element)) else hidden(text)
            return f"\n{text}\n" if tag == "tr" or (tag in BLOCKS and not before.strip()) else text
        if tag in BLOCKS:
            return f"\n{text}\n"
        return raised(text) if tag == "sup" or style.get("vertical-align") == "super" else text

    def _content(self, element: _Element, look: css.Look, before: str, *, preformatted: bool) -> str:
        tag = element.tag

        def shown(text: str | None) -> str:
            text = (text or "") if preformatted else re.sub(r"[ \t\r\n]+", " ", text or "")
            return hidden(text) if look.unseen and text.strip() else text

        if tag in ("img", "svg", "object", "embed", "iframe", "canvas"):
            drawn = tag != "svg" or element.find(".//text") is not None
            return _picture(element, self.styles[element]) if drawn and not look.invisible else ""
        if tag in ("input", "select"):
            return shown(_field(element))
        if tag == "tr":
            return self._row(element, look, preformatted=preformatted)
        if _is_fraction(element, before):
            parts = [" ".join(text.split()) for _, text in self._children(element, look, preformatted=preformatted)]
            return " / ".join(f"({part})" for part in parts) if all(map(visible, parts)) else "".join(parts)
        style = self.styles.get(element, {})
        pieces = [shown(css.generated(style, "before") + (element.text or ""))]
        for child in element:
            pieces += [self.text(child, look, pieces[-1], preformatted=preformatted), shown(child.tail)]
        return "".join(pieces) + shown(css.generated(style, "after"))

    def _children(self, element: _Element, look: css.Look, *, preformatted: bool) -> list[tuple[_Element, str]]:
        inner = element.iterchildren(etree.Element)
        return [(child, self.text(child, look, "", preformatted=preformatted)) for child in inner]

    def _row(self, element: _Element, look: css.Look, *, preformatted: bool) -> str:
        cells, removed = [], ""
        for cell, text in self._children(element, look, preformatted=preformatted):
            if self.styles[cell].get("display") == "none":
                removed += text
            else:
                cells.append(text)
        return row([*cells[:-1], "".join(cells[-1:]) + removed], layout=element.find(".//table") is not None)
