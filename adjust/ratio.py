"""The ratio that an event's terms give, exact and with its workings."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from ..model import OFFERS, SPLITS, Event, ExdateError, Inputs
from ..model.adjustment import Quantity
from ..model.exchanges import home_of
from .arithmetic import conversion, rounded, unrounded
from .notation import formula_of
from .rules import MissingInputError, Rulebook

SHARE_ACTIONS = SPLITS | OFFERS | {"rights_issue", "bonus_issue", "demerger"}


class Market:
    """Prices and rates for one event: the user's where given, else the published ones."""

    def __init__(self, event: Event, inputs: Inputs) -> None:
        published = event.published
        self.event, self._home = event, home_of(event.isin, event.price_market)
        self.cum_price = inputs.cum_price or published.cum_price
        self.stated_currency = inputs.currency or published.currency
        self.other_price = inputs.other_price or published.other_price
        self.other_currency = inputs.other_currency or (None if inputs.other_price else published.other_currency)
        self.rates = (*inputs.fx, *([published.fx] if published.fx else []))
        if not inputs.cum_price and self.cum_price and inputs.currency and published.currency:
            factor = conversion(published.currency, inputs.currency, self.rates)
            self.cum_price = self.cum_price * factor.numerator / factor.denominator

    @property
    def currency(self) -> str | None:
        """The share's currency. The terms' currency stands in only where such a share is usually quoted in it."""
        if self.stated_currency:
            return self.stated_currency
        paid_in, isin = self.event.terms.currency, self.event.isin
        home = self._home
        usual = {home.currency} if home else {"EUR"} if isin else {"EUR", "CHF", "GBX"}
        return paid_in if paid_in in usual else None

    def close(self, whose: str | None = None) -> Decimal:
        if self.cum_price is None:
            event = self.event
            day = f" on {event.last_cum_date}" if event.last_cum_date else " on the last cum day"
            raise MissingInputError("cum_price", f"the closing price of {whose or event.company or 'the share'}{day}")
        return self.cum_price

    def quoted(self, amount: Decimal, currency: str | None) -> Fraction:
        """Convert an amount, unrounded, to the share's currency."""
        if currency is None:
            raise MissingInputError("terms.currency", "the currency of the amounts in the terms")
        if self.currency is None:
            unit = "GBP for pounds or GBX for pence" if currency in ("GBP", "GBX") else f"the terms are in {currency}"
            raise MissingInputError("currency", f"the currency that the share is quoted in ({unit})")
        return Fraction(amount) * conversion(currency, self.currency, self.rates)

    def net_close(self) -> Fraction:
        """The close less an ordinary dividend that goes ex on the same day."""
        terms = self.event.terms
        if terms.ordinary_dividend and not OFFERS.intersection(self.event.actions):
            return Fraction(self.close()) - self.quoted(terms.ordinary_dividend, terms.currency)
        return Fraction(self.close())


@dataclass
class Derivation:
    """`exact` is None when the terms call for no adjustment."""

    exact: Fraction | None = None
    entitlement: Fraction | None = None
    workings: list[str] = field(default_factory=list)
    quantities: dict[str, Quantity] = field(default_factory=dict)
    closes: set[str] = field(default_factory=set)


def _quantity(symbol: str, exact: Fraction, **values: object) -> Quantity:
    shown = unrounded(exact)
    return Quantity.model_validate({"symbol": symbol, "value": shown.rstrip("."), "is_cut": "..." in shown} | values)


