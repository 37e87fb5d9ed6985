"""When a published ratio does not follow from the terms, find the input that the notice may have left out."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise

from ..model import Event, ExdateError, Inputs
from .arithmetic import major, rounded
from .plan import ratio_follows
from .ratio import Market, ratio_from_terms

Trial = Callable[[Decimal], tuple[Event, Inputs]]


def hints(event: Event, inputs: Inputs, published: Decimal, missing: str | None) -> Iterator[str]:
    """Solve for each input that a notice tends to leave out, and keep the shortest value that reproduces the ratio."""
    terms, currency = event.terms, Market(event, inputs).currency

    def with_term(name: str, value: Decimal) -> tuple[Event, Inputs]:
        changed = {name: value, "currency": terms.currency or currency}
        return event.model_copy(update={"terms": terms.model_copy(update=changed)}), inputs

    def with_input(**values: object) -> tuple[Event, Inputs]:
        return event, Inputs.model_validate(dict(inputs) | values)

    trials: dict[str, Trial] = {}
    if missing in ("terms.special_dividend", "terms.capital_repayment"):
        name = missing.removeprefix("terms.")
        trials[f"a {name.replace('_', ' ')} of"] = lambda value: with_term(name, value)
    if missing == "other_price":
        trials[f"a close for {terms.other_name or 'the other share'} of"] = lambda value: with_input(other_price=value)
    foreign = next(
        (
            code
            for code in (terms.currency, event.published.other_currency)
            if code and currency and major(code) != major(currency)
        ),
        None,
    )
    if foreign and currency and missing in (None, "fx"):
        pair = {"base": major(currency), "quote": major(foreign)}
        trials[f"a rate, in {pair['quote']} per {pair['base']}, of"] = lambda value: with_input(
            fx=[pair | {"rate": value}]
        )
    elif missing is None and "rights_issue" in event.actions:
        trials["a dividend disadvantage of"] = lambda value: with_input(dividend_disadvantage=value)
    elif missing is None and (terms.special_dividend or terms.capital_repayment):
        trials["an ordinary dividend of"] = lambda value: with_term("ordinary_dividend", value)
    for description, trial in trials.items():
        if (value := _solve(trial, published, event.published.cum_price or Decimal(1))) is not None:
            yield (
                f"The published ratio follows with {description} {value:f}. This is a hint; the notice does not say so."
            )


def _solve(trial: Trial, target: Decimal, close: Decimal) -> Decimal | None:
    """The ratio moves one way with each input, so bracket the target on a coarse scale, then bisect."""

    def ratio_at(value: Decimal) -> Decimal | None:
        try:
            return ratio_from_terms(*trial(value))
        except ExdateError:
            return None

    scale = {Decimal(10) ** power for power in range(-5, 6)} | {close * share / 10 for share in range(1, 10)}
    points = [(value, ratio) for value in sorted(scale) if (ratio := ratio_at(value)) is not None]
    for (low, at_low), (high, at_high) in pairwise(points):
        if (at_low - target) * (at_high - target) > 0:
            continue
        for _ in range(40):
            middle = (low + high) / 2
            if ((ratio_at(middle) or target) - target) * (at_low - target) > 0:
                low = middle
            else:
                high = middle
        for places in range(2, 9):
            value = rounded(high, places)
            if value and (ratio := ratio_at(value)) and ratio_follows(target, ratio):
                return value
    return None
