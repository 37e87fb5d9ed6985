"""The terms that the amounts give, once each has its role."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import takewhile

from ...model import SPLITS
from ...model.event import AMOUNTS, PENCE_SHIFTS
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Statement, fact
from ..text.patterns import Pattern
from ..text.tokens import EDGE, Token
from .amount_roles import CHANGED, RESTATED, WANTED, cue_before, placed_amounts, role_of, terms_currency
from .heading import CASH, announced

INSTALMENTS = Pattern("count:count ordinal|unknown? @instalment filler* each:money?")
PER_SHARES = Pattern("@money amount.cash|filler* per count:count share")
DENOMINATED = Pattern("@denominated unit:currency")
ADDED = Pattern("and|plus|in_addition any~2 @money")


def in_currency(value: Decimal, written: str | None, currency: str | None) -> Decimal:
    return value.scaleb(PENCE_SHIFTS.get((written or "", currency or ""), 0))


def _term(notice: Notice, role: str, amount: Token, doubt: str | None = None) -> Statement:
    currency = terms_currency(notice) or amount.currency
    if amount.currency not in (None, currency) and (amount.currency, currency) not in PENCE_SHIFTS:
        message = f"{notice.name([amount])} is not in {currency} like the other terms. Convert it and enter it."
        return Doubt(amount, amount, "mixed_currencies", f"terms.{role}", message, takes=None)
    if (several := PER_SHARES.at(amount)) and several["count"].value != 1 and role != "subscription_price":
        doubt = f"The amount is for {several['count'].text} shares, not for one."
    former = any(
        (match := pattern.at(near)) and match["former"] is amount
        for pattern in RESTATED
        for near in (amount, *amount.backward())
    )
    values = [in_currency(value, amount.currency, currency) for value in amount.readings]
    return Fact(amount, amount, f"terms.{role}", values, former=former, doubt=doubt, shared=True)


def _other_day(notice: Notice, amount: Token) -> Statement | None:
    """An ordinary dividend counts only if it goes ex on the effective date."""
    effective, sentence = notice.value("effective_date"), notice.sentence(amount)
    days = [item.value for item in notice.items("seen.ordinary_ex") if item.value]
    own = takewhile(lambda token: not token.has("money", "action"), amount.onward())
    months = [
        t for t in own if t.has("month", "expiry_month") and sentence.has("when.effective_date", "label.effective_date")
    ]
    if not (days or months):
        return None
    if effective is None:
        doubt = "The ordinary dividend counts only if it goes ex on the effective date. Check its date."
        return _term(notice, "ordinary_dividend", amount, doubt)
    same = effective in days or any(int(t.subtag("month") or t.value[-2:]) == effective.month for t in months)
    return (
        None if same else Aside(amount, amount, "goes ex on another day", shared=True, vouches=("x-terms", "x-timing"))
    )


def _in_instalments(notice: Notice, role: str, amount: Token) -> Iterator[Statement]:
    """ "EUR 3.60, in 2 instalments of EUR 1.80": each is an adjustment of its own."""
    cue = next((token for token in amount.onward() if token.has("instalment")), EDGE)
    if not (match := INSTALMENTS.at(cue)) or role not in CASH or not match["count"].value:
        return
    each = amount.value / match["count"].value
    stated = match["each"].value == each
    doubt = None if stated else f"{notice.name([amount])} is paid in parts, which were taken to be equal."
    place = match["each"] if stated else amount
    yield Aside(match["count"], match["count"], "number of instalments")
    values = [match["each"].value] if stated else [each.normalize() + 0 * amount.value, amount.value]
    yield Fact(place, place, f"terms.{role}", values, doubt=doubt, shared=True, vouches=("x-terms",) * stated)


@rule(
    "amounts.terms",
    needs="amounts.sole dates",
    examples={
        "Norda AG pays a special dividend of 35 pence besides a final dividend of GBP 0.12.": (
            "terms.ordinary_dividend=12"
        ),
        "Le dividende exceptionnel est de 1 250,00 EUR par action.": "terms.special_dividend=1250.00",
        "The special dividend is raised from € 1.75 to € 1.90.": (
            "terms.special_dividend=1.75 (former) | terms.special_dividend=1.90"
        ),
        "A special dividend of EUR 3.60 is due in 2 instalments of EUR 1.80 each.": "terms.special_dividend=1.80",
        "Norda AG pays a special dividend of up to EUR 2.00.": "terms.special_dividend=2.00?",
        "Norda AG pays a special dividend of EUR 1.60 per ADR.": "terms.special_dividend=1.60?",
        "Last year it paid a regular dividend of EUR 1.00.": "aside past",
        "Effective Date: 13 May 2027\nThe regular dividend of EUR 1.00 goes ex in July.": (
            "aside goes ex on another day"
        ),
    },
)
def terms(notice: Notice) -> Iterator[Statement]:
    for item in notice.items("seen.amount"):
        amount, role = item.first, item.value
        if role == "reference_price":
            yield fact("published.cum_price", amount, shared=True)
            yield from [Fact(amount, amount, "published.currency", [amount.currency], shared=True)] * bool(
                amount.currency
            )
        elif role == "ordinary_dividend" and (elsewhere := _other_day(notice, amount)):
            yield elsewhere
        elif role in AMOUNTS:
            yield from list(_in_instalments(notice, role, amount)) or [_term(notice, role, amount)]


@rule(
    "amounts.total",
    needs="amounts.terms",
    examples={
        "Norda pays a dividend of EUR 2.00, of which EUR 0.50 is a special dividend.": "terms.ordinary_dividend=1.50",
        "The total dividend of EUR 3.00 has an ordinary dividend of EUR 1.00 and an extra dividend of EUR 1.50.": (
            "doubt conflict"
        ),
    },
)
def total(notice: Notice) -> Iterator[Statement]:
    """A total dividend is its ordinary part plus its special part; one of them may be left to the reader."""
    special = notice.value("terms.special_dividend") or notice.value("terms.capital_repayment")
    ordinary = notice.value("terms.ordinary_dividend")
    for amount in [item.first for item in placed_amounts(notice) if item.value == "total_dividend"][-1:]:
        whole, part = in_currency(amount.value, amount.currency, terms_currency(notice)), special or ordinary
        if special and ordinary is not None and special + ordinary != whole:
            message = f"{special:f} and {ordinary:f} do not add up to the total of {whole:f}."
            yield Doubt(amount, amount, "conflict", "terms.special_dividend", message)
        elif part and part < whole and not (special and ordinary):
            name = "ordinary_dividend" if special else "special_dividend"
            yield Fact(amount, amount, f"terms.{name}", [whole - part], shared=True, inferred=True)
        elif _price_is_final(notice):
            yield Aside(amount, amount, "paid during the offer", shared=True, vouches=("x-terms",))
        elif not special:
            message = f"{notice.name([amount])} is a total, and the notice does not say which part of it is special."
            yield Doubt(amount, amount, "uncertain", "terms.special_dividend", message)


def _price_is_final(notice: Notice) -> bool:
    """Once an offer's final price is named, dividends paid on the way are history."""
    return any(notice.sentence(found.first).has("amend") for found in notice.facts("terms.cash_per_share"))


