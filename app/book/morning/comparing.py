"""Hold the two sides against each other, account by account, and write down the breaks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from operator import attrgetter

from ....adjust.timing import is_past
from .breaks import Break
from .causes import NOT_CALCULATED, UNEXPECTED, Claim, Difference, Value, differences, is_unknown
from .expecting import ZERO, Course, Expectation, Mistake
from .lines import Line, Side, View
from .pairing import Pair, Pairing
from .traits import TRAITS, Traits


class Comparison:
    """`matched` and `tallies` are complete once `breaks` is read to its end."""

    def __init__(self, ours: Expectation, theirs: Side[Line], day: date, unchecked: set[str]) -> None:
        self._ours, self._theirs, self._day = ours, theirs, day
        self._view = view = View([course.line for course in ours.side.series], theirs.series, unchecked)
        self._our_keys = [view.key(course.line) for course in ours.side.series]
        self._their_keys = list(map(view.key, theirs.series))
        self._mistakes: dict[int, list[Mistake]] = {}
        self.matched, self.tallies = 0, Counter[str]()
        self._traits = Traits([name for name in TRAITS if name not in unchecked], ours.keys)
        self._uneven = self._with_uneven_traits()

    def _with_uneven_traits(self) -> set[Line]:
        """The series whose rows are not all described alike. Only these are looked at account by account."""
        first: dict[Line, tuple[object, ...]] = {}
        uneven: set[Line] = set()
        if self._traits.names:
            traits_of = attrgetter(*self._traits.names)
            lines = chain((course.line for course in self._ours.side.series), self._theirs.series)
            for key, line in zip(chain(self._our_keys, self._their_keys), lines, strict=True):
                if first.setdefault(key, traits := traits_of(line)) != traits:
                    uneven.add(key)
        return uneven

    def breaks(self) -> Iterator[Break]:
        accounts = sorted({*self._ours.side.accounts, *self._theirs.accounts}, key=lambda account: account or "")
        if "account" in self._view.unchecked:
            yield from self._of_account(None, accounts)
        else:
            for account in accounts:
                yield from self._of_account(account, [account])

    def _of_account(self, account: str | None, parts: list[str | None]) -> Iterator[Break]:
        found: dict[Line, Decimal] = defaultdict(Decimal)
        for place, quantity in self._theirs.rows(parts):
            found[self._their_keys[place]] += quantity
        held: dict[int, Decimal] = defaultdict(Decimal)
        for place, quantity in self._ours.side.rows(parts):
            held[place] += quantity
        expected = self._expected(held, found)
        odd = self._in_question(held, expected, found)
        claims = [self._claim(place, held[place]) for place in held if odd and self._our_keys[place] in odd]
        rows = {line: quantity for line, quantity in found.items() if odd and quantity and line in odd}
        broken: set[Line] = set()
        pairs = sorted(Pairing(claims, rows).pairs(), key=_order)
        for pair in pairs:
            for one in self._breaks(account, pair):
                broken.add((pair.claim or pair).line)
                yield one
        for own, one in self._trait_breaks(account, parts, held, pairs):
            broken.add(own)
            yield one
        self.matched += sum(1 for line, quantity in expected.items() if quantity and line not in broken)

    def _trait_breaks(
        self, account: str | None, parts: list[str | None], held: dict[int, Decimal], pairs: list[Pair]
    ) -> Iterator[tuple[Line, Break]]:
        """For the positions that stand in their own series, and those that were paired with a row of another."""
        if not (self._traits.names and (self._uneven or pairs)):
            return
        courses: dict[Line, list[Course]] = defaultdict(list)
        for place in held:
            if (course := self._ours.side.series[place]).multiplier and not course.problem:
                courses[self._our_keys[place]].append(course)
        lines: dict[Line, list[Line]] = defaultdict(list)
        for place, quantity in self._theirs.rows(parts):
            if quantity:
                lines[self._their_keys[place]].append(self._theirs.series[place])
        moved = [(claim.line, line) for claim, line, quantity in pairs if claim and quantity and claim.line != line]
        away = {own for own, _ in moved}
        for own, other in dict.fromkeys((*moved, *((key, key) for key in courses if key in self._uneven))):
            if own not in courses or other not in lines or (own == other and own in away):
                continue
            for one in self._traits.differences(courses[own], lines[other]):
                if isinstance(one, str):
                    self.tallies[one] += 1
                else:
                    values = one.field, _text(one.expected), _text(one.found), one.cause, _number(one.name)
                    yield own, Break(0, self._day, account, own.product, own.series, *values)

    def _expected(self, held: dict[int, Decimal], found: dict[Line, Decimal]) -> dict[Line, Decimal]:
        """Takes out of `held` what nets to nothing, and what is rightly gone."""
        expected: dict[Line, Decimal] = defaultdict(Decimal)
        leaving: dict[Line, list[int]] = defaultdict(list)
        courses = self._ours.side.series
        for place, quantity in list(held.items()):
            if not quantity:
                del held[place]
                continue
            expected[line := self._our_keys[place]] += quantity * courses[place].multiplier
            if courses[place].may_be_gone:
                leaving[line].append(place)
        for line, places in leaving.items():
            staying = expected[line] - sum(held[place] * courses[place].multiplier for place in places)
            is_gone = found.get(line, ZERO) == staying
            self.tallies["gone" if is_gone else "listed"] += 1
            if is_gone:
                expected[line] = staying
                for place in places:
                    del held[place]
        return expected

    def _in_question(
        self, held: dict[int, Decimal], expected: dict[Line, Decimal], found: dict[Line, Decimal]
    ) -> set[Line]:
        """The series that differ, and the adjusted ones beside them, which may agree only by chance."""
        courses, keys = self._ours.side.series, self._our_keys
        odd = {line for line, quantity in expected.items() if found.get(line, ZERO) != quantity}
        odd |= {line for line, quantity in found.items() if quantity and line not in expected}
        odd |= {keys[place] for place in held if courses[place].problem}
        sides = {line[1:3] for line in odd}
        return odd | {keys[place] for place in held if courses[place].row and keys[place][1:3] in sides}

    def _claim(self, place: int, held: Decimal) -> Claim:
        course = self._ours.side.series[place]
        if course.row and place not in self._mistakes:
            self._mistakes[place] = [one._replace(line=self._view.key(one.line)) for one in self._ours.mistakes(course)]
        return Claim(course, self._our_keys[place], held, self._mistakes.get(place, []))

    def _breaks(self, account: str | None, pair: Pair) -> Iterator[Break]:
        claim, line, quantity = pair
        detail = None
        if claim is None:
            found: Iterable[Difference] = [Difference("quantity", ZERO, quantity, UNEXPECTED, None)]
        elif detail := claim.course.problem:
            size = f"size {line.size:f}" if line.size else ""
            row = ", ".join(filter(None, (f"{line.product} {line.series}", size, f"quantity {quantity:f}")))
            found = [Difference("adjustment", None, row if quantity else None, NOT_CALCULATED, claim.course.names[-1])]
        else:
            found = differences(claim, line, quantity)
            for name in ("product", "version", "size"):
                self.tallies[name] += is_unknown(claim.course, name) and getattr(claim.line, name) != getattr(
                    line, name
                )
        own = (claim or pair).line
        for field, expected, given, cause, name in found:
            figures = _text(expected), _text(given)
            why = detail or (claim and name and self._detail(claim, name)) or None
            yield Break(0, self._day, account, own.product, own.series, field, *figures, cause, _number(name), why)

    def _detail(self, claim: Claim, name: str) -> str | None:
        if not claim.course.multiplier:
            return "the series is closed out"
        if claim.course.o_class:
            return f"the O-class contract of {claim.course.line.size} shares"
        if name in self._ours.choice.doubts:
            return "the action needs review, so the expected figure may be the wrong one"
        if name in claim.course.names and not is_past(self._ours.events[name], self._day):
            return "the action has no exact effective date, and may be still to come"
        return None


def _order(pair: Pair) -> tuple[str | Decimal, ...]:
    line = (pair.claim or pair).line
    return line.product or "", line.expiry or "", line.call_put or "", line.strike or ZERO, line.size or ZERO


def _text(value: Value) -> str | None:
    return f"{value:f}" if isinstance(value, Decimal) else None if value is None else str(value)


def _number(name: str | None) -> int | None:
    """The action's number, from the name that `choice.name_of` gave it."""
    return int(match[1]) if name and (match := re.match(r"action (\d+)", name)) else None
