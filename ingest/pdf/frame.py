"""From PDF space to the page as it is read: upright, and measured from its top left."""

from typing import NamedTuple

import numpy as np

from .glyphs import ASCENT, DESCENT, Boxes, glyphs_to_words, turned
from .letters import Glyphs
from .page import Rectangle, Word


class Frame(NamedTuple):
    crop: Rectangle
    turn: int

    def points(self, pairs: Boxes) -> Boxes:
        """Each row is two points; a box stays one if they are its top left and its bottom right."""
        x0, y0, x1, y1 = self.crop
        left, top, right, bottom = pairs.T
        return turned(np.column_stack((left - x0, y1 - top, right - x0, y1 - bottom)), self.turn, x1 - x0, y1 - y0)

    def rectangle(self, box: Rectangle) -> Rectangle:
        left, top, right, bottom = self.points(np.array([box], float))[0].tolist()
        return min(left, right), min(top, bottom), max(left, right), max(top, bottom)

    def glyph_boxes(self, glyphs: Glyphs) -> Boxes:
        # A box's height and left side vary with the letter in some fonts; the origin and the size do not.
        left, baseline = self.points(glyphs.origins).T[:2]
        size, right = glyphs.sizes, self.points(glyphs.boxes)[:, 2]
        right[1:] += np.where(np.diff(left) == 0, 0.08 * size[1:], 0)  # A ligature's box ends at its ink.
        return np.column_stack((left, baseline - ASCENT * size, right, baseline + DESCENT * size))

    def words(self, glyphs: Glyphs, page: int) -> list[Word]:
        mine = glyphs.turns == self.turn
        mine = slice(None) if mine.all() else mine
        return glyphs_to_words(glyphs.codes[mine], self.glyph_boxes(glyphs)[mine], page)
