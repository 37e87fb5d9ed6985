"""HTML and DOCX to text: a line for each paragraph or table row, tabs between cells, fractions as (a) / (b)."""

import re
import zipfile
from io import BytesIO

from lxml import etree, html
from lxml.etree import _Element

from ..model import ExdateError
from . import limits

SKIPPED = {"script", "style", "head", "nav", "noscript", "select", "button", "svg", "template", "del", "s", "strike"}
BLOCKS = {"p", "div", "li", "table", "pre", "section", "article", "header", "footer", "main", "aside", "blockquote"}
BLOCKS |= {"dt", "dd", "ul", "ol", "hr", "br", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
HIDDEN = re.compile(r"display\s*:\s*none|line-through", re.I)


def _row(cells: list[str], *, layout: bool) -> str:
    """A table that only arranges a page holds paragraphs, not cells."""
    if layout or len(cells) == 1:
        return "\n" + "\n".join(cells) + "\n"
    return "\n" + "\t".join(" ".join(cell.split()) for cell in cells) + "\n"


def _lines(text: str) -> str:
    return "".join(f"{line.strip(' ')}\n" for line in text.split("\n") if line.strip())


def html_text(source: str) -> str:
    try:
        root = html.document_fromstring(source.encode(), parser=html.HTMLParser(encoding="utf-8"))
    except etree.LxmlError as error:
        raise ExdateError(f"is HTML that cannot be parsed: {error}") from error
    return _lines(_html(root, "", preformatted=False))


def _html(element: _Element, before: str, *, preformatted: bool) -> str:
    tag = element.tag
    if not isinstance(tag, str) or tag in SKIPPED or HIDDEN.search(element.get("style") or ""):
        return ""
    preformatted = preformatted or tag == "pre"

    def spaced(text: str | None) -> str:
        return (text or "") if preformatted else re.sub(r"[ \t\r\n]+", " ", text or "")

    def children() -> list[str]:
        return [_html(child, "", preformatted=preformatted) for child in element if isinstance(child.tag, str)]

    if tag == "tr":
        return _row(children(), layout=element.find(".//table") is not None)
    # A fraction set by style sheet is two boxes, with nothing between them, after an equals sign.
    bare = len(element) == 2 and not (element.text or "").strip() and not (element[0].tail or "").strip()
    if bare and (tag == "mfrac" or (tag in ("span", "div") and before.rstrip().endswith("=") and element.get("class"))):
        return " / ".join(f"({' '.join(part.split())})" for part in children())
    pieces = [spaced(element.text)]
    for child in element:
        pieces += [_html(child, pieces[-1], preformatted=preformatted), spaced(child.tail)]
    text = "".join(pieces)
    if tag in BLOCKS:
        return f"\n{text}\n"
    return f" {text} " if tag == "sup" else text  # A footnote mark must not become a digit of the amount.


def docx_text(data: bytes) -> str:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    with zipfile.ZipFile(BytesIO(data)) as archive:
        names = sorted(archive.namelist())
        headers, footers = ([n for n in names if n.startswith(f"word/{kind}")] for kind in ("header", "foot"))
        texts = []
        for name in (*headers, "word/document.xml", *footers):
            if archive.getinfo(name).file_size > limits.FILE_BYTES:
                raise ExdateError(f"expands to more than the limit of {limits.FILE_BYTES // limits.MB} MB")
            try:
                texts.append(_docx(etree.fromstring(archive.read(name), parser)))
            except etree.LxmlError as error:
                raise ExdateError(f"is a damaged DOCX file: {error}") from error
    return _lines("\n".join(texts))


def _docx(element: _Element) -> str:
    if not isinstance(element.tag, str):
        return ""
    tag = etree.QName(element).localname
    if tag == "t":
        return element.text or ""
    if tag in ("del", "moveFrom", "Fallback", "pPr", "rPr") or element.find("{*}rPr/{*}strike") is not None:
        return ""
    if tag == "tr":
        return _row([_docx(cell) for cell in element.iterfind("{*}tc")], layout=element.find(".//{*}tbl") is not None)
    if tag == "f":
        return " / ".join(f"({_docx(part)})" for part in element if str(part.tag).endswith(("num", "den")))
    text = "".join(map(_docx, element))
    if tag == "d":
        return f"({text})"
    raised = element.find("{*}rPr/{*}vertAlign")
    if raised is not None and "superscript" in raised.attrib.values():
        return f" {text} "
    return {"p": f"{text}\n", "tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}.get(tag, text)
