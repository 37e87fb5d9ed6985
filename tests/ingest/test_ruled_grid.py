"""The cells that rules enclose, beside those that pdfplumber finds."""

import random

import pytest
from exdate.ingest.pdf import ruled
from exdate.ingest.pdf.page import Stroke
from pdfplumber import table


def broken_grid(chance):
    """Rules of random length, whose ends fall short of a crossing, or pass it, by more or less than the tolerance."""
    strokes = []
    for _ in range(chance.randrange(4, 40)):
        at = 20 * chance.randrange(8)
        start, end = (20 * step + chance.uniform(-3, 3) for step in sorted(chance.sample(range(8), 2)))
        strokes.append(Stroke(start, at, end, at) if chance.random() < 0.5 else Stroke(at, start, at, end))
    return ruled.merged(strokes)


@pytest.mark.parametrize("seed", range(3))
def test_cells_are_those_of_pdfplumber(seed, monkeypatch):
    monkeypatch.setattr(ruled, "_closing_rules", lambda across, down: [])
    chance, cells = random.Random(seed), 0
    for _ in range(50):
        across, down = broken_grid(chance)
        edges = [
            dict(zip(("x0", "top", "x1", "bottom"), stroke, strict=True), orientation=orientation)
            for orientation, strokes in (("h", across), ("v", down))
            for stroke in strokes
        ]
        expected = table.intersections_to_cells(table.edges_to_intersections(edges, ruled.SNAP, ruled.SNAP))
        assert sorted(ruled.rules_to_grid(across, down)) == sorted(expected)
        cells += len(expected)
    assert cells > 50
