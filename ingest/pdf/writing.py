"""Lines of words to a document's text, and the place of each word in it and on its page."""

from itertools import chain, compress

import numpy as np

from ...model.document import PLACED_WORD
from ..text import check_length, tidy
from .lines import Line
from .page import Word

PLACED_WORDS = np.dtype([("start", "<u4"), ("end", "<u4"), ("page", "<u2"), ("box", "<f4", (2, 2))])
assert PLACED_WORDS.itemsize == PLACED_WORD.size


class Writer:
    def __init__(self) -> None:
        self._words: Line = []
        self._separators = [""]
        """What stands before each word, and after the last."""

    def separate(self, separator: str) -> None:
        self._separators[-1] += separator

    def write(self, line: Line) -> None:
        self._words += line
        self._separators += [" "] * (len(line) - 1) + [""]

    def finish(self, page_sizes: list[tuple[float, float]]) -> tuple[str, bytes]:
        """Return the text and the words of a Document."""
        words, count = self._words, len(self._words)
        pieces = [""] * (2 * count + 1)
        texts, *sides, pages, _, boxes = zip(*words, strict=True) if words else [()] * len(Word._fields)
        pieces[::2], pieces[1::2] = self._separators, [text if text.isascii() else tidy(text) for text in texts]
        ends = np.fromiter(map(len, pieces), np.intp, len(pieces)).cumsum()
        check_length(int(ends[-2]) if count else 0)
        placed = np.empty(count, PLACED_WORDS)
        placed["start"], placed["end"], placed["page"] = ends[:-1:2], ends[1::2], pages
        printed = np.fromiter(chain(*sides), float, 4 * count).reshape(4, count).T
        for index in compress(range(count), boxes):
            printed[index] = boxes[index]
        placed["box"] = printed.reshape(-1, 2, 2) / np.array(page_sizes)[placed["page"] - 1, None]
        return "".join(pieces), placed.tobytes()
