"""Tables that are drawn with rules."""

from bisect import bisect_left
from collections import defaultdict
from itertools import groupby

from .. import limits
from .lines import Cell, Row, words_to_lines
from .page import Page, Rectangle, Stroke, Word

SNAP = 2.5
"""In points. Rules that come this close meet."""

Crossings = dict[tuple[float, float], tuple[set[Stroke], set[Stroke]]]
"""For each point at which rules meet, the horizontal ones and the vertical ones."""


def merged(strokes: list[Stroke]) -> tuple[list[Stroke], list[Stroke]]:
    """Join the pieces in which rules are drawn; return the horizontal rules and the vertical ones."""
    across = _join([(s.top, s.left, s.right) for s in strokes if s.right - s.left > s.bottom - s.top])
    down = _join([(s.left, s.top, s.bottom) for s in strokes if s.right - s.left <= s.bottom - s.top])
    return [Stroke(a, at, b, at) for at, a, b in across], [Stroke(at, a, at, b) for at, a, b in down]


def _join(pieces: list[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    levels: list[tuple[float, list[tuple[float, float]]]] = []
    for at, start, end in sorted(pieces):
        if not levels or at - levels[-1][0] > SNAP:
            levels.append((at, []))
        levels[-1][1].append((start, end))
    joined: list[tuple[float, float, float]] = []
    for at, spans in levels:
        for start, end in sorted(spans):
            if joined and joined[-1][0] == at and start <= joined[-1][2] + SNAP:
                joined[-1] = (at, joined[-1][1], max(end, joined[-1][2]))
            else:
                joined.append((at, start, end))
    return joined


def _closing_rules(across: list[Stroke], down: list[Stroke]) -> list[Stroke]:
    """Supply the rules that a table leaves out: at a page break, or along its outer sides."""
    added = []
    for end in (1, 3):
        for _, group in groupby(sorted(down, key=lambda s: s[end]), key=lambda s: round(s[end] / SNAP)):
            ends = list(group)
            y, left, right = ends[0][end], min(s.left for s in ends), max(s.left for s in ends)
            for rule in across:
                if (
                    ends[0].top - SNAP <= rule.top <= ends[0].bottom + SNAP
                    and rule.left < left + SNAP
                    and right < rule.right + SNAP
                ):
                    left, right = rule.left, rule.right
                    added += [Stroke(x, ends[0].top, x, ends[0].bottom) for x in (left, right)]
                    break
            if right - left > SNAP:
                added.append(Stroke(left, y, right, y))
    return added


def rules_to_grid(across: list[Stroke], down: list[Stroke]) -> list[Rectangle]:
    if not down or not across or len(across) + len(down) > limits.RULES_PER_PAGE:
        return []
    return _crossings_to_cells(_rules_to_crossings(*merged([*across, *down, *_closing_rules(across, down)])))


def _rules_to_crossings(across: list[Stroke], down: list[Stroke]) -> Crossings:
    crossings: Crossings = {}
    for upright in down:
        x, top, _, bottom = upright
        for level in across:
            left, y, right, _ = level
            if top <= y + SNAP and bottom >= y - SNAP and left - SNAP <= x <= right + SNAP:
                levels, uprights = crossings.setdefault((x, y), (set(), set()))
                levels.add(level)
                uprights.add(upright)
    return crossings


def _crossings_to_cells(crossings: Crossings) -> list[Rectangle]:
    """Each crossing is the top left of the smallest rectangle, if any, that has a rule along all four sides."""
    xs_at: dict[float, list[float]] = defaultdict(list)
    ys_at: dict[float, list[float]] = defaultdict(list)
    cells: list[Rectangle] = []
    for left, top in sorted(crossings, reverse=True):  # So the crossings to its right and below it are known.
        levels, uprights = crossings[left, top]
        closed = (
            (left, top, right, bottom)
            for bottom in reversed(ys_at[left])
            if uprights & crossings[left, bottom][1]
            for right in reversed(xs_at[top])
            if (corner := crossings.get((right, bottom)))
            and levels & crossings[right, top][0]
            and corner[0] & crossings[left, bottom][0]
            and corner[1] & crossings[right, top][1]
        )
        if cell := next(closed, None):
            cells.append(cell)
        xs_at[top].append(left)
        ys_at[left].append(top)
    return cells


def take_ruled_rows(page: Page, grid: list[Rectangle]) -> list[Row]:
    """Move the words that lie in a ruled row of two or more cells from the page into rows."""
    if not grid:
        return []
    by_height = sorted(page.words, key=lambda word: word.top + word.bottom)
    middles = [(word.top + word.bottom) / 2 for word in by_height]
    rows: list[Row] = []
    taken: set[int] = set()
    for top, group in groupby(sorted(grid, key=lambda box: (box[1], box[0])), key=lambda box: box[1]):
        boxes = list(group)
        if len(boxes) < 2:
            continue  # A frame around prose
        cells = []
        for left, _, right, bottom in boxes:
            band = by_height[bisect_left(middles, top) : bisect_left(middles, bottom)]
            inside: list[Word] = [w for w in band if left <= (w.left + w.right) / 2 < right and w.order not in taken]
            taken.update(word.order for word in inside)
            cells.append(Cell(left, right, words_to_lines(inside)))
        if any(cell.lines for cell in cells):
            rows.append(Row(cells, top, min(box[3] for box in boxes), page.number, ruled=True))
    page.words = [word for word in page.words if word.order not in taken]
    return rows
