"""Recalculate every figure that a notice publishes."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal, localcontext
from functools import cached_property
from typing import Any

from ..model import Check, Event, ExdateError, Figure, Inputs, Series
from ..model.event import PublishedSettlement, PublishedSize, PublishedStrike
from .arithmetic import EXACT, rounded
from .hints import hints
from .plan import Plan, make_plan, ratio_follows
from .ratio import ratio_from_terms
from .rules import WHOLE_SHARES_FROM, MissingInputError, Rulebook
from .series import Contract, apply_plan

STANDARD_SIZES = [Decimal(size) for size in (1, 10, 50, 100, 500, 1000, 2500, 5000, 10000)]
ERAS = (WHOLE_SHARES_FROM - timedelta(1), WHOLE_SHARES_FROM)
"""A day on which Eurex gave option sizes decimals, and one on which they are whole shares."""


def ratio_gap(event: Event) -> Decimal | None:
    """How far the published figures are from the terms: 0 if they follow, None if that cannot be told."""
    try:
        ours = ratio_from_terms(event, Inputs())
    except MissingInputError:
        return None
    except ExdateError:
        return Decimal("Infinity")
    if theirs := event.published.ratio:
        return Decimal(0) if ratio_follows(theirs, ours) else abs(ours - theirs)
    rows = [(row.old, row.new) for row in event.published.sizes if row.old and row.new and ours and not row.lepo]
    gaps = [abs(old / ours - new) / new for old, new in rows]
    return (Decimal(0) if min(gaps) * 10**5 < 1 else min(gaps)) if gaps else None


def check(event: Event, inputs: Inputs | None = None) -> Check:
    """Rows are recalculated from the published ratio, so that one wrong ratio is one difference."""
    return run_check(event, inputs or Inputs(), solves=True)


def run_check(event: Event, inputs: Inputs, *, solves: bool) -> Check:
    """Without `solves`, no time is spent on hints about a ratio that merely cannot be checked."""
    checker = _Checker(event, inputs, solves)
    with localcontext(EXACT):
        checker.ratio()
        checker.rows()
    return Check(
        checked=sum(figure.calculated is not None for figure in checker.figures),
        differences=tuple(figure for figure in checker.figures if figure.differs),
        figures=tuple(checker.figures),
        hints=tuple(checker.hints),
        unchecked=tuple(f"{what} ({count})" if count > 1 else what for what, count in checker.unchecked.items()),
    )


def _name(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


class _Checker:
    def __init__(self, event: Event, inputs: Inputs, solves: bool) -> None:
        self.solves = solves
        # A revoked adjustment was still published, and a row shows that its product was adjusted.
        products = tuple(product.model_copy(update={"adjusted": True}) for product in event.products)
        self.event = event.model_copy(update={"stage": None, "products": products})
        # The exchange's figures rest on its own close, whatever the user's is.
        own_close = {"cum_price": None, "currency": event.published.currency or inputs.currency}
        self.inputs = inputs.model_copy(update=own_close) if event.published.cum_price else inputs
        self.figures: list[Figure] = []
        self.hints: list[str] = []
        self.unchecked: Counter[str] = Counter()

    def compare(self, field: str, name: str, old: Decimal | None, published: Decimal, *results: Decimal | None) -> None:
        """Several results are several rules that may hold; the figure is right if it follows from one."""
        found = [result for result in results if result is not None]
        calculated = next((result for result in found if result == published), found[0] if found else None)
        self.figures.append(
            Figure(field=f"published.{field}", figure=name, old=old, published=published, calculated=calculated)
        )

    def ratio(self) -> None:
        published = self.event.published.ratio
        if published is None:
            return
        try:
            ours = ratio_from_terms(self.event, self.inputs)
        except MissingInputError as missing:
            self.compare("ratio", "ratio", None, published)
            self.unchecked[f"ratio: {missing}"] += 1
            self.hints += hints(self.event, self.inputs, published, missing.need.name) if self.solves else ()
            return
        follows = ratio_follows(published, ours)
        self.compare("ratio", "ratio", None, published, published if follows else rounded(ours, 8))
        if not follows:
            self.hints += hints(self.event, self.inputs, published, None)

    def rows(self) -> None:
        published = self.event.published
        if published.strikes or published.sizes or published.settlements:
            plan = make_plan(self.event, self.inputs.model_copy(update={"ratio": published.ratio}))
            for index, size in enumerate(published.sizes):
                self._size(plan, f"sizes.{index}", size)
            for index, settlement in enumerate(published.settlements):
                self._settlement(plan, f"settlements.{index}", settlement)
            for index, strike in enumerate(published.strikes):
                self._strike(plan, f"strikes.{index}", strike)
        for index, row in enumerate(published.equalisations):
            name = _name(row.product, row.expiry, f"{row.strike:f}", row.call_put, "equalisation payment")
            self.compare(f"equalisations.{index}", name, None, row.amount)
            self.unchecked["equalisation payments: need the series' settlement prices"] += 1

    def _strike(self, plan: Plan, field: str, row: PublishedStrike) -> None:
        name = _name(row.product, "strike")
        new = self._adjusted(
            plan, "strikes", product=row.product, kind="option", strike=row.old or None, version=row.old_version
        )
        self.compare(field, name, row.old, row.new, new and new.strike)
        if new and new.version is not None and row.new_version is not None and row.new_version != new.version:
            self.compare(field, f"version of {name}", row.old, Decimal(row.new_version), Decimal(new.version))

    def _settlement(self, plan: Plan, field: str, row: PublishedSettlement) -> None:
        # A page does not always tell dividend futures, which may have 3 decimals, from other futures.
        columns = {"product": row.product, "kind": "future", "settlement_price": row.old}
        usual = self._adjusted(plan, "settlement prices", **columns)
        short = usual and self._adjusted(plan, "settlement prices", decimals=3, **columns)
        name = _name(row.product, row.expiry, "settlement price")
        self.compare(field, name, row.old, row.new, usual and usual.price, short and short.price)

    def _size(self, plan: Plan, field: str, row: PublishedSize) -> None:
        name = _name(row.product, "LEPO size" if row.lepo else "size")
        kinds = ["lepo"] if row.lepo else [row.kind] if row.kind else ["future", "option"]

        def sizes(old: Decimal) -> list[Decimal]:
            results = [
                self._adjusted(one, "sizes", product=row.product, kind=kind, size=old)
                for kind in kinds
                for one in ([plan] if kind == "future" else self._option_plans or [plan])
            ]
            return [new.size + (new.o_class_size or 0) for new in results if new and new.size]

        if row.old:
            self.compare(field, name, row.old, row.new, *sizes(row.old))
            return
        # Without the old size only a standard one can be tried; a series that was adjusted before had another.
        product = self.event.product(row.product)
        ratio = (product and product.ratio) or plan.ratio or Decimal(1)
        old = min(STANDARD_SIZES, key=lambda size: abs(row.new * ratio - size))
        near_miss = not row.version and not row.lepo and abs(row.new * ratio - old) * 2000 < old
        if row.new in (results := sizes(old)) or near_miss:
            self.compare(field, f"{name}, from the standard", old, row.new, *results)
        elif row.new in STANDARD_SIZES:  # The old size, with the rest of its row lost
            self.compare(field, name, row.new, row.new, *sizes(row.new))
        else:
            self.compare(field, name, None, row.new)
            self.unchecked["sizes: the notice does not give the old size"] += 1

    @cached_property
    def _option_plans(self) -> list[Plan]:
        """Where nothing shows a Eurex page's era, an option's size may follow from the rounding of either."""
        try:
            Rulebook(self.event, self.inputs.rules).text("option_size_places")
        except MissingInputError as missing:
            if missing.need.name == "effective_date":
                inputs = self.inputs.model_copy(update={"ratio": self.event.published.ratio})
                return [make_plan(self.event.model_copy(update={"effective_date": day}), inputs) for day in ERAS]
        return []

    def _adjusted(self, plan: Plan, what: str, **columns: Any) -> Contract | None:
        contract = Contract.of(Series(**columns), explain=False)
        apply_plan(plan, contract)
        if contract.problem:
            self.unchecked[f"{what}: {contract.problem}"] += 1
        return None if contract.problem else contract
