"""From PDF space to the page as it is read: upright, and measured from its top left."""

from typing import NamedTuple

import numpy as np

from .glyphs import ASCENT, DESCENT, Boxes, Sides, glyphs_to_words, turned
from .letters import Glyphs
from .page import Rectangle, Word

LIGATURE_BEARING = 0.08
"""In type sizes. A ligature's box ends at its ink, and lacks this."""


class Frame(NamedTuple):
    crop: Rectangle
    turn: int

    def points(self, pairs: Boxes) -> Boxes:
        """Each row is two points; a box stays one if they are its top left and its bottom right."""
        return np.array(self._sides(*pairs.T)).T

    def _sides(self, *sides: Boxes) -> Sides:
        x0, y0, x1, y1 = self.crop
        left, top, right, bottom = sides
        return turned((left - x0, y1 - top, right - x0, y1 - bottom), self.turn, x1 - x0, y1 - y0)

    def rectangle(self, box: Rectangle) -> Rectangle:
        left, top, right, bottom = self.points(np.array([box], float))[0].tolist()
        return min(left, right), min(top, bottom), max(left, right), max(top, bottom)

    def glyph_boxes(self, glyphs: Glyphs) -> Boxes:
        # A box's height and left side vary with the letter in some fonts; the origin and the size do not.
        (x, y), size = glyphs.origins.T, glyphs.sizes
        left, baseline, _, _ = self._sides(x, y, x, y)
        right = self._sides(*glyphs.boxes.T)[2]
        right[1:] += np.where(left[1:] == left[:-1], LIGATURE_BEARING * size[1:], 0)
        return np.array((left, baseline - ASCENT * size, right, baseline + DESCENT * size)).T

    def words(self, glyphs: Glyphs, page: int) -> list[Word]:
        mine = glyphs.turns == self.turn
        mine = slice(None) if mine.all() else mine
        return glyphs_to_words(glyphs.codes[mine], self.glyph_boxes(glyphs)[mine], page)
