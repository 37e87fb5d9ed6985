"""The values of form fields and text boxes, set among the words of a page."""

from .page import Page, Rectangle, Word, renumbered

# In line heights.
SPACE, NEAR = 0.22, 1.5
USUAL_HEIGHT = 11.5
BLANK = "_.… "


def words_under(page: Page, box: Rectangle) -> list[Word]:
    left, top, right, bottom = box
    return [w for w in page.words if top < (w.top + w.bottom) / 2 < bottom and left < (w.left + w.right) / 2 < right]


def insert_value(page: Page, box: Rectangle, value: str) -> None:
    left, top, right, bottom = box
    level = [word for word in page.words if top < (word.top + word.bottom) / 2 < bottom]
    under = words_under(page, box)
    printed = " ".join(word.text for word in under).strip(BLANK)
    if printed.split() == value.split():
        return
    if printed:
        page.doubt(f'has a box with "{value[:80]}" on top of other text', printed)
    level = [word for word in level if word not in under]
    before = max((word for word in level if word.left < left), key=lambda w: (-round(w.top), w.right), default=None)
    after = min((word for word in level if word.left >= left), key=lambda w: (round(w.top), w.left), default=None)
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
            added.append(Word(text, x, y, x + max(step - SPACE * height, step / 2), y + height, page.number, 0, box))
    words = [word for word in page.words if word not in under]
    place = words.index(before) + 1 if before else words.index(after) if after else len(words)
    words[place:place] = added
    page.words = renumbered(words)
