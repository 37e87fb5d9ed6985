"""Find the coming events that a contract belongs to, or may belong to."""

from collections import defaultdict
from collections.abc import Iterable

from ..model import Event
from .basket import holds
from .belonging import NO, Belonging, belonging, is_share, of_kind
from .contract import Contract
from .old_baskets import OldBasket

SHORTEST_STEM = 3
CACHED_SEARCHES = 50_000
Found = list[tuple[int, Belonging]]
"""Places among the coming events, in order. A "no" is there only if it has a reason to show."""


class Candidates:
    """`others` are events that do not apply, but show whose product a code is."""

    def __init__(self, coming: list[Event], others: Iterable[Event], *, symbols: bool) -> None:
        self._coming, self._symbols = coming, symbols
        self._listed: dict[str | None, list[Event]] = defaultdict(list)
        for event in (*coming, *others):
            for code in {code for product in event.products for code in (product.code, product.new_code) if code}:
                self._listed[code].append(event)
        self._by_key: dict[str | None, list[int]] = defaultdict(list)
        for index, event in enumerate(coming):
            for key in {event.isin, *(product.code for product in event.products)} - {None}:
                self._by_key[key].append(index)
        self.keys = set(self._by_key)
        """The codes and ISINs that the coming events name."""
        self._found: dict[tuple[object, ...], Found] = {}

    def after(self, last: int, contract: Contract, old: OldBasket | None) -> Found:
        """Those that come after the event at the place `last`."""
        row = contract.row
        shape = (row.kind, row.exchange, not row.expiry, not row.strike, row.call_put, not row.version)
        size = (row.size is None, row.size == 1)
        key = (row.product, row.isin, contract.product, contract.isin, contract.basket, last, shape, size)
        if (found := self._found.get(key)) is None:
            if len(self._found) >= CACHED_SEARCHES:
                self._found.clear()
            found = self._found[key] = [] if is_share(row) else self._search(contract, last, old)
        return found

    def _search(self, contract: Contract, after: int, old: OldBasket | None) -> Found:
        """A code that a notice lists for this share fixes the row's exchange."""
        row, code = contract.row, contract.product
        listing = [
            e for e in self._listed.get(row.product, ()) if not row.isin or e.isin in (None, row.isin, contract.isin)
        ]
        exchanges = {old.exchange} if old else set() if row.exchange else {event.exchange for event in listing}
        indexes = {index for key in (code, contract.isin, (code or "")[:-1]) for index in self._by_key.get(key, ())}
        indexes |= {
            i for i, event in enumerate(self._coming if contract.basket else ()) if holds(contract.basket, event)
        }
        found = []
        for index in sorted(index for index in indexes if index > after):
            event = self._coming[index]
            if exchanges and event.exchange not in exchanges:
                continue
            answer = self._belonging(event, contract)
            if answer.answer == "yes" or answer.why:
                found.append((index, answer))
        return found

    def _belonging(self, event: Event, contract: Contract) -> Belonging:
        code, listed = contract.product, event.product(contract.product)
        if self._symbols and listed and len(alike := of_kind(event, contract.row)) == 1:
            contract = Contract.of(contract.row.model_copy(update={"product": alike[0].code}), explain=False)
        answer = belonging(event, contract, symbols=self._symbols)
        stem = (code or "")[:-1]
        # A result page has no ISIN, and may give only a part of the products.
        alike = len(stem) >= SHORTEST_STEM and event.product(stem) and contract.row.exchange in (None, event.exchange)
        if answer == NO and alike and not (event.isin or code in self._listed):
            return Belonging("doubt", f"the notice has no ISIN and lists {stem}, but not {code}: set either")
        return answer
