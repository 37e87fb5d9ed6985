"""The values of form fields and text boxes, set among the words of a page."""

from .page import Page, Rectangle, Word, renumbered

# In line heights.
SPACE, NEAR = 0.22, 1.5
USUAL_HEIGHT = 11.5
LONGEST_QUOTE = 80
BLANK = "_.… "


def words_under(page: Page, box: Rectangle) -> list[Word]:
    left, top, right, bottom = box
    return [w for w in page.words if top < (w.top + w.bottom) / 2 < bottom and left < (w.left + w.right) / 2 < right]


def insert_value(page: Page, box: Rectangle, value: str) -> None:
    under = words_under(page, box)
    printed = " ".join(word.text for word in under).strip(BLANK)
    if printed.split() == value.split():
        return
    if printed:
        page.doubt(f'has a box with "{value[:LONGEST_QUOTE]}" on top of other text', printed)
    words = [word for word in page.words if word not in under]
    before, after = _neighbours(words, box)
    place = words.index(before) + 1 if before else words.index(after) if after else len(words)
    words[place:place] = _set_value(value, box, before, after, page.number)
    page.words = renumbered(words)


def _neighbours(words: list[Word], box: Rectangle) -> tuple[Word | None, Word | None]:
    left, top, _, bottom = box
    level = [word for word in words if top < (word.top + word.bottom) / 2 < bottom]
    before = max((word for word in level if word.left < left), key=lambda w: (-round(w.top), w.right), default=None)
    after = min((word for word in level if word.left >= left), key=lambda w: (round(w.top), w.left), default=None)
    return before, after


def _set_value(value: str, box: Rectangle, before: Word | None, after: Word | None, page: int) -> list[Word]:
    left, top, right, bottom = box
    lines = [line.split() for line in value.splitlines() if line.split()]
    if beside := before or after:
        top, height = beside.top, beside.bottom - beside.top
    else:
        height = min(USUAL_HEIGHT, (bottom - top) / len(lines))
    # A field within a sentence fills its gap, so that the sentence does not fall into cells.
    if before and left - before.right < NEAR * height:
        left = before.right + SPACE * height
    if after and after.left - right < NEAR * height:
        right = after.left - SPACE * height
    added = []
    for number, line in enumerate(lines):
        step, y = (right - left + SPACE * height) / len(line), top + number * height
        for index, text in enumerate(line):
            x = left + index * step
            added.append(Word(text, x, y, x + max(step - SPACE * height, step / 2), y + height, page, 0, box))
    return added
