"""Work out what one plain contract of each kind becomes, for the opening of a report."""

from contextlib import suppress
from decimal import Decimal

from ....adjust import calculate
from ....adjust.rules import Rulebook
from ....model import OPTION_KINDS, Adjustment, ExdateError, Inputs, Report, Rule, Series
from ....model.event import Product, ProductKind
from ....render.standard import Example, Standard

ILLUSTRATION = Decimal(100)
PLAIN_KINDS: tuple[ProductKind, ...] = ("option", "future")
PRACTICE = ("version_step", "option_size_method", "equalisation")
Shape = tuple[ProductKind, Decimal | None, Decimal | None]
"""A contract's kind, its size if that is known, and its ratio."""


def standard_of(report: Report, overrides: dict[str, str]) -> Standard:
    """Overrides that the report's own figures used beat the given ones, which may be newer than an approval."""
    adjustment = report.adjustment
    if adjustment.method not in ("ratio", "basket"):
        return Standard()
    used = {rule.name: rule for rule in adjustment.rules}
    overrides = {name: value for name, value in overrides.items() if name not in used}
    overrides |= {name: rule.value for name, rule in used.items() if rule.standing == "user"}
    examples: list[Example] = []
    rules: dict[str, Rule] = {}
    if not adjustment.missing and (adjustment.ratio or adjustment.basket):
        for shape, codes in _shapes(report).items():
            with suppress(ExdateError):  # The report then describes the method without an example.
                result = _adjusted(report, shape, overrides)
                if not result.series[0].problem:
                    examples.append(Example(result.series[0], tuple(codes), shape[1] is not None))
                    rules |= {rule.name: rule for rule in result.rules if rule.name != "equalisation"}
    return Standard(tuple(examples), tuple(rules.values()), _practice(report, overrides))


def _adjusted(report: Report, shape: Shape, overrides: dict[str, str]) -> Adjustment:
    kind, size, ratio = shape
    event = report.event.model_copy(update={"products": ()})
    inputs = Inputs(ratio=ratio, cum_price=report.adjustment.cum_price, rules=overrides)
    return calculate(event, inputs, [Series(kind=kind, size=Decimal(f"{size or ILLUSTRATION:f}"), quantity=Decimal(1))])


def _practice(report: Report, overrides: dict[str, str]) -> tuple[Rule, ...]:
    rulebook = Rulebook(report.event, overrides)
    for name in PRACTICE:
        with suppress(ExdateError):  # Without an exchange or a date the report is silent on it.
            rulebook.text(name)
    return tuple(rulebook.used.values())


def _shapes(report: Report) -> dict[Shape, list[str]]:
    event, ratio = report.event, report.adjustment.ratio
    if not event.products:
        return {(kind, _size(report, None, kind), ratio): [] for kind in PLAIN_KINDS}
    shapes: dict[Shape, list[str]] = {}
    for product in event.products:
        for kind in ((product.kind,) if product.kind else PLAIN_KINDS) if product.adjusted else ():
            shape = (kind, _size(report, product, kind), ratio and (product.ratio or ratio))
            shapes.setdefault(shape, []).append(product.code)
    return shapes


def _size(report: Report, product: Product | None, kind: ProductKind) -> Decimal | None:
    """The size of series that were never adjusted; failing that, the notice's standard size."""
    event, is_option = report.event, kind == "option"
    sizes = {
        row.size
        for row in report.adjustment.series
        if row.version == 0 and row.adjusted and row.size and (row.kind in OPTION_KINDS) == is_option
        if product is None or row.product == product.code
    }
    sizes |= {
        row.old
        for row in event.published.sizes
        if row.version == 0 and row.old and row.kind == kind and (product is None or row.product == product.code)
    }
    if sizes:
        return sizes.pop().normalize() if len(sizes) == 1 else None
    return event.standard_size if kind in PLAIN_KINDS else None
