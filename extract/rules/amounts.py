"""Give each amount in the terms its role, from the words that lead to it or follow it."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice, takewhile

from ...model import OFFERS, SPLITS
from ...model.event import AMOUNTS, PENCE_SHIFTS
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Item, Statement, fact
from ..text.patterns import Pattern, first_match
from ..text.tokens import EDGE, Token
from .heading import CASH, announced

NOUNS = ("amount", "action.special_dividend", "action.capital_repayment")
_CUE = "amount|action.special_dividend|action.capital_repayment|special|ordinary"
_BETWEEN = "filler|per_share|per_new_share|date"
LED = Pattern(f"cue:{_CUE} {_BETWEEN}|currency|':'|'='|'('|')'|','* @money|figure")
FOLLOWED = Pattern(f"@money|figure {_BETWEEN}|share|','|'('~6 cue:{_CUE}&!filler|in_addition|of_which")
OWNS_AMOUNT = Pattern(f"@{_CUE} filler|':'* money")
RESTATED = (
    Pattern(f"from @former:money {_BETWEEN}|unknown~3 to later:money"),
    Pattern(f"@later:money {_BETWEEN}|'('|','~3 former filler|':'* former:money"),
)
CHANGED = (Pattern("how:rise|fall !money~6 by @money"), Pattern("money !money~4 ','? how:minus !money~4 @money"))
SUM = Pattern("@amount.cash_per_share '='|':' first:money any~14 '+'|plus !money~4 part:money '=' total:money")
INSTALMENTS = Pattern("count:count ordinal|unknown? @instalment filler* each:money?")
PER_SHARES = Pattern("@money amount.cash|filler* per count:count share")
DENOMINATED = Pattern("@denominated unit:currency")
WANTED = {"rights_issue": "subscription_price", "takeover": "cash_per_share", "merger": "cash_per_share"}
REACH = 24


def in_currency(value: Decimal, written: str | None, currency: str | None) -> Decimal:
    return value.scaleb(PENCE_SHIFTS.get((written or "", currency or ""), 0))


def _is_amount(token: Token) -> bool:
    """A bare number is an amount only if it has decimals or is per share, and counts no shares."""
    if token.has("money"):
        return not token.next.has("scale")
    counts = token.next.has("share", "percent", "per", "new", "old", "times", "scale", ":", "/") or token.prev.has("/")
    named = token.next.has("capital", "of") and not token.next.has("cell")
    counts = counts or (named and any(other.has("share") for other in islice(token.onward(), 6)))
    return not counts and (not token.has("whole") or token.next.has("per_share", "per_new_share") or token.has("cell"))


def _cue_before(amount: Token) -> Token:
    """The cue right before the amount, or else the nearest noun since the last amount."""
    near = takewhile(lambda token: not token.has("money"), islice(amount.backward(), REACH))
    far = next((token for token in near if token.has(*NOUNS, "close") and not token.has("filler")), EDGE)
    led = LED.at(amount)
    cues = [token for token in led.tokens if token.has(*NOUNS, "special", "ordinary")] if led else []
    return next((cue for cue in reversed(cues) if not cue.has("filler")), far if amount.has("money") else EDGE)


def _cue_after(amount: Token) -> Token:
    cue = match["cue"] if (match := FOLLOWED.at(amount)) else EDGE
    return EDGE if OWNS_AMOUNT.at(cue) and not cue.has("amount.cash") else cue


def _role_of(cue: Token) -> str | None:
    named = next((name for name in reversed(CASH) if cue.has(f"action.{name}")), None) or cue.subtag("amount")
    return named or ("special_dividend" if cue.has("special") else "ordinary_dividend" if cue.has("ordinary") else None)


def _role(notice: Notice, amount: Token) -> str | None:
    actions, before, after = announced(notice), _cue_before(amount), _cue_after(amount)
    role, follows = _role_of(before), _role_of(after)
    if role == "dividend" and after.has("of_which"):
        return "total_dividend"
    if follows not in (None, "dividend", "price", "cash") and (
        not LED.at(amount) or role in (None, "dividend", "cash")
    ):
        role = follows
    elif role == "dividend" and before.skip_back("article").has("in_addition"):
        return "ordinary_dividend"
    elif role in (None, "dividend") and after.has("in_addition") and not actions & OFFERS:
        role = "cash"
    elif role is None or (role == "dividend" and not LED.at(amount)):
        role = follows if follows == "cash" else None
    return _in_context(role, actions, before) if amount.has("money") or before else None


def _in_context(role: str | None, actions: set[str], cue: Token) -> str | None:
    repaid = "capital_repayment" in actions and "special_dividend" not in actions
    distribution = "capital_repayment" if repaid else "special_dividend"
    if role in ("price", "cash_per_share") and "rights_issue" in actions:
        return "subscription_price"
    if role in ("price", "cash", "cash_per_share") and actions & {*OFFERS, "delisting"}:
        return "cash_per_share"
    if role == "cash" or (role == "dividend" and cue.has("action.vague") and distribution in actions):
        return "ordinary_dividend" if actions == {"other"} else distribution
    if role == "capital_repayment" and not cue.has("action") and "special_dividend" in actions:
        return distribution
    return None if role in ("price", "cash_per_share", "dividend") else role


def _currency(notice: Notice) -> str | None:
    """The terms have one currency: that of the first of their amounts."""
    return next((item.first.currency for item in _placed(notice) if item.first.currency), None)


def _placed(notice: Notice) -> list[Item]:
    return [item for item in notice.items("seen.amount") if item.value not in ("nominal", "reference_price")]


@rule(
    "amounts.sum",
    needs="heading",
    examples={
        "Total offer price = CHF 191,415 + special dividend CHF 3.00 = CHF 194.415": "terms.cash_per_share=194.415",
        "Offer price = CHF 191.00 + special dividend CHF 3.00 = CHF 195.00": "",
    },
)
def summed(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(SUM):
        first, part, total = match["first"], match["part"], match["total"]
        sums = {one + other for one in first.readings for other in part.readings}
        if totals := [value for value in total.readings if value in sums]:
            yield Fact(total, total, "terms.cash_per_share", totals, amends=True, vouches=("x-terms",))
            yield Fact(total, total, "terms.currency", [total.currency], shared=True)
            yield from (Aside(t, t, "part of a sum") for t in match.tokens if t.has("money") and t is not part)


@rule(
    "amounts.roles",
    needs="amounts.sum prices.closes proven_rows",
    examples={
        "Norda AG will pay a special dividend of EUR 2.40 on top of a regular dividend of EUR 0.90.": (
            "seen.amount+=special_dividend | seen.amount+=ordinary_dividend"
        ),
        "The regular dividend, which goes ex on the same day, is EUR 1.45.": "seen.amount+=ordinary_dividend",
        "Norda declared a EUR 0.40 special dividend.": "seen.amount+=special_dividend",
        "It raises EUR 400 million.": "aside size of the deal",
    },
)
def roles(notice: Notice) -> Iterator[Statement]:
    for amount in notice.free("money", "figure"):
        if amount.next.has("scale"):
            yield Aside(amount, amount.next, "size of the deal")
        elif _is_amount(amount) and not first_match(CHANGED, amount):
            restated = first_match(RESTATED, amount)
            if role := _role(notice, amount):
                for token in (restated["former"], restated["later"]) if restated else (amount,):
                    yield Item(token, token, "seen.amount", role)


@rule(
    "amounts.sole",
    needs="amounts.roles",
    examples={
        "Norda AG: Capital Repayment\nNorda AG hands CHF 4.25 per share to its owners.": (
            "seen.amount+=capital_repayment"
        ),
        "Norda AG: Rights Issue\nHolders may buy 2 new shares at EUR 18.40 each.": "seen.amount+=subscription_price",
        "Norda AG: Special Dividend\nIt sweetens the EUR 1.00 with EUR 2.00 per share.": "",
    },
)
def sole(notice: Notice) -> Iterator[Statement]:
    """The heading calls for one amount, and the text has only one left, which is for a share: two witnesses."""
    placed = {item.value for item in _placed(notice)}
    wanted = {WANTED.get(action, action) for action in announced(notice)}.intersection(AMOUNTS) - placed
    known = {item.first.value for item in _placed(notice)}
    loose = [amount for amount in notice.free("money") if amount.value not in known and not amount.next.has("times")]
    one_each = len(wanted) == len({amount.value for amount in loose}) == 1 and "total_dividend" not in placed
    if one_each and notice.sentence(loose[0]).has("share", "per_share", "per_new_share", "per"):
        yield Item(loose[0], loose[0], "seen.amount", wanted.pop())


def _term(notice: Notice, role: str, amount: Token, doubt: str | None = None) -> Statement:
    currency = _currency(notice) or amount.currency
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
    for amount in [item.first for item in _placed(notice) if item.value == "total_dividend"][-1:]:
        whole, part = in_currency(amount.value, amount.currency, _currency(notice)), special or ordinary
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
        if len({found.field for found in earlier}) == 1 and step.currency == _currency(notice):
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
        is_dividend = _role_of(_cue_before(amount)) == "dividend"
        added = is_dividend or any(token.has("and", "plus", "in_addition") for token in islice(amount.backward(), 3))
        roles = [
            role for role in (*wanted, *["ordinary_dividend"] * is_dividend) if role in AMOUNTS and role not in taken
        ]
        if in_currency(amount.value, amount.currency, _currency(notice)) in known and not added:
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
    needs="amounts.loose",
    examples={
        "Norda pays a special dividend of 35 pence.": "terms.currency=GBX",
        "Norda pays a special dividend of $ 2.00. The amount is in Canadian dollars.": "terms.currency=CAD",
        "The subscription price is 2.85.\nClosing price: EUR 5.77": "terms.currency=EUR?",
    },
)
def currency(notice: Notice) -> Iterator[Statement]:
    amounts = [found.first for name in AMOUNTS for found in notice.facts(f"terms.{name}")]
    values = {amount.value for amount in amounts}
    written = [item.first for item in _placed(notice) if item.first.currency] or [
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
