"""The style sheets of a page, as far as they decide whether text is seen on a desktop screen."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, cast

import cssselect
from lxml import etree
from lxml.etree import _Element
from PIL import ImageColor

from .markup import BLACK, SMALLEST_POINTS, WHITE, Colour, alike

Style = dict[str, str]
Declaration = tuple[bool, tuple[int, ...], str, str]
"""Whether it is important, its rank in the cascade, and the property's name and value."""
SCREEN_PIXELS = 1280
OFF_SCREEN_PIXELS = 500
FAINTEST = 0.05
_PIXELS = {"pt": 4 / 3, "em": 16, "rem": 16, "cm": 37.8, "mm": 3.78, "in": 96, "vw": 12.8, "vh": 8}
_RELEVANT = re.compile(
    r"display|visib|opacity|font|color|background|text-|mso-hide|left|top|right|height|width|clip|overflow|transform"
    r"|position|vertical-align|--|^content$"
)


class Look(NamedTuple):
    """What an element inherits. `ground` is None over an image."""

    ink: Colour = BLACK
    ground: Colour | None = WHITE
    clear: bool = False
    invisible: bool = False
    tiny: bool = False

    @property
    def unseen(self) -> bool:
        return self.clear or self.invisible or self.tiny or (self.ground is not None and alike(self.ink, self.ground))

    def within(self, style: Style) -> "Look":
        look = self
        if _is_clear(ink := style.get("color", "")):
            look = look._replace(clear=True)
        elif colour := _colour(ink):
            look = look._replace(ink=colour, clear=False)
        ground = style.get("background-color", "")
        if re.search(r"url\(|gradient|var\(", ground + style.get("background-image", "")):
            look = look._replace(ground=None)
        elif not _is_clear(ground):
            colours = filter(None, map(_colour, re.findall(r"\w+\([^)]*\)|\S+", ground)))
            look = look._replace(ground=next(colours, look.ground))
        if style.get("visibility") in ("hidden", "collapse", "visible"):
            look = look._replace(invisible=style["visibility"] != "visible")
        if size := style.get("font-size"):
            length = pixels(size)
            relative = re.search(r"\d(?:em|%)|inherit", size)
            tiny = length is not None and length < SMALLEST_POINTS * _PIXELS["pt"]
            look = look._replace(tiny=tiny or bool(relative and look.tiny))
        return look


def pixels(length: str | None) -> float | None:
    match = re.fullmatch(r"(-?\d*\.?\d+)([a-z%]*)", (length or "").strip())
    return float(match[1]) * _PIXELS.get(match[2], 1) if match else None


def _is_clear(colour: str) -> bool:
    return bool(
        re.fullmatch(r"transparent|(?:rgb|hsl)a?\((?:(?:[^,]+,){3}|.*/)\s*0*\.?0+%?\s*\)|#\w{6}00|#\w{3}0", colour)
    )


def _colour(text: str) -> Colour | None:
    if match := re.match(r"rgba?\(\s*(\d+)[\s,]+(\d+)[\s,]+(\d+)", text):
        return int(match[1]), int(match[2]), int(match[3])
    text = {"windowtext": "black"}.get(text, text)
    with suppress(ValueError):
        red, green, blue, *_ = ImageColor.getrgb(f"#{text}" if re.fullmatch(r"[\da-f]{6}", text) else text)
        return red, green, blue
    return None


def is_removed(style: Style) -> bool:
    """Whether nothing within the element shows, whatever its children ask for."""
    placed = ("left", "top", "right") if style.get("position") in ("absolute", "fixed", "relative") else ()
    shifts = [pixels(style.get(name)) or 0 for name in (*placed, "text-indent", "margin-left", "margin-top")]
    sizes = [pixels(style.get(name)) for name in ("height", "max-height", "width", "max-width")]
    opacity = pixels(style.get("opacity"))
    return (
        style.get("display") == "none"
        or style.get("mso-hide") == "all"
        or (opacity is not None and opacity <= FAINTEST)
        or min(shifts) <= -OFF_SCREEN_PIXELS
        or (bool(placed) and max(shifts) > 2 * SCREEN_PIXELS and "top" not in style)
        or (style.get("overflow") in ("hidden", "clip") and any(size is not None and size <= 1 for size in sizes))
        or bool(re.match(r"rect\((?:[01](?:px)?[\s,]*){4}\)", style.get("clip", "")))
        or bool(re.match(r"inset\((?:50|100)%\)", style.get("clip-path", "")))
        or bool(re.search(r"scale[xy]?\(0\)|translate[xy]?\(-\d{4}", style.get("transform", "")))
    )