@rule(
    "amounts.changed",
    needs="amounts.terms",
    examples={
        "Norda AG: Takeover\nLuma offered EUR 54.00. It has raised its offer by EUR 3.00.": (
            "terms.cash_per_share=57.00?"
        ),
        "Norda AG: Takeover\nLuma offers EUR 54.00, less the dividend of EUR 1.50.": "terms.cash_per_share=52.50?",
    },
)
def changed(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(*CHANGED):
        step = match.last
        earlier = [f for name in AMOUNTS for f in notice.facts(f"terms.{name}") if f.first.start < step.start]
        if len({found.field for found in earlier}) == 1 and step.currency == terms_currency(notice):
            value = earlier[-1].value + (step.value if match["how"].has("rise") else -step.value)
            doubt = f"{value:f} is {earlier[-1].value:f} changed by {step.value:f}. Confirm it."
            yield Fact(step, step, earlier[-1].field, [value], amends=True, inferred=True, doubt=doubt)


@rule(
    "amounts.loose",
    needs="amounts.changed amounts.total",
    examples={
        "The special dividend is EUR 5.30. The adjustment uses the amount of EUR 5.30.": "aside repeat",
        "Norda AG: Special Dividend\nIt sweetens the EUR 1.00 with EUR 2.00.": "terms.special_dividend=1.00?",
    },
)
def loose(notice: Notice) -> Iterator[Statement]:
    """Propose a role for an amount that no rule placed. Only a published ratio or a person can confirm it."""
    known = {value for name in AMOUNTS for found in notice.facts(f"terms.{name}") for value in found.values}
    known |= {notice.value("published.cum_price"), sum(notice.value(f"terms.{name}") or 0 for name in AMOUNTS[:3])}
    wanted = [WANTED.get(action, action) for action in sorted(announced(notice))]
    taken = {name for name in AMOUNTS if notice.facts(f"terms.{name}")}
    for amount in (amount for amount in notice.free("money") if not amount.next.has("times")):
        is_dividend = role_of(cue_before(amount)) == "dividend"
        added = is_dividend or ADDED.at(amount)
        roles = [
            role for role in (*wanted, *["ordinary_dividend"] * is_dividend) if role in AMOUNTS and role not in taken
        ]
        if in_currency(amount.value, amount.currency, terms_currency(notice)) in known and not added:
            yield Aside(amount, amount, "repeat")
        elif roles:
            taken.add(roles[0])
            what = roles[0].replace("_", " ")
            yield _term(
                notice,
                roles[0],
                amount,
                f"{notice.name([amount])} was taken for the {what}, though no rule fits its wording.",
            )


@rule(
    "amounts.currency",
    needs="doubtful_amounts.nominal",
    examples={
        "Norda pays a special dividend of 35 pence.": "terms.currency=GBX",
        "Norda pays a special dividend of $ 2.00. The amount is in Canadian dollars.": "terms.currency=CAD",
        "The subscription price is 2.85.\nClosing price: EUR 5.77": "terms.currency=EUR?",
    },
)
def currency(notice: Notice) -> Iterator[Statement]:
    amounts = [found.first for name in AMOUNTS for found in notice.facts(f"terms.{name}")]
    values = {amount.value for amount in amounts}
    written = [item.first for item in placed_amounts(notice) if item.first.currency] or [
        money for money in notice.find("money") if money.value in values and money.currency
    ]
    if not amounts:
        return
    for amount in written[:1]:  # Many countries have a dollar.
        yield Fact(amount, amount, "terms.currency", [amount.currency], shared=True, weak="$" in amount.text)
    if units := [] if written else [unit for amount in amounts if (unit := amount.skip_back(")", ":")).has("currency")]:
        yield Fact(units[0], units[0], "terms.currency", [units[0].subtag("currency")])  # "Dividend (EUR)"
    for match in notice.match(DENOMINATED):
        if not notice.sentence(match.first).has("share", "strike", "close", "money"):
            yield Fact(match["unit"], match["unit"], "terms.currency", [match["unit"].subtag("currency")])
    for close in notice.facts("published.currency")[: not (written or units)]:
        doubt = "The amount has no currency; that of the closing price was taken."
        yield Fact(close.first, close.last, "terms.currency", close.values, doubt=doubt, shared=True, inferred=True)


@rule(
    "amounts.per_new_share",
    needs="amounts.loose",
    examples={
        "Norda makes a capital repayment of EUR 1.29 per remaining share.": "terms.cash_per_new_share=True",
        "Norda: Capital Repayment, Consolidation of shares\nThe repayment is EUR 4.65.\nR-Factor: 1.01": (
            "terms.cash_per_new_share=False or True"
        ),
    },
)
def per_new_share(notice: Notice) -> Iterator[Statement]:
    for amount in [found.first for name in CASH for found in notice.facts(f"terms.{name}")]:
        unit = amount.next if amount.next.has("per_share", "per_new_share") else amount.skip("amount.cash", "filler")
        if unit.has("per_new_share"):
            yield Fact(unit, unit, "terms.cash_per_new_share", [True])
        elif announced(notice) & SPLITS and notice.facts("published.ratio"):
            yield Fact(
                amount, amount, "terms.cash_per_new_share", [False, True], shared=True, tentative=True, weak=True
            )
