"""Which actions the notice describes: those that it announces, completed from the terms that were found."""

from collections.abc import Iterator

from ...model import OFFERS, SPLITS
from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Item, Statement
from ..text.patterns import Pattern
from ..text.tokens import Token
from .heading import CASH, Actions, actions_named, heading_tokens, is_framed, share_actions

BY_RATIO = frozenset({*CASH, *SPLITS, "rights_issue", "bonus_issue"})
ISIN_CHANGES = Pattern("@label.isin any~8 changes")
BACKGROUND = 0.6


def settled(notice: Notice) -> set[str]:
    """The event's actions. Rules that use this need the family "actions"."""
    return notice.listed("actions")


def is_announcement(notice: Notice) -> bool:
    """A company announces something that affects its contracts, even if the action has a name unknown to us."""
    return all(map(notice.find, ("company_word", "announce", "house_style", "results")))


def _paid(notice: Notice, actions: Actions) -> Actions:
    """The cash distributions that have an amount. In an offer's price, a dividend is no action of its own."""
    if actions.keys() & OFFERS and any(found.amends for found in notice.facts("terms.cash_per_share")):
        return {}
    return {name: found[0].first for name in CASH if (found := notice.facts(f"terms.{name}"))}


def _with_terms(notice: Notice, actions: Actions, doubts: list[Doubt]) -> Actions:
    vague, paid, shares = actions.pop("vague", None), _paid(notice, actions), notice.facts("terms.shares")
    headed = actions_named(heading_tokens(notice))
    if shares and not paid and "special_dividend" in headed and "demerger" not in headed:
        actions.pop("demerger", None)  # A dividend in kind
    in_kind = shares and not share_actions(actions) and not paid and "special_dividend" in actions
    if actions.keys() & OFFERS and not paid:
        actions = {name: token for name, token in actions.items() if name not in CASH or name in headed}
    for name in CASH if (paid or shares) and not in_kind else ():
        if name in actions and name not in paid:
            token = actions.pop(name)
            if not (name == "special_dividend" and "demerger" in actions):
                message = (
                    f"The notice speaks of a {name.replace('_', ' ')}, but no amount is called so. It was left out."
                )
                doubts.append(Doubt(token, token, "conflict", "actions", message))
    if in_kind and not notice.facts("terms.other_name"):
        message = "The dividend seems to be paid in shares, but the company that they are of was not found."
        doubts.append(Doubt(shares[0].first, shares[0].last, "uncertain", "terms.new_shares", message))
    elif shares and not in_kind and not share_actions(actions):
        actions["demerger" if vague else "other"] = vague or shares[0].first
    actions = paid | actions
    return actions or ({"other": vague} if vague else {})


def _side_actions(notice: Notice, actions: Actions) -> Actions:
    found = actions_named(
        [t for t in notice.find("action.name_change", "action.isin_change") if not notice.qualified(t, "negated")]
    )
    for match in notice.match(ISIN_CHANGES) if actions and "demerger" not in actions else ():
        if not notice.qualified(match.last, "negated"):
            found.setdefault("isin_change", match.first)
    return found


def _unnamed(notice: Notice) -> list[Token]:
    """Where a notice shows that there is an action, though not which."""
    return (
        [found.first for found in notice.facts("published.ratio")]
        or (heading_tokens(notice) if is_framed(notice) else [])
        or (notice.find("announce") if is_announcement(notice) else [])
    )


@rule(
    "actions.settled",
    needs="shares amounts",
    examples={
        "Norda AG: Distribution\nHolders get 1 Luma share for every 5 shares.": "actions+=demerger",
        "Norda AG: Special Dividend\nHolders get 1 Luma share for every 5 shares.": "actions+=special_dividend",
        "Norda AG: Stock Split\nThe ISIN will change too.": "actions+=stock_split | actions+=isin_change",
        "Closing price: EUR 20.00\nR-Factor: 0.95": "actions+=other",
    },
)
def all_actions(notice: Notice) -> Iterator[Statement]:
    doubts: list[Doubt] = []
    announced = {item.value: item.first for item in notice.items("seen.action")}
    actions = _with_terms(notice, announced, doubts)
    actions = dict(sorted(actions.items(), key=lambda entry: entry[1].start))
    actions |= {name: token for name, token in _side_actions(notice, actions).items() if name not in actions}
    if not actions and (unnamed := _unnamed(notice)):
        actions = {"other": unnamed[0]}
    yield from (Item(token, token, "actions", name, takes=()) for name, token in actions.items())
    yield from doubts


@rule(
    "actions.unexplained",
    needs="actions.settled",
    examples={
        "Norda AG: Special Dividend\nIt is EUR 1.00 a share. Later a share consolidation follows.": (
            "doubt unknown_action"
        ),
    },
)
def unexplained(notice: Notice) -> Iterator[Statement]:
    """Boilerplate calls one action by a sibling's name, and a restructuring mentions many."""
    actions = settled(notice)
    if notice.facts("published.ratio") or actions & {"delisting", "other", *OFFERS}:
        return
    for name, token in actions_named(notice.free("action")).items():
        siblings = CASH if name in CASH else BY_RATIO.difference(CASH) | {"demerger"}
        separate = name in BY_RATIO and actions.isdisjoint(siblings)
        if separate and notice.leanings(notice.sentence(token))["remark"] < BACKGROUND:
            message = f"The text mentions a {name.replace('_', ' ')}, for which no terms were read."
            yield Doubt(token, token, "unknown_action", "actions", message)
