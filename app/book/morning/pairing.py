"""Decide which of the clearer's rows stands for which position of one account, surest pairs first."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from .causes import UNEXPLAINED, Claim, differences
from .expecting import ZERO
from .lines import Line

LONGEST_CHAIN = 200
NEIGHBOURS = 8
"""So many strikes on either side are tried, which keeps a file that is wrong throughout from taking quadratic time."""


class Pair(NamedTuple):
    """Without a claim the row is unexpected; with a quantity of zero the position is missing."""

    claim: Claim | None
    line: Line
    quantity: Decimal


def _strike(line: Line) -> Decimal:
    return line.strike or ZERO


class _Rows:
    """The clearer's rows that no position has taken, ordered by strike under several keys."""

    def __init__(self, rows: dict[Line, Decimal]) -> None:
        self._lists: dict[tuple[object, ...], list[Line]] = defaultdict(list)
        for line in sorted(rows, key=_strike):
            for key in self._keys(line, rows[line]):
                self._lists[key].append(line)

    @staticmethod
    def _keys(line: Line, quantity: Decimal) -> Iterator[tuple[object, ...]]:
        yield line.expiry, line.call_put, line.product
        yield line.expiry, line.call_put, line.product, quantity
        yield line.expiry, line.call_put, line.strike, line.size, quantity

    def near(self, claim: Claim) -> dict[Line, None]:
        found: dict[Line, None] = {}
        for line in dict.fromkeys((claim.line, *(mistake.line for mistake in claim.mistakes))):
            for key in self._keys(line, claim.quantity):
                if lines := self._lists.get(key):
                    at = bisect_left(lines, _strike(line), key=_strike)
                    found |= dict.fromkeys(lines[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS])
        return found


