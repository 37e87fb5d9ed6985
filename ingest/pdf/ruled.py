"""Tables that are drawn with rules. The geometry is pdfplumber's."""

from bisect import bisect_left
from itertools import groupby
from typing import Any

from pdfplumber import table as geometry

from .. import limits
from .lines import Cell, Row, words_to_lines
from .page import Page, Stroke, Word

SNAP = 2.5
Rectangle = tuple[float, float, float, float]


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


def _edge(stroke: Stroke, orientation: str) -> dict[str, Any]:
    return {
        "x0": stroke.left,
        "top": stroke.top,
        "x1": stroke.right,
        "bottom": stroke.bottom,
        "orientation": orientation,
    }


def rules_to_grid(across: list[Stroke], down: list[Stroke]) -> list[Rectangle]:
    if not down or not across or len(across) + len(down) > limits.RULES_PER_PAGE:
        return []
    across, down = merged([*across, *down, *_closing_rules(across, down)])
    edges = [_edge(stroke, "h") for stroke in across] + [_edge(stroke, "v") for stroke in down]
    return geometry.intersections_to_cells(geometry.edges_to_intersections(edges, SNAP, SNAP))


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
