"""Keep a position from being counted twice: as a summary and as its lots, or in two sections."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from ...model import ExdateError

IDENTITY = ("account", "product", "isin", "expiry", "call_put", "strike", "version", "size")
Key = tuple[Any, ...]


class Holding(NamedTuple):
    place: str
    key: Key
    """The values of IDENTITY."""
    level: str | None
    quantity: Decimal | None


def lots_to_keep(holdings: Iterable[Holding]) -> set[str] | None:
    """The places of the lots that no summary covers; None if there are no summaries, so that every lot counts."""
    summaries: dict[Key, Decimal] = {}
    lots: dict[Key, list[Holding]] = {}
    above: Key | None = None
    for holding in holdings:
        key = holding.key
        if holding.level != "lot":
            summaries[key] = summaries.get(key, Decimal(0)) + (holding.quantity or 0)
            above = key
        else:
            lots.setdefault(above if above and _within(key, above) else key, []).append(holding)
    if not summaries:
        return None
    kept: set[str] = set()
    alone = _Keys(summaries.keys() - lots.keys())
    for key, group in lots.items():
        total = sum(holding.quantity or 0 for holding in group)
        if key in summaries:
            if total != summaries[key]:
                raise ExdateError(
                    f"{group[0].place}: the lots add up to {total}, but their summary is {summaries[key]}"
                )
        elif alone.has_relative(key):
            raise ExdateError(f"{group[0].place}: it is not clear which summary this lot belongs to")
        else:
            kept.update(holding.place for holding in group)
    return kept


def _within(part: Key, whole: Key) -> bool:
    """A lot may leave out what its summary has said."""
    return all(own is None or own == other for own, other in zip(part, whole, strict=True))


def _gaps(key: Key) -> tuple[bool, ...]:
    return tuple(value is None for value in key)


def _blanked(key: Key, gaps: tuple[bool, ...]) -> Key:
    return tuple(None if gap else value for value, gap in zip(key, gaps, strict=True))


class _Keys:
    """Finds a key that is `_within` another, either way round, without comparing each with each."""

    def __init__(self, keys: set[Key]) -> None:
        self._keys, self._gaps = keys, set(map(_gaps, keys))
        self._blanked: dict[tuple[bool, ...], set[Key]] = {}

    def has_relative(self, key: Key) -> bool:
        if (gaps := _gaps(key)) not in self._blanked:
            self._blanked[gaps] = {_blanked(other, gaps) for other in self._keys}
        return key in self._blanked[gaps] or any(_blanked(key, other) in self._keys for other in self._gaps)


class Overlap:
    """Two sections with the same position are a copy, or two days of one book, more often than two holdings."""

    def __init__(self) -> None:
        self._first: dict[Key, tuple[object, str]] = {}

    def see(self, section: object, holding: Holding) -> None:
        key = (*holding.key, (holding.quantity or 0) < 0)
        first, place = self._first.setdefault(key, (section, holding.place))
        if first is not section:
            raise ExdateError(
                f"{holding.place}: repeats the position of {place}, and would count twice: "
                "keep one of the two, or give each its account"
            )