class Pairing:
    """Works on what the clearer has more or less of in each series, so it is all one how rows are split or merged."""

    def __init__(self, claims: list[Claim], found: dict[Line, Decimal]) -> None:
        self._found, self._pairs = dict(found), list[Pair]()
        self._uncalculated = [claim for claim in claims if claim.course.problem]
        self._claims: dict[Line, list[Claim]] = defaultdict(list)
        self._mistaken: dict[Line, list[tuple[Claim, Decimal]]] = defaultdict(list)
        for claim in claims:
            if not claim.course.problem:
                self._claims[claim.line].append(claim)
                for line, multiplier in _wrong_forms(claim):
                    self._mistaken[line].append((claim, multiplier))

    def pairs(self) -> list[Pair]:
        for line in list(self._found):
            while self._surplus(line) and self._explain(line, {line}, 0):
                pass
        self._pair_uncalculated()
        self._pair_alike()
        for line in dict.fromkeys((*self._claims, *self._found)):
            if self._surplus(line):
                self._pairs.append(Pair(self._joined(line), line, self._found.get(line, ZERO)))
        return self._pairs

    def _expected(self, line: Line) -> Decimal:
        return sum((claim.quantity for claim in self._claims.get(line, ())), ZERO)

    def _surplus(self, line: Line) -> Decimal:
        return self._found.get(line, ZERO) - self._expected(line)

    def _joined(self, line: Line) -> Claim | None:
        """Several old series may have become one."""
        if not (claims := [claim for claim in self._claims.get(line, ()) if claim.held]):
            return None
        first = max(claims, key=lambda claim: claim.course.multiplier)
        if not first.course.multiplier:
            return replace(first, held=sum((claim.held for claim in claims), ZERO))
        return replace(first, held=self._expected(line) / first.course.multiplier)

    def _explain(self, line: Line, seen: set[Line], depth: int) -> bool:
        """Put a surplus down to a known mistake.

        An adjusted strike may be another series' old one. The row that seemed to be this position is then that
        other's, and so on, until a position is reached that had no row.
        """
        for claim, multiplier in self._mistaken.get(line, ()) if depth < LONGEST_CHAIN else ():
            surplus, before = self._surplus(line), self._surplus(claim.line)
            if not (surplus and claim.held) or claim.line in seen:
                continue
            held = claim.held
            if not _is_part(held * multiplier, surplus):
                held = surplus / multiplier
                if not _is_part(held, claim.held) or before + held * claim.course.multiplier:
                    continue
            pair = Pair(replace(claim, held=held), line, held * multiplier)
            claim.held -= held
            self._found[line] -= pair.quantity
            seen.add(claim.line)
            if _is_part(held * claim.course.multiplier, -before) or self._explain(claim.line, seen, depth + 1):
                self._pairs.append(pair)
                return True
            claim.held += held
            self._found[line] += pair.quantity
        return False

    def _pair_uncalculated(self) -> None:
        """An adjustment keeps the order of the strikes, whatever its ratio."""
        rows: dict[tuple[object, ...], list[Line]] = defaultdict(list)
        for line in sorted(self._found if self._uncalculated else (), key=_strike):
            if self._found[line] and not self._expected(line):
                rows[line[:3]].append(line)
        for claim in sorted(self._uncalculated, key=lambda claim: _strike(claim.line)):
            places = (line[:3] for line in (claim.line, *(mistake.line for mistake in claim.mistakes)))
            if lines := next(filter(None, map(rows.get, places)), None):
                line = next((line for line in lines[:NEIGHBOURS] if self._found[line] == claim.held), lines[0])
                lines.remove(line)
                self._pairs.append(Pair(claim, line, self._found.pop(line)))
            else:
                self._pairs.append(Pair(claim, claim.line, ZERO))

    def _pair_alike(self) -> None:
        lines = dict.fromkeys((*self._claims, *self._found))
        surplus = {line: rest for line in lines if (rest := self._surplus(line))}
        # A closed-out position that is still listed is no other position's row.
        spare = {
            line: rest
            for line, rest in surplus.items()
            if self._found.get(line) and (self._expected(line) or not self._joined(line))
        }
        rows, options = _Rows(spare), []
        for own, rest in surplus.items():
            if not (self._expected(own) and (claim := self._joined(own))):
                continue
            claim.held = -rest / claim.course.multiplier
            for line in rows.near(claim):
                parts = bool(self._found.get(own)) + bool(self._expected(line))
                if line == own or parts > (spare[line] == -rest):
                    continue
                if (cost := _cost(claim, line, spare[line])) is not None:
                    options.append(((parts, *cost), Pair(claim, line, spare[line]), own))
        for _, pair, own in sorted(options, key=lambda option: option[0]):
            if own in surplus and pair.line in surplus:
                self._pairs.append(pair)
                for line in (own, pair.line):
                    del surplus[line]
                    self._found[line] = self._expected(line)


def _is_part(part: Decimal, whole: Decimal) -> bool:
    return ZERO < part <= whole or whole <= part < ZERO


def _wrong_forms(claim: Claim) -> Iterator[tuple[Line, Decimal]]:
    """Each mistake in the whole row, and in its strike alone."""
    if not (multiplier := claim.course.multiplier):
        return
    forms = [(mistake.line, mistake.multiplier) for mistake in claim.mistakes]
    forms += [(claim.line._replace(strike=mistake.line.strike), multiplier) for mistake in claim.mistakes]
    yield from (form for form in dict.fromkeys(forms) if form[0] != claim.line and form[1])


def _cost(claim: Claim, line: Line, quantity: Decimal) -> tuple[int, int, Decimal] | None:
    """None if the row has too little in common with the position to be it."""
    found = list(differences(claim, line, quantity))
    odd = {difference.field for difference in found if difference.cause == UNEXPLAINED}
    if ("product" in odd and len(odd) > 1) or {"strike", "quantity"} <= odd:
        return None
    if (claim.line.strike is None) != (line.strike is None) and len(odd) > 1:
        return None
    return len(odd), len(found), abs(_strike(line) - _strike(claim.line))