class _Sheet:
    """Collects the inputs of a formula, so that it can be shown in letters and in numbers."""

    def __init__(self, event: Event, market: Market) -> None:
        self.event, self.market = event, market
        self.result = Derivation()
        self._shown: dict[str, str] = {}

    def put(self, symbol: str, meaning: str, value: Decimal, currency: str | None = None) -> Fraction:
        self._shown[symbol] = f"{value:f}"
        self.result.quantities[symbol] = Quantity(symbol=symbol, value=Decimal(f"{value:f}"), currency=currency)
        self.result.workings.append(f"{symbol} = {f'{currency} ' if currency else ''}{value:f} ({meaning})")
        return Fraction(value)

    def money(self, symbol: str, meaning: str, value: Decimal, currency: str | None) -> Fraction:
        converted = self.market.quoted(value, currency)
        self.put(symbol, meaning, value, currency)
        if currency != self.market.currency:
            self._shown[symbol] = unrounded(converted)
            used = [fx for fx in self.market.rates if {fx.base, fx.quote} & {currency}]
            self.result.quantities[symbol] = _quantity(
                symbol, converted, currency=self.market.currency, stated=value, stated_currency=currency, rates=used
            )
            rates = "".join(f" at {fx}" for fx in used)
            self.result.workings[-1] += f" = {self.market.currency} {unrounded(converted)}{rates}"
        return converted

    def term(self, symbol: str, name: str) -> Fraction:
        value = getattr(self.event.terms, name)
        if value is None:
            raise MissingInputError(f"terms.{name}", f"the {name.replace('_', ' ')}")
        return self.money(symbol, name.replace("_", " "), value, self.event.terms.currency)

    def close(self) -> Fraction:
        self.result.closes.add("cum_price")
        return self.put("S", "cum price", self.market.close(), self.market.currency)

    def shares(self) -> tuple[Fraction, Fraction]:
        terms = self.event.terms
        if not (terms.old_shares and terms.new_shares):
            missing = "old_shares" if terms.new_shares else "new_shares"
            raise MissingInputError(f"terms.{missing}", "the numbers of old and new shares")
        return self.put("O", "old shares", terms.old_shares), self.put("N", "new shares", terms.new_shares)

    def other(self) -> Fraction:
        market, name = self.market, self.event.terms.other_name or "the other share"
        if market.other_price is None:
            raise MissingInputError("other_price", f"the closing price of {name}")
        self.result.closes.add("other_price")
        if market.other_currency:
            return self.money("B", f"close of {name}", market.other_price, market.other_currency)
        return self.put("B", f"close of {name}", market.other_price, market.currency)

    def formula(self, symbol: str, letters: str, value: Fraction) -> None:
        numbers = "".join(self._shown.get(letter, letter) for letter in letters)
        self.result.workings.append(f"{symbol} = {letters} = {numbers} = {unrounded(value)}")
        self._shown[symbol] = unrounded(value)
        self.result.quantities[symbol] = _quantity(symbol, value, formula=formula_of(letters))


def derive_ratio(event: Event, market: Market, inputs: Inputs, rules: Rulebook) -> Derivation:
    """A special dividend of 3.00 on a close of 18.00 gives (18.00 - 3.00) / 18.00 = 5/6."""
    sheet = _Sheet(event, market)
    moves = sorted(SHARE_ACTIONS.intersection(event.actions))
    if len({"merger" if move in OFFERS else move for move in moves}) > 1:
        raise MissingInputError("ratio", f"the ratio: one share ratio cannot describe {' and '.join(moves)} together")
    if OFFERS.intersection(moves):
        exact = _offer(sheet)
    elif "rights_issue" in moves:
        exact = _rights(sheet, inputs.dividend_disadvantage or event.terms.dividend_disadvantage, rules)
    else:
        exact = _distribution(sheet, moves[0] if moves else None)
    sheet.result.exact = exact
    return sheet.result


def ratio_from_terms(event: Event, inputs: Inputs) -> Decimal:
    """The unrounded ratio, to 20 decimals; 1 where there is no adjustment."""
    exact = derive_ratio(event, Market(event, inputs), inputs, Rulebook(event, inputs.rules)).exact
    return rounded(exact or Fraction(1), 20)


def _cash(sheet: _Sheet) -> list[tuple[str, Fraction]]:
    """Return the special cash amounts. A special dividend that is paid in shares has none."""
    actions, terms = sheet.event.actions, sheet.event.terms
    in_kind = terms.new_shares and not SHARE_ACTIONS.intersection(actions)
    # Notices use the two names for one payment, so an amount under the other name will do.
    both_named = "special_dividend" in actions and "capital_repayment" in actions
    renamed = (terms.special_dividend or terms.capital_repayment) and not both_named
    return [
        (symbol, sheet.term(symbol, name))
        for symbol, name in (("E", "special_dividend"), ("C", "capital_repayment"))
        if getattr(terms, name) or (name in actions and not (in_kind or renamed))
    ]


