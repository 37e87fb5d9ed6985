"""Recalculate every figure that a notice publishes."""

from collections import Counter
from decimal import Decimal, localcontext

from ..model import Check, Difference, Event, ExdateError, Inputs, Series
from ..model.event import PublishedSize
from .arithmetic import EXACT, rounded
from .hints import hints
from .plan import Plan, make_plan, ratio_follows
from .ratio import ratio_from_terms
from .rules import MissingInputError
from .series import LEPO_STRIKE, Contract, apply_plan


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
    gaps = [
        abs(row.old / ours - row.new) / row.new for row in event.published.sizes if row.old and row.new and not row.lepo
    ]
    return (Decimal(0) if min(gaps) * 10**5 < 1 else min(gaps)) if gaps else None


def check(event: Event, inputs: Inputs | None = None) -> Check:
    """Rows are recalculated from the published ratio, so that one wrong ratio is one difference."""
    checker = _Checker(event, inputs or Inputs())
    with localcontext(EXACT):
        checker.ratio()
        checker.rows()
    return Check(
        checked=checker.checked,
        differences=tuple(checker.differences),
        hints=tuple(checker.hints),
        unchecked=tuple(f"{what} ({count})" if count > 1 else what for what, count in checker.unchecked.items()),
    )


class _Checker:
    def __init__(self, event: Event, inputs: Inputs) -> None:
        # A revoked adjustment was still published, and a row shows that its product was adjusted.
        products = tuple(product.model_copy(update={"adjusted": True}) for product in event.products)
        self.event = event.model_copy(update={"stage": None, "products": products})
        self.inputs = inputs
        self.checked = 0
        self.differences: list[Difference] = []
        self.hints: list[str] = []
        self.unchecked: Counter[str] = Counter()

    def compare(self, field: str, figure: str, published: Decimal, *acceptable: Decimal | None) -> None:
        if acceptable[0] is not None:
            self.checked += 1
            if published not in acceptable:
                self.differences.append(
                    Difference(field=field, figure=figure, published=published, calculated=acceptable[0])
                )

    def ratio(self) -> None:
        published = self.event.published.ratio
        if published is None:
            return
        try:
            ours = ratio_from_terms(self.event, self.inputs)
        except MissingInputError as missing:
            self.unchecked[f"ratio: {missing}"] += 1
            self.hints += hints(self.event, self.inputs, published, missing.need.name)
            return
        follows = ratio_follows(published, ours)
        self.compare("published.ratio", "ratio", published, published if follows else rounded(ours, 8))
        if not follows:
            self.hints += hints(self.event, self.inputs, published, None)

    def rows(self) -> None:
        published = self.event.published
        if published.equalisations:
            self.unchecked["equalisation payments: need the series' settlement prices"] = len(published.equalisations)
        if not (published.strikes or published.sizes or published.settlements):
            return
        plan = make_plan(self.event, self.inputs.model_copy(update={"ratio": published.ratio}))
        for index, row in enumerate(published.strikes):
            field, name = f"published.strikes.{index}", f"{row.product or ''} strike {row.old:f}".strip()
            new = self._adjusted(
                plan, "strikes", product=row.product, kind="option", strike=row.old, version=row.old_version
            )
            self.compare(field, name, row.new, new and new.strike)
            if new and new.version is not None and row.new_version not in (None, new.version):
                self.compare(field, f"version of {name}", Decimal(row.new_version or 0), Decimal(new.version))
        for index, row in enumerate(published.sizes):
            self._size(plan, f"published.sizes.{index}", row)
        for index, row in enumerate(published.settlements):
            # The page does not always tell dividend futures, which may have 3 decimals, from other futures.
            results = [
                self._adjusted(
                    plan,
                    "settlement prices",
                    product=row.product,
                    kind="future",
                    settlement_price=row.old,
                    decimals=places,
                )
                for places in (None, 3)
            ]
            name = " ".join(filter(None, (row.product, row.expiry, f"settlement price {row.old:f}")))
            self.compare(f"published.settlements.{index}", name, row.new, *(new and new.price for new in results))

    def _size(self, plan: Plan, field: str, row: PublishedSize) -> None:
        name = f"{row.product or ''} {'LEPO ' if row.lepo else ''}size".strip()
        kinds = ["lepo"] if row.lepo else [row.kind] if row.kind else ["future", "option"]

        def sizes(old: Decimal) -> list[Decimal | None]:
            strike = LEPO_STRIKE if row.lepo else None
            results = [
                self._adjusted(plan, "sizes", product=row.product, kind=kind, size=old, strike=strike) for kind in kinds
            ]
            return [new.size + (new.o_class_size or 0) for new in results if new and new.size] or [None]

        if row.old:
            self.compare(field, f"{name} {row.old:f}", row.new, *sizes(row.old))
            return
        product = self.event.product(row.product)
        ratio = (product and product.ratio) or plan.ratio or Decimal(0)
        # Without the old size only a standard one can be tried; a series adjusted before started from another.
        standard = [Decimal(size) for size in (1, 10, 50, 100, 500, 1000, 2500, 5000, 10000)]
        old = next((size for size in standard if abs(row.new * ratio - size) * 200 < size), None)
        if old and row.new in sizes(old):
            self.checked += 1
        elif old and not row.version and not row.lepo and (row.new * ratio - old).copy_abs() * 2000 < old:
            self.compare(field, f"{name} (from the standard {old})", row.new, *sizes(old))
        else:
            self.unchecked["sizes: the notice does not give the old size"] += 1

    def _adjusted(self, plan: Plan, what: str, **columns: object) -> Contract | None:
        contract = Contract.of(Series.model_construct(**columns), explain=False)  # pyright: ignore[reportArgumentType]
        apply_plan(plan, contract)
        if contract.problem:
            self.unchecked[f"{what}: {contract.problem}"] += 1
        return None if contract.problem else contract
