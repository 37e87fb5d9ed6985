"""The words by which the head or the title announces the action, and the actions that the notice sets out with."""

from collections.abc import Iterator
from itertools import takewhile

from ...model import OFFERS, SIDE_ACTIONS
from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Item, Statement
from ..text.names import MAX_TOKENS, fits_name
from ..text.patterns import Pattern
from ..text.tokens import Token

CASH = ("special_dividend", "capital_repayment")
ACTION_LABELS = (
    Pattern("@label.action&capital ':'"),
    Pattern("@label.action&capital&line cell"),
    Pattern("@label.action&capital action"),
)
Actions = dict[str, Token]


def label_value(label: Token) -> list[Token]:
    """The rest of the label's cell or line, or the next line; in flattened text, all up to the next label."""
    value: list[Token] = []
    token = label.skip(":")
    while token and len(value) <= 2 * MAX_TOKENS and not _is_next_label(label, token, first=not value):
        if value and token.has("cell") and not _wraps(label, token):
            break
        value.append(token)
        token = token.next
    return value


def _is_next_label(label: Token, token: Token, *, first: bool) -> bool:
    if token.has("label.company") and first and not token.has("line"):
        return False  # "Société : Société Norda SA"
    return token.has("company_word") or (
        token.has("capital") and token.has("label", "kind") and not token.has("action")
    )


def _wraps(label: Token, token: Token) -> bool:
    """A value runs on over a line end if the label that always follows it comes next."""
    if label.has("label.action"):
        return token.has("action", "final") or token.prev.has(",", "/", "-", "and")
    for _ in range(5):
        if token.has("label") or not fits_name(token):
            break
        token = token.next
    return token.has("label.isin")


def heading_tokens(notice: Notice) -> list[Token]:
    return [token for item in notice.items("seen.heading") for token in item.first.through(item.last)]


def head_lines(notice: Notice) -> list[Token]:
    """The tokens of the headings above the first full sentence, and those that announce the action."""
    above = takewhile(lambda sentence: not sentence.is_closed, notice.sentences)
    titles = [token for sentence in above if sentence.has("title", "numbered") for token in sentence.tokens]
    return titles + heading_tokens(notice)


def is_framed(notice: Notice) -> bool:
    """The notice has a head of labelled fields."""
    return "label" in notice.listed("seen.heading")


def actions_named(tokens: list[Token]) -> Actions:
    """Each action that the tokens name, with the first token that names it."""
    named: Actions = {}
    for token in tokens:
        if action := token.subtag("action"):
            named.setdefault(action, token)
    return named


def announced(notice: Notice) -> set[str]:
    """The actions that the notice sets out with. Rules that use this need the family "heading"."""
    return notice.listed("seen.action")


def share_actions(actions: Actions) -> list[str]:
    return [action for action in actions if action not in (*CASH, *SIDE_ACTIONS, "vague")]


@rule(
    "heading.words",
    examples={
        "Corporate action: Rights issue": "seen.heading+=label",
        "Norda AG: Stock Split": "seen.heading+=title",
        "Corporate Action\tLoyalty Scheme\nCompany\tNorda AG": "doubt unknown_action",
    },
)
def words(notice: Notice) -> Iterator[Statement]:
    for match in sorted(notice.match(*ACTION_LABELS), key=lambda match: match.first.start):
        value = label_value(match.first)
        named = any(token.has("action") for token in value)
        if named or (value and notice.find("label.company") and match.first.has("line")):
            yield Item(value[0], value[-1], "seen.heading", "label", takes=[match.first])
            if not named:
                message = f"The heading names {notice.name(value)!r}, which is no action that exdate knows."
                yield Doubt(value[0], value[-1], "unknown_action", "actions", message)
            return
    for title in (sentence for sentence in notice.sentences if sentence.zone == "title"):
        yield Item(title.first, title.last, "seen.heading", "title", takes=())


@rule(
    "heading.actions",
    needs="heading.words",
    examples={
        "Norda AG: Capital Repayment\nNorda AG has announced a capital repayment and a 9-for-10 reverse split.": (
            "seen.action+=capital_repayment | seen.action+=reverse_split"
        ),
        "Norda AG: Capital Increase\nNorda AG will issue bonus shares, 1 for every 5.": "seen.action+=bonus_issue",
        "The options are settled at fair value on the offer price.": "seen.action+=takeover",
    },
)
def actions(notice: Notice) -> Iterator[Statement]:
    heading = heading_tokens(notice)
    headed = actions_named(heading)
    body = _lead_actions(notice, [token for token in notice.find("action") if token not in heading], headed)
    both = _reconciled(notice, headed, body)
    moves = share_actions(both)
    leading = [action for action in moves if action in headed] or moves[:1]
    if "demerger" in moves and not OFFERS.intersection(headed):
        leading = list(dict.fromkeys(["demerger", *(action for action in leading if action not in OFFERS)]))
    for action, token in (both | _implied_offer(notice, both)).items():
        if action in leading or action not in moves:
            yield Item(token, token, "seen.action", action, takes=())
        elif not (action in OFFERS and {"demerger", *OFFERS}.intersection(leading)):
            message = f"The notice speaks of a {leading[0]} and of a {action}; only the first was taken."
            yield Doubt(token, token, "conflict", "actions", message.replace("_", " "))


def _lead_actions(notice: Notice, cues: list[Token], headed: Actions) -> Actions:
    """Those of the first sentence that announces any, and a share action that comes later with its numbers."""
    lead = [token for token in cues if notice.sentence(token).has("announce", "money", "ratio_of", "per")]
    named = [token for token in lead if not token.has("action.vague")]
    if not named and not headed:
        named = [token for token in cues if not token.has("action.vague")][:1] or lead[:1]
    body = actions_named([token for token in named if token.sentence == named[0].sentence])
    if "other" in headed or ("delisting" in headed and not share_actions(headed)):
        return {action: token for action, token in body.items() if action in OFFERS}
    if headed.keys() - {"vague", *SIDE_ACTIONS}:  # Under a clear heading, an action without numbers is background.
        body = {a: token for a, token in body.items() if a not in share_actions(body) or _has_counts(notice, token)}
    if not share_actions(headed | body):
        later = [
            t for t in cues if _has_counts(notice, t) and not t.has("action.demerger", *map("action.{}".format, OFFERS))
        ]
        late = actions_named(later)
        body |= {action: late[action] for action in share_actions(late)[:1]}
    return body


def _has_counts(notice: Notice, cue: Token) -> bool:
    sentence = notice.sentence(cue)
    return sentence.has("count") and sentence.has("per", "into", "ratio_of", ":")


def _reconciled(notice: Notice, headed: Actions, body: Actions) -> Actions:
    both = headed | {action: token for action, token in body.items() if action not in headed}
    if "bonus_issue" in both and "rights_issue" in both and not notice.find("amount.subscription_price"):
        del both["rights_issue"]  # Free shares are a capital increase too.
    if "stock_split" in both and "stock_split" not in body and body.keys() & {"reverse_split", "demerger"}:
        del both["stock_split"]  # "Split" heads those too.
    return both


def _implied_offer(notice: Notice, named: Actions) -> Actions:
    """Only an offer has an offer price, or a line of tendered shares."""
    if named.keys() - {"isin_change", "name_change", "vague"}:
        return {}
    priced = notice.find("amount.cash_per_share") if notice.find("method.fair_value") else []
    signs = priced or notice.find("tendered")
    return {"takeover": signs[0]} if signs else {}