def _base(sheet: _Sheet) -> tuple[str, Fraction]:
    close = sheet.close()
    if not sheet.event.terms.ordinary_dividend:
        return "S", close
    net = close - sheet.term("D", "ordinary_dividend")
    if net <= 0:
        raise ExdateError(f"the ordinary dividend is not below the closing price of {sheet.market.close():f}")
    return "S - D", net


def _bracket(letters: str) -> str:
    return f"({letters})" if " " in letters else letters


def _positive(sheet: _Sheet, value: Fraction) -> Fraction:
    if value <= 0:
        raise ExdateError(
            f"what is paid out per share is not below the closing price of {sheet.market.close():f}: "
            "check the price, the amounts and their currencies"
        )
    return value


def _distribution(sheet: _Sheet, move: str | None) -> Fraction:
    terms = sheet.event.terms
    if sheet.market.cum_price is None and (terms.special_dividend or terms.capital_repayment):
        sheet.market.close()
    paid = _cash(sheet)
    factor, factor_letters = Fraction(1), ""
    if move in SPLITS or move == "bonus_issue":
        old, new = sheet.shares()
        factor, factor_letters = (old / (old + new), "O / (O + N)") if move == "bonus_issue" else (old / new, "O / N")
    elif move == "demerger" or terms.new_shares:
        old, new = sheet.shares()
        sheet.market.close()
        paid.insert(0, ("N / O x B", new / old * sheet.other()))
    if not paid:
        if not factor_letters:
            raise MissingInputError("ratio", "the ratio: the terms name nothing that it follows from")
        sheet.formula("R", factor_letters, factor)
        return factor
    letters, base = _base(sheet)
    less, total = "".join(f" - {symbol}" for symbol, _ in paid), sum(value for _, value in paid)
    if terms.cash_per_new_share and factor_letters:
        ratio = _positive(sheet, base * factor - total) / base
        sheet.formula("R", f"({_bracket(letters)} x {factor_letters}{less}) / {_bracket(letters)}", ratio)
    else:
        ratio = _positive(sheet, base - total) / base * factor
        times = f" x {factor_letters}" if factor_letters else ""
        sheet.formula("R", f"({letters}{less}) / {_bracket(letters)}{times}", ratio)
    return ratio


def _rights(sheet: _Sheet, disadvantage: Decimal | None, rules: Rulebook) -> Fraction | None:
    old, new = sheet.shares()
    letters, base = _base(sheet)
    price, price_letters = sheet.term("X", "subscription_price"), "X"
    if disadvantage and rules.text("dividend_disadvantage") == "add":
        price += sheet.money("Y", "dividend disadvantage", disadvantage, sheet.event.terms.currency)
        price_letters = "X - Y"
    paid = _cash(sheet)
    ex_letters = letters + "".join(f" - {symbol}" for symbol, _ in paid)
    ex_cash = _positive(sheet, base - sum(value for _, value in paid))
    value = sheet.result.entitlement = (ex_cash - price) / (old / new + 1)
    sheet.formula("V", f"({ex_letters} - {price_letters}) / (O / N + 1)", value)
    sheet.result.workings[-1] += " (value of the entitlement)"
    if value <= 0:
        sheet.result.workings.append("The entitlement has no positive value, so it leads to no adjustment.")
        if not paid:
            return None
    if paid:
        sheet.result.workings.append("Unverified: the cash is taken off the price before the rights are valued.")
    ratio = (ex_cash - max(value, Fraction(0))) / base
    sheet.formula("R", f"({ex_letters}{' - V' if value > 0 else ''}) / {_bracket(letters)}", ratio)
    return ratio


def _offer(sheet: _Sheet) -> Fraction:
    terms, market = sheet.event.terms, sheet.market
    if terms.special_dividend or terms.capital_repayment:
        raise MissingInputError("ratio", "the ratio: no rule covers a share offer together with a distribution")
    old, new = sheet.shares()
    if not terms.cash_per_share:
        sheet.formula("R", "O / N", old / new)
        return old / new
    if market.other_price:
        bidder = sheet.other()
    else:
        close = market.close(terms.other_name or "the bidder")
        sheet.result.closes.add("cum_price")
        bidder = sheet.put("B", "the bidder's close, given as the cum price", close, market.currency)
    ratio = 1 / (new / old + sheet.term("C", "cash_per_share") / bidder)
    sheet.formula("R", "1 / (N / O + C / B)", ratio)
    return ratio
