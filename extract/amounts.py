"""Give each amount in the terms its role, from the words that lead to it or follow it."""

from decimal import Decimal

from ..model import OFFERS
from ..model.event import AMOUNTS, PENCE_SHIFTS
from .reading import Reading
from .tokens import EDGE, Token

CUES = ("amount", "action.special_dividend", "action.capital_repayment", "special", "ordinary")
BETWEEN = ("filler", "per_share", "per_new_share", "date")


def read_amounts(reading: Reading, actions: set[str]) -> None:
    placed: list[tuple[Token, str, str | None]] = []
    loose: list[Token] = []
    for amount in reading.find("money", "figure"):
        if amount.used or not _is_amount(amount):
            continue
        if amount.next.has("scale"):
            amount.used = True  # The size of the whole deal, not a term per share
        elif placed and (earlier := _restates(amount, placed[-1][0])):
            placed.append((amount, placed[-1][1], earlier))
        elif role := _role(reading, amount, actions):
            placed.append((amount, role, None))
        elif "money" in amount.tags:
            loose.append(amount)
    currency = _currency(
        reading, [amount for amount, role, _ in placed if role not in ("nominal", "reference_price")] or loose
    )
    for index, (amount, role, relation) in enumerate(placed):
        former = relation == "former" or any(later == "later" for *_, later in placed[index + 1 : index + 2])
        if role == "dividend":
            loose.append(amount)
        else:
            _state(reading, role, amount, currency, former=former)
    _split_total(reading)
    for amount in loose:
        if not amount.next.has("times"):
            _guess(reading, amount, actions, currency)
    if not any(reading.stated(f"terms.{name}") is not None for name in AMOUNTS):
        reading.statements.pop("terms.currency", None)


def _is_amount(token: Token) -> bool:
    """A bare number is an amount only if it has decimals or is per share, and counts no shares."""
    if "money" in token.tags:
        return True
    counts = (
        token.next.has("share", "percent", "per", "new", "old", "times")
        or token.next.is_sign(":/")
        or token.prev.is_sign("/")
    )
    counts = counts or any(
        other.has("share") for other in token.after(6) if token.next.capital and not token.next.starts_cell
    )
    return not counts and (
        not token.text.isdecimal() or token.next.has("per_share", "per_new_share") or token.starts_cell
    )


def _restates(amount: Token, earlier: Token) -> str | None:
    """ "from EUR 1.00 to EUR 1.20" gives the later amount last; "EUR 1.20 instead of EUR 1.00" gives it first."""
    between = [token for token in earlier.after(6) if token.start < amount.start]
    if (
        not between
        or between[-1].next is not amount
        or not all(t.has(*BETWEEN, "former", "to") or t.is_sign("(,:") for t in between)
    ):
        return None
    if any(token.has("former") for token in between):
        return "former"
    return "later" if earlier.prev.has("from") and amount.prev.has("to") else None


def _cue_before(amount: Token) -> Token:
    for token in amount.before(9):
        if token.has(*CUES) and not (token.has("amount.cash") and token.has("filler")):
            return token
        if not (token.has(*BETWEEN) or token.is_sign(":=(,")) or token.sentence < amount.sentence - 1:
            break
    return EDGE


def _cue_after(amount: Token) -> Token:
    for token in amount.after(7):
        if token.sentence != amount.sentence:
            break
        if token.has(*CUES, "in_addition", "of_which"):
            claimed = token.has(*CUES) and not token.has("amount.cash") and token.skip("filler", signs=":").has("money")
            return EDGE if claimed else token
        if not (token.has(*BETWEEN, "share") or token.is_sign(",(")):
            break
    return EDGE


def _role_of(cue: Token) -> str | None:
    for tag, role in (
        ("action.capital_repayment", "capital_repayment"),
        ("action.special_dividend", "special_dividend"),
    ):
        if tag in cue.tags:
            return role
    return cue.subtag("amount") or (
        "special_dividend" if cue.has("special") else "ordinary_dividend" if cue.has("ordinary") else None
    )


def _role(reading: Reading, amount: Token, actions: set[str]) -> str | None:
    before, after = _cue_before(amount), _cue_after(amount)
    role, follows = _role_of(before), _role_of(after)
    if role == "dividend" and after.has("of_which"):
        return "total_dividend"
    if role == "dividend" and before.skip_back("article").has("in_addition") and not follows:
        return "ordinary_dividend"
    if role in (None, "dividend", "cash") and follows not in (None, "dividend", "price"):
        role = follows
    if role in (None, "dividend") and after.has("in_addition") and not actions & OFFERS:
        role = "dividend_on_top"
    if (
        role is None
        and "rights_issue" in actions
        and amount.prev.has("filler")
        and reading.sentence_has(amount, "share")
    ):
        role = "price" if amount.skip_back("filler").has("share", "old") and "money" in amount.tags else None
    return _in_context(role, actions, before) if "money" in amount.tags or before else None


def _in_context(role: str | None, actions: set[str], cue: Token) -> str | None:
    distribution = (
        "capital_repayment"
        if "capital_repayment" in actions and "special_dividend" not in actions
        else "special_dividend"
    )
    if role in ("price", "cash_per_share") and "rights_issue" in actions:
        return "subscription_price"
    if role in ("price", "cash", "cash_per_share") and actions & {*OFFERS, "delisting"}:
        return "cash_per_share"
    if role in ("cash", "dividend_on_top") or (
        role == "dividend" and cue.has("action.vague") and distribution in actions
    ):
        return distribution
    return None if role in ("price", "cash_per_share") else role


