"""Bring a section's row into the table's one layout, with its captions applied and its quantity signed."""

from collections.abc import Callable
from decimal import Decimal
from operator import itemgetter
from typing import Any

from ...model import OPTION_KINDS, ExdateError
from .layout import COUNTS, Layout
from .values import CACHED_CELLS
from .words import OTHER_ASSET, SHARE, compact, is_derivative_kind, is_gap, trimmed

SIGNING = ("side", "long", "short")
ZERO = Decimal(0)


def picker(indexes: list[int]) -> Callable[[list[str]], tuple[str, ...]]:
    """An `itemgetter` that gives a tuple however few the cells are."""
    if len(indexes) > 1:
        return itemgetter(*indexes)
    return (lambda cells: (cells[indexes[0]],)) if indexes else lambda _: ()


class Shaper:
    """`value` parses a cell, given its row and field; `where` names a row."""

    def __init__(
        self,
        layout: Layout,
        columns: dict[str, int],
        value: Callable[[int, str, str], Any],
        where: Callable[[int], str],
    ) -> None:
        self._layout, self._columns, self._value, self._where = layout, columns, value, where
        sources = {columns[name]: index for name, index in layout.columns.items() if name in columns}
        width = max(columns.values(), default=0) + 1
        self._moved = picker([sources.get(target, -1) for target in range(width)])
        """Of a row with an empty cell added, which fills the columns that the section lacks."""
        self._signs = layout.counts and any(name in SIGNING for name in layout.fields())
        self._signing = picker([layout.columns[name] for name in (*COUNTS, "side", "kind") if name in layout.columns])
        self._signed: dict[tuple[str, ...], str] = {}
        self._given = {name: text for name, text in layout.given.items() if name in columns}
        self.changes_nothing = not (self._signs or self._given) and columns.items() <= layout.columns.items()

    def shape(self, number: int, cells: list[str]) -> list[str]:
        row = list(self._moved([*cells, ""]))
        for name, text in self._given.items():
            self._give(number, row, name, text)
        if self._signs:
            key = self._signing(cells)
            if (quantity := self._signed.get(key)) is None:
                if len(self._signed) > CACHED_CELLS:
                    self._signed.clear()
                quantity = self._signed[key] = _as_text(self._quantity(number, cells))
            row[self._columns["quantity"]] = quantity
        return row

    def _has(self, row: list[str], name: str) -> bool:
        text = trimmed(row[self._columns[name]]) if name in self._columns else ""
        return not is_gap(text) and bool(text.strip("0.,"))

    def _give(self, number: int, row: list[str], name: str, text: str) -> None:
        index = self._columns[name]
        if (own := None if name == "kind" else self._value(number, name, row[index])) is not None:
            if name == "currency" and (own, text) == ("GBP", "GBX"):
                row[index] = text  # The column names the currency, and the title the unit of the price.
            elif name in ("currency", "call_put") and own.upper() != text:
                raise ExdateError(f"{self._where(number)}, {name}: is {own}, but a title says {text}")
        elif name != "kind":
            row[index] = text
        elif not self._has(row, name) and self._fits(row, text):
            row[index] = "warrant or other asset" if text == OTHER_ASSET else text

    def _fits(self, row: list[str], kind: str) -> bool:
        """What a row shows of itself counts for more than the title of its sheet."""
        is_option = self._has(row, "strike") or self._has(row, "call_put")
        if kind in OPTION_KINDS:
            return is_option or "strike" not in self._layout.columns
        return kind == OTHER_ASSET or not (is_option or (kind == SHARE and self._has(row, "expiry")))

    def _quantity(self, number: int, cells: list[str]) -> Decimal | None:
        columns, where = self._layout.columns, self._where(number)
        texts = {name: trimmed(cells[columns[name]]) if name in columns else "" for name in (*COUNTS, "side", "kind")}
        net, long, short = (self._value(number, name, texts[name]) for name in COUNTS)
        side = None
        if compact(texts["side"]) != "flat" and (net or long or short):
            side = self._value(number, "side", texts["side"])
        if side and self._layout.given.get("side", side) != side:
            raise ExdateError(f"{where}, side: is {side}, but a title says {self._layout.given['side']}")
        side = side or self._layout.given.get("side")
        if net and side:
            if net < 0 and side == "long":
                raise ExdateError(f"{where}, quantity: is {net}, but the side is long")
            net = -abs(net) if side == "short" else net
        if long is None and short is None:
            if net and net > 0 and not side and "side" in columns and is_derivative_kind(texts["kind"]):
                raise ExdateError(f"{where}, side: is not given, so the quantity {net} can be long or short")
            return net
        for name, value in (("long", long), ("short", short)):
            if value is None and texts[name].strip("-–—"):
                raise ExdateError(f"{where}, {name}: {texts[name]!r} is not known, so the net quantity is not either")
        if long and long < 0:
            raise ExdateError(f"{where}, long: is negative ({long})")
        total = (long or ZERO) - abs(short or ZERO)
        if net is not None and net != total:
            raise ExdateError(f"{where}: long less short is {total}, but the quantity is {net}")
        if total and side and (total < 0) != (side == "short"):
            raise ExdateError(f"{where}: long less short is {total}, but the side is {side}")
        return total


def _as_text(quantity: Decimal | None) -> str:
    """A fourth decimal keeps 1.255 from looking like a thousand."""
    text = "" if quantity is None else f"{quantity:f}"
    return text + "0" if len(text.partition(".")[2]) == 3 else text
