"""What happens to the share, in plain sentences."""

from collections.abc import Iterator
from decimal import Decimal

from ..model import OFFERS, SPLITS, Event
from .proceeds import cash_of, is_in_kind
from .sections import count_of, counted, listed, money, spoken


def happening(event: Event) -> list[str]:
    company = event.company or "The company"
    if event.stage == "cancellation":
        what = listed([name.replace("_", " ").replace("isin", "ISIN") for name in event.actions if name != "other"])
        whose = f" of {event.company}" if event.company else ""
        return [f"The adjustment announced for the {what or 'corporate action'}{whose} is cancelled."]
    sentences = [*_payments(event, company), *_share_moves(event, company), *_side_actions(event, company)]
    return sentences or [f"{company} is the subject of a corporate action."]


def _every(old: Decimal) -> str:
    return "for each share held" if old == 1 else f"for every {counted(old)} shares held"


def _received(event: Event) -> str | None:
    terms = event.terms
    if not (terms.new_shares and terms.old_shares):
        return None
    shares = count_of(terms.new_shares, "share" if terms.other_name else "new share")
    return f"{shares}{f' of {terms.other_name}' if terms.other_name else ''} {_every(terms.old_shares)}"


def _payments(event: Event, company: str) -> Iterator[str]:
    terms = event.terms
    per = "per new share" if terms.cash_per_new_share else "per share"
    payments = [
        f"a {spoken(cash.name).lower()}" + (f" of {money(cash.amount, terms.currency)} {per}" if cash.amount else "")
        for cash in cash_of(event)
    ]
    if payments:
        ordinary = terms.ordinary_dividend and money(terms.ordinary_dividend, terms.currency)
        yield f"{company} pays {listed(payments)}{f', besides an ordinary dividend of {ordinary}' if ordinary else ''}."
    if is_in_kind(event):
        yield f"{company} distributes {_received(event) or 'shares'}."


def _share_moves(event: Event, company: str) -> Iterator[str]:
    terms, actions = event.terms, set(event.actions)
    moves = actions & (SPLITS | {"rights_issue", "bonus_issue", "demerger"})
    # The terms hold one share ratio, and do not say which of several actions it belongs to.
    received = _received(event) if len(moves) + bool(actions & OFFERS) == 1 else None
    if "rights_issue" in moves:
        price = money(terms.subscription_price, terms.currency)
        offer = f": shareholders may buy {received}{f', at {price} each' if price else ''}" if received else ""
        yield f"{company} makes a rights issue{offer}."
    if "bonus_issue" in moves:
        yield f"{company} issues bonus shares{f': shareholders receive {received}' if received else ''}."
    if moves & SPLITS:
        old, new = terms.old_shares, terms.new_shares
        change = (
            f": {count_of(old, 'share')} become{'s' * (old == 1)} {counted(new)}" if received and old and new else ""
        )
        yield f"{company} {'splits' if 'stock_split' in moves else 'consolidates'} its shares{change}."
    if "demerger" in moves:
        gain = f": shareholders keep their shares and receive {received}" if received else ""
        yield f"{company} spins off {'a part of its business' if gain else terms.other_name or 'a business'}{gain}."
    if actions & OFFERS:
        cash = f"{money(terms.cash_per_share, terms.currency)} in cash per share" if terms.cash_per_share else None
        offered = listed([part for part in (received, cash) if part])
        what = "a takeover offer" if "takeover" in actions else "a merger"
        yield f"{company} is the subject of {what}{f': shareholders are offered {offered}' if offered else ''}."


def _side_actions(event: Event, company: str) -> Iterator[str]:
    terms = event.terms
    if "delisting" in event.actions:
        yield f"The shares of {event.company or 'the company'} are delisted."
    if terms.new_name:
        yield (
            f"The new name is {terms.new_name}."
            if event.actions != ("name_change",)
            else f"{company} changes its name to {terms.new_name}."
        )
    elif event.actions == ("name_change",):
        yield f"{company} changes its name."
    if terms.new_isin:
        yield f"The new ISIN is {terms.new_isin}."
    elif "isin_change" in event.actions:
        yield "The ISIN changes."
