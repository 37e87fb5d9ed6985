"""What describes a series without telling it from others: its ISIN, currency and kind."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from ....model.event import PENCE_SHIFTS
from .causes import UNEXPLAINED, Difference
from .expecting import NOT_ADJUSTED, Course
from .lines import Line

TRAITS = ("isin", "currency", "kind")
UNKNOWN_ISIN = "unknown isin"
STERLING = ("GBP", "GBX")


def in_our_units(ours: Sequence[Line], theirs: Sequence[Line]) -> tuple[list[Line], int]:
    """GBP 4.00 is GBX 400, and GBP 400 is not. Also the number of series that were restated."""
    strikes: dict[tuple[str | None, str | None], set[Decimal]] = defaultdict(set)
    for line in ours:
        for key in filter(None, (line.product, line.isin)) if line.currency in STERLING else ():
            strikes[key, line.currency].update(filter(None, [line.strike]))
    middles = {key: sorted(own)[len(own) // 2] for key, own in strikes.items() if own}

    def restated(line: Line) -> Line:
        if line.currency not in STERLING or (line.product or line.isin, line.currency) in strikes:
            return line
        unit = "GBP" if line.currency == "GBX" else "GBX"
        if (key := next((key for key in ((line.product, unit), (line.isin, unit)) if key in strikes), None)) is None:
            return line
        if not (line.strike and strikes[key]):
            return line._replace(currency=unit)
        scaled = line.strike.scaleb(PENCE_SHIFTS[line.currency, unit])
        is_nearer = line.strike not in strikes[key] and _gap(scaled, middles[key]) < _gap(line.strike, middles[key])
        return line._replace(strike=scaled, currency=unit) if scaled in strikes[key] or is_nearer else line

    lines = list(map(restated, theirs))
    return lines, sum(new is not old for new, old in zip(lines, theirs, strict=True))


def _gap(one: Decimal, other: Decimal) -> Decimal:
    return max(one / other, other / one)


def _agrees(course: Course, trait: str, found: str) -> bool:
    expected = getattr(course.line, trait)
    # A LEPO is an option, and its strike tells it from the others.
    return found == expected or found in course.also or {found, expected} == {"lepo", "option"}


class Traits:
    """Compares those of `names`. `isins` are the book's: no action gives a contract another holding's ISIN unsaid."""

    def __init__(self, names: Sequence[str], isins: set[str | None]) -> None:
        self.names, self._isins = names, isins

    def differences(self, courses: Sequence[Course], lines: Sequence[Line]) -> Iterator[Difference | str]:
        """Between both files' rows of one position. A text names what could not be checked."""
        for trait in self.names:
            ours = [course for course in courses if getattr(course.line, trait)]
            theirs = list(dict.fromkeys(filter(None, (getattr(line, trait) for line in lines))))
            is_whole = len(ours) == len(courses) and all(getattr(line, trait) for line in lines)
            if not is_whole:
                yield trait
            if not (ours and theirs):
                continue
            odd = [(ours[0], found) for found in theirs if not any(_agrees(one, trait, found) for one in ours)]
            if is_whole and not odd:
                odd = [(one, theirs[0]) for one in ours if not any(_agrees(one, trait, found) for found in theirs)]
            yield from dict.fromkeys(self._difference(course, trait, found) for course, found in odd)

    def _difference(self, course: Course, trait: str, found: str) -> Difference | str:
        expected = getattr(course.line, trait)
        if trait == "isin" and course.isin_is_open and found not in self._isins:
            return UNKNOWN_ISIN
        if trait == "isin" and found == course.former_isin and course.names:
            return Difference(trait, expected, found, NOT_ADJUSTED, course.names[-1])
        return Difference(trait, expected, found, UNEXPLAINED, None)
