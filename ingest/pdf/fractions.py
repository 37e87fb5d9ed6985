"""Stacked fractions, rewritten on one line as (numerator) / (denominator)."""

from .lines import Line
from .page import Page, Stroke, Word, renumbered

SLACK = 2
"""In points."""
WIDEST_BAR = 0.85
"""In widths of the page."""
MOST_BARS = 100
# In line heights: from a word's middle to the bar, between their centres, and the bar's lead on the left.
NEAR, LEVEL = 1.2, 0.3
OFF_CENTRE, OVERHANG = 1, 1.5
FILLED = 0.9
"""How much of its share of the bar a word takes up; the rest is its space."""


def flatten_fractions(page: Page, across: list[Stroke], down: list[Stroke]) -> None:
    """A bar has words centred just above and below it, one set as wide as the bar, and a word level with it."""
    bars = [bar for bar in across if bar.right - bar.left < WIDEST_BAR * page.width and not _is_met(bar, down)]
    for bar in sorted(bars, key=lambda bar: bar.right - bar.left)[:MOST_BARS]:
        near = _within(NEAR, bar, page.words)
        beside = [word for word in _within(LEVEL, bar, near) if word.right <= bar.left + SLACK]
        inside = sorted((w for w in near if bar.left < (w.left + w.right) / 2 < bar.right), key=lambda w: w.left)
        above = [word for word in inside if word.top + word.bottom < 2 * bar.top]
        below = [word for word in inside if word.top + word.bottom >= 2 * bar.top]
        if above and below and beside and _fit(bar, above, below):
            level = max(beside, key=lambda word: word.right)
            page.words = _replaced(page.words, set(inside), level, _on_one_line(bar, above, below, level))


def _is_met(bar: Stroke, down: list[Stroke]) -> bool:
    left, y, right = bar.left - SLACK, bar.top, bar.right + SLACK
    return any(rule.top - SLACK <= y <= rule.bottom + SLACK and left <= rule.left <= right for rule in down)


def _within(heights: float, bar: Stroke, words: list[Word]) -> list[Word]:
    y = bar.top
    return [word for word in words if abs((word.top + word.bottom) / 2 - y) < heights * (word.bottom - word.top)]


def _fit(bar: Stroke, above: Line, below: Line) -> bool:
    height = above[0].bottom - above[0].top
    offsets = (abs(part[0].left + part[-1].right - bar.left - bar.right) / 2 for part in (above, below))
    return max(offsets) < OFF_CENTRE * height and min(above[0].left, below[0].left) - bar.left <= OVERHANG * height


def _on_one_line(bar: Stroke, above: Line, below: Line, level: Word) -> Line:
    pieces = [
        ("(", above[0]),
        *((word.text, word) for word in above),
        (") / (", below[0]),
        *((word.text, word) for word in below),
        (")", below[-1]),
    ]
    width = (bar.right - bar.left) / len(pieces)
    return [
        level._replace(
            text=text, left=bar.left + i * width, right=bar.left + (i + FILLED) * width, box=word.box or word[1:5]
        )
        for i, (text, word) in enumerate(pieces)
    ]


def _replaced(words: list[Word], stacked: set[Word], level: Word, flat: Line) -> list[Word]:
    kept: list[Word] = []
    for word in words:
        if word not in stacked:
            kept += [word, *flat] if word is level else [word]
    return renumbered(kept)
