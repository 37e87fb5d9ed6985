"""Stacked fractions, rewritten on one line as (numerator) / (denominator)."""

from .page import Page, Stroke, Word

SLACK = 2


def flatten_fractions(page: Page, across: list[Stroke], down: list[Stroke]) -> None:
    """A bar has words centred just above and below it, one set as wide as the bar, and a word level with it."""
    bars = [
        bar
        for bar in across
        if bar.right - bar.left < 0.85 * page.width
        and not any(
            s.top - SLACK <= bar.top <= s.bottom + SLACK and bar.left - SLACK <= s.left <= bar.right + SLACK
            for s in down
        )
    ]
    for bar in sorted(bars, key=lambda bar: bar.right - bar.left)[:100]:
        near = [w for w in page.words if abs(w.top + w.bottom - 2 * bar.top) < 2.4 * (w.bottom - w.top)]
        inside = [w for w in near if bar.left < (w.left + w.right) / 2 < bar.right]
        above = sorted((w for w in inside if w.top + w.bottom < 2 * bar.top), key=lambda w: w.left)
        below = sorted((w for w in inside if w.top + w.bottom >= 2 * bar.top), key=lambda w: w.left)
        beside = [
            w
            for w in near
            if w.right <= bar.left + SLACK and abs(w.top + w.bottom - 2 * bar.top) < 0.6 * (w.bottom - w.top)
        ]
        if not (above and below and beside):
            continue
        height = above[0].bottom - above[0].top
        centred = all(abs(part[0].left + part[-1].right - bar.left - bar.right) < 2 * height for part in (above, below))
        if not centred or min(part[0].left for part in (above, below)) - bar.left > 1.5 * height:
            continue
        level = max(beside, key=lambda w: w.right)
        pieces = [
            ("(", above[0]),
            *((w.text, w) for w in above),
            (") / (", below[0]),
            *((w.text, w) for w in below),
            (")", below[-1]),
        ]
        width = (bar.right - bar.left) / len(pieces)
        flat = [
            Word(
                text,
                bar.left + i * width,
                level.top,
                bar.left + (i + 0.9) * width,
                level.bottom,
                page.number,
                level.order,
                word.box or word[1:5],
            )
            for i, (text, word) in enumerate(pieces)
        ]
        gone = set(inside)
        words: list[Word] = []
        for word in page.words:
            if word not in gone:
                words += [word, *flat] if word is level else [word]
        page.words = [word._replace(order=order) for order, word in enumerate(words)]