def _currency(reading: Reading, amounts: list[Token]) -> str | None:
    """The terms have one currency: that of the first amount or, if none is written, that of the close."""
    if first := next((amount for amount in amounts if amount.currency), None):
        used = first.used
        reading.state("terms.currency", first.currency, first, rule="amount.currency")
        first.used = used
        return first.currency
    if amounts and (closes := reading.statements.get("published.currency")):
        doubt = "The amount has no currency; that of the closing price was taken."
        reading.state(
            "terms.currency", closes[0].values[0], closes[0].first, rule="amount.currency_of_close", doubt=doubt
        )
    return None


def in_currency(value: Decimal | None, written: str | None, currency: str | None) -> Decimal | None:
    if value is None:
        return None
    return value.scaleb(PENCE_SHIFTS.get((written or "", currency or ""), 0))


def _state(
    reading: Reading, role: str, amount: Token, currency: str | None, *, former: bool = False, doubt: str | None = None
) -> None:
    if role == "nominal":
        amount.used = not amount.prev.has("from", "to") or amount.prev.has("of")
        return
    if role == "reference_price":
        reading.offer("published.cum_price", (amount.value, amount.other), amount, rule="amount.reference_price")
        if amount.currency:
            reading.state("published.currency", amount.currency, amount, rule="amount.reference_price")
        return
    if amount.currency not in (None, currency) and (amount.currency, currency) not in PENCE_SHIFTS:
        message = f"{reading.words(amount, amount)} is not in {currency} like the other terms. Convert it and enter it."
        reading.doubt("mixed_currencies", f"terms.{role}", message, amount)
        amount.used = True
        return
    unit = amount.skip("amount.cash", "filler") if not amount.next.has("per_share", "per_new_share") else amount.next
    if unit.has("per") and unit.next.has("count") and unit.next.value != 1:
        doubt = f"The amount is for {unit.next.text} shares, not for one."
    elif (
        amount.next.has("per")
        and not any(token.has("share") for token in amount.after(10))
        and amount.next.key in ("per", "je")
    ):
        doubt = "The amount may not be per share."
    elif any(token.has("negation") and token.sentence == amount.sentence for token in amount.before(8)):
        doubt = "The amount follows a negation."
    elif (
        role == "ordinary_dividend"
        and reading.sentence_has(amount, "date")
        and not reading.sentence_has(amount, "action")
    ):
        doubt = "The ordinary dividend counts only if it goes ex on the effective date. Check its date."
    values = [in_currency(value, amount.currency, currency) for value in (amount.value, amount.other)]
    reading.offer(f"terms.{role}", values, amount, rule=f"amount.{role}", former=former, doubt=doubt)
    if unit.has("per_new_share") and role in ("special_dividend", "capital_repayment"):
        reading.state("terms.cash_per_new_share", True, unit, rule="amount.per_new_share")


def _split_total(reading: Reading) -> None:
    """A total dividend is its ordinary part plus its special part; one of them may be left to the reader."""
    totals = reading.statements.pop("terms.total_dividend", [])
    if not totals:
        return
    total, place = totals[-1].values[0], totals[-1].first
    special = next(
        filter(None, (reading.stated(f"terms.{name}") for name in ("special_dividend", "capital_repayment"))), None
    )
    ordinary = reading.stated("terms.ordinary_dividend")
    if special and ordinary is not None:
        if special + ordinary != total:
            reading.doubt(
                "conflict",
                "terms.special_dividend",
                f"{special:f} and {ordinary:f} do not add up to the total of {total:f}.",
                place,
            )
    elif (part := special or ordinary) and part < total:
        name = "ordinary_dividend" if special else "special_dividend"
        reading.state(f"terms.{name}", total - part, place, rule="amount.total_less_part", doubt=totals[-1].doubt)
    elif special != total:
        place.used = False


def _guess(reading: Reading, amount: Token, actions: set[str], currency: str | None) -> None:
    """Propose a role for an amount that no rule placed. Only a published ratio or a person can confirm it."""
    known = [
        value
        for name in AMOUNTS
        for statement in reading.statements.get(f"terms.{name}", ())
        for value in statement.values
    ]
    is_dividend = _role_of(_cue_before(amount)) == "dividend"
    if not is_dividend and in_currency(amount.value, amount.currency, currency) in known and amount.prev.has("filler"):
        amount.used = not any(token.has("and", "plus", "in_addition") for token in amount.before(3))
        return
    wanted = {"rights_issue": "subscription_price", "takeover": "cash_per_share", "merger": "cash_per_share"}
    roles = [wanted.get(action, action) for action in sorted(actions)]
    roles += ["ordinary_dividend"] if is_dividend else []
    if role := next((role for role in roles if role in AMOUNTS and not reading.stated(f"terms.{role}")), None):
        doubt = (
            f"{reading.words(amount, amount)} was taken for the {role.replace('_', ' ')}, "
            "though no rule fits its wording."
        )
        _state(reading, role, amount, currency, doubt=doubt)