def is_struck(style: Style) -> bool:
    return "line-through" in style.get("text-decoration", "")


def _is_closed_dialog(element: _Element) -> bool:
    return element.tag == "dialog" and element.get("open") is None


def generated(style: Style, side: str) -> str:
    """The words that a style sheet sets "before" or "after" an element. Bullets and icons are none."""
    text = "".join(one or other for one, other in re.findall(r"\"([^\"]*)\"|'([^']*)'", style.get(side, "")))
    text = re.sub(r"\\[\da-fA-F]{1,6}\s?", " ", text)
    return text if "url(" not in style.get(side, "") and any(map(str.isalnum, text)) else ""


def _declarations(text: str) -> Iterator[tuple[bool, str, str]]:
    for declaration in text.split(";"):
        name, _, value = (part.strip() for part in declaration.partition(":"))
        name, value = name.lower(), value if name.lower() == "content" else value.lower()
        value, important, _ = (part.strip() for part in value.partition("!"))
        if name == "font" and (size := re.search(r"(?<!\S)(?:0|[\d.]+(?:px|pt|r?em|%))(?![\w.])", value)):
            name, value = "font-size", size[0]
        if value and _RELEVANT.search(name):
            name = {"background": "background-color", "text-decoration-line": "text-decoration"}.get(name, name)
            yield bool(important), name, value


def _on_screen(media: str) -> bool:
    def holds(query: str) -> bool:
        widths = [
            (end, pixels(size) or 0) for end, size in re.findall(r"(min|max)-(?:device-)?width\s*:([^)]+)", query)
        ]
        fits = all(size <= SCREEN_PIXELS if end == "min" else size >= SCREEN_PIXELS for end, size in widths)
        return (fits and not re.search("print|speech|dark", query)) != query.strip().startswith("not ")

    return any(map(holds, media.lower().split(",")))


def _rules(sheet: str) -> Iterator[tuple[str, str]]:
    """Yield the selectors and declarations of each rule that holds on screen."""
    preludes: list[str] = []
    pieces = re.split(r"([{}])", re.sub(r"/\*.*?(?:\*/|\Z)|<!--|-->", "", sheet, flags=re.S))
    for text, brace in zip(pieces[::2], pieces[1::2], strict=False):
        if brace == "{":
            preludes.append(text.rpartition(";")[2].strip())
        elif preludes:
            selectors = preludes.pop()
            if all(
                _on_screen(p[6:]) if p.startswith("@media") else p.startswith(("@supp", "@layer")) for p in preludes
            ):
                yield selectors, text


def styles(root: _Element) -> dict[_Element, Style]:
    """Each element's own properties, after the cascade."""
    ranked = _from_sheets(root)
    for element in root.iter(etree.Element):
        ranked[element] += _from_attributes(element)
    return {
        element: {name: value for _, _, name, value in sorted(found, key=lambda entry: entry[:2])}
        for element, found in ranked.items()
    }


def _from_sheets(root: _Element) -> dict[_Element, list[Declaration]]:
    ranked: dict[_Element, list[Declaration]] = defaultdict(list)
    translator = cssselect.HTMLTranslator()
    sheets = (sheet.text or "" for sheet in root.iter("style") if _on_screen(sheet.get("media") or ""))
    for selectors, body in (rule for sheet in sheets for rule in _rules(sheet)):
        declared = list(_declarations(body))
        for text in re.split(r",(?![^(]*\))", selectors) if declared else ():
            with suppress(cssselect.SelectorError, etree.XPathError, ValueError):
                (selector,) = cssselect.parse(text)
                own = declared
                if pseudo := selector.pseudo_element:  # Of these only the text counts, as "before" or "after".
                    own = [(important, str(pseudo), value) for important, name, value in declared if name == "content"]
                rank = (1, *selector.specificity())
                for element in cast(
                    "list[_Element]", root.xpath(translator.selector_to_xpath(selector)) if own else []
                ):
                    ranked[element] += [(important, rank, name, value) for important, name, value in own]
    return ranked


def _from_attributes(element: _Element) -> list[Declaration]:
    legacy = {
        "color": element.get("color") or element.get("text"),
        "background-color": element.get("bgcolor"),
        "background-image": element.get("background") and "url(",
        "display": "none" if element.get("hidden") is not None or _is_closed_dialog(element) else None,
    }
    return [
        *((False, (0,), name, value.lower()) for name, value in legacy.items() if value),
        *((important, (2,), name, value) for important, name, value in _declarations(element.get("style") or "")),
    ]
