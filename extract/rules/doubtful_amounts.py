"""Amounts whose role may be another than the words beside them suggest."""

from collections.abc import Iterator
from itertools import pairwise

from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Fact, Statement
from ..text.patterns import Pattern
from .heading import CASH, announced

RECLASSED = (
    Pattern("@amount.ordinary_dividend filler|unknown|starter&!and&!link~5 special '.'|','|';'"),
    Pattern("@action.special_dividend filler|unknown|starter&!and&!link~5 ordinary '.'|','|';'"),
)


@rule(
    "doubtful_amounts.nominal",
    needs="amounts.loose",
    examples={
        "Norda AG: Capital Repayment\nThe par value goes from CHF 5.00 to CHF 3.50.\nR-Factor: 0.97": (
            "terms.capital_repayment=1.50 or 5.00 or 3.50?"
        ),
        "Norda AG: Stock Split\nThe par value is CHF 5.00.\nR-Factor: 0.5": "",
    },
)
def nominal(notice: Notice) -> Iterator[Statement]:
    """A published ratio stands in for a missing term, but not while an amount that may be the term lies unused."""
    amounts = [item.first for item in notice.items("seen.amount") if item.value == "nominal"]
    wanted = sorted(announced(notice).intersection(CASH))
    if amounts and wanted and notice.facts("published.ratio") and not any(notice.facts(f"terms.{n}") for n in CASH):
        falls = [old.value - new.value for old, new in pairwise(amounts) if old.value > new.value]
        values = [*falls, *(value for amount in amounts for value in amount.readings)]
        doubt = f"The {wanted[0].replace('_', ' ')} was taken from what seems to be a nominal value."
        yield Fact(amounts[0], amounts[-1], f"terms.{wanted[0]}", values, doubt=doubt, shared=True, takes=amounts)


@rule(
    "doubtful_amounts.reclassed",
    needs="amounts.terms",
    examples={
        "The regular dividend is EUR 1.00. The regular dividend is treated as extraordinary.": "doubt conflict",
        "The regular dividend is EUR 1.00. The regular dividend is not treated as extraordinary.": "",
    },
)
def reclassed(notice: Notice) -> Iterator[Statement]:
    """One kind of dividend is said to count as the other."""
    for match in notice.match(*RECLASSED) if notice.facts("terms.ordinary_dividend") else ():
        if not notice.qualified(match.last, "conditional", "negated"):
            message = f"{notice.name(match.tokens)!r} may change which part of the dividend is special."
            yield Doubt(match.first, match.last, "conflict", "terms.special_dividend", message)
