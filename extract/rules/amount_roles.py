"""Which amount is which: the role that the words around each give it."""

from collections.abc import Iterator
from itertools import islice, takewhile

from ...model import OFFERS
from ...model.event import AMOUNTS
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Fact, Item, Statement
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
WANTED = {"rights_issue": "subscription_price", "takeover": "cash_per_share", "merger": "cash_per_share"}
REACH = 24
BEFORE_SHARES = Pattern("@figure any~5 share")


def _is_amount(token: Token) -> bool:
    """A bare number is an amount only if it has decimals or is per share, and counts no shares."""
    if token.has("money"):
        return not token.next.has("scale")
    counts = token.next.has("share", "percent", "per", "new", "old", "times", "scale", ":", "/") or token.prev.has("/")
    named = token.next.has("capital", "of") and not token.next.has("cell")
    counts = counts or (named and bool(BEFORE_SHARES.at(token)))
    return not counts and (not token.has("whole") or token.next.has("per_share", "per_new_share") or token.has("cell"))


def cue_before(amount: Token) -> Token:
    """The cue right before the amount, or else the nearest noun since the last amount."""
    near = takewhile(lambda token: not token.has("money"), islice(amount.backward(), REACH))
    far = next((token for token in near if token.has(*NOUNS, "close") and not token.has("filler")), EDGE)
    led = LED.at(amount)
    cues = [token for token in led.tokens if token.has(*NOUNS, "special", "ordinary")] if led else []
    return next((cue for cue in reversed(cues) if not cue.has("filler")), far if amount.has("money") else EDGE)


def _cue_after(amount: Token) -> Token:
    cue = match["cue"] if (match := FOLLOWED.at(amount)) else EDGE
    return EDGE if OWNS_AMOUNT.at(cue) and not cue.has("amount.cash") else cue


def role_of(cue: Token) -> str | None:
    named = next((name for name in reversed(CASH) if cue.has(f"action.{name}")), None) or cue.subtag("amount")
    return named or ("special_dividend" if cue.has("special") else "ordinary_dividend" if cue.has("ordinary") else None)


def _role(notice: Notice, amount: Token) -> str | None:
    actions, before, after = announced(notice), cue_before(amount), _cue_after(amount)
    role, follows = role_of(before), role_of(after)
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


def terms_currency(notice: Notice) -> str | None:
    """The terms have one currency: that of the first of their amounts."""
    return next((item.first.currency for item in placed_amounts(notice) if item.first.currency), None)


def placed_amounts(notice: Notice) -> list[Item]:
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
    placed = {item.value for item in placed_amounts(notice)}
    wanted = {WANTED.get(action, action) for action in announced(notice)}.intersection(AMOUNTS) - placed
    known = {item.first.value for item in placed_amounts(notice)}
    loose = [amount for amount in notice.free("money") if amount.value not in known and not amount.next.has("times")]
    one_each = len(wanted) == len({amount.value for amount in loose}) == 1 and "total_dividend" not in placed
    if one_each and notice.sentence(loose[0]).has("share", "per_share", "per_new_share", "per"):
        yield Item(loose[0], loose[0], "seen.amount", wanted.pop())
