"""Which actions the notice describes, by which method, and at which stage."""

from ..model import OFFERS, SIDE_ACTIONS, SPLITS
from .heading import Heading, actions_named
from .reading import Reading
from .tokens import Token

CASH = ("special_dividend", "capital_repayment")
BY_RATIO = {*CASH, *SPLITS, "rights_issue", "bonus_issue"}
Actions = dict[str, Token]


def _share_actions(actions: Actions) -> list[str]:
    return [action for action in actions if action not in (*CASH, *SIDE_ACTIONS, "vague")]


def announced_actions(reading: Reading, heading: Heading) -> Actions:
    """The actions of the heading and of the first sentence that announces any."""
    cues = [token for token in reading.find("action") if token not in heading.tokens]
    lead = [token for token in cues if reading.sentence_has(token, "announce", "money", "ratio_of", "per")]
    named = [token for token in lead if not token.has("action.vague")]
    headed = heading.actions
    if not named and not headed:
        named = [token for token in cues if not token.has("action.vague")][:1] or lead[:1]
    body = actions_named([token for token in named if token.sentence == named[0].sentence])
    if "delisting" in headed and not _share_actions(headed):
        body = {action: token for action, token in body.items() if action in OFFERS}
    return _reconcile(reading, headed, body)


def _reconcile(reading: Reading, headed: Actions, body: Actions) -> Actions:
    both = headed | {action: token for action, token in body.items() if action not in headed}
    if "bonus_issue" in both and "rights_issue" in both and not reading.find("amount.subscription_price"):
        del both["rights_issue"]  # Free shares are a capital increase too.
    if "reverse_split" in body and "stock_split" in headed and "stock_split" not in body:
        del both["stock_split"]
    moves = _share_actions(both)
    leading = [action for action in moves if action in headed] or moves[:1]
    if "demerger" in moves and not OFFERS.intersection(headed):
        leading = list(dict.fromkeys(["demerger", *(action for action in leading if action not in OFFERS)]))
    for action in moves:
        if action not in leading:
            token = both.pop(action)
            related = action in OFFERS and ("demerger" in leading or OFFERS.intersection(leading))
            if not related:
                message = f"The notice speaks of a {leading[0]} and of a {action}; only the first was taken.".replace(
                    "_", " "
                )
                reading.doubt("conflict", "actions", message, token)
    return both


def settle_actions(reading: Reading, heading: Heading, announced: Actions) -> Actions:
    """Complete the announced actions from the terms that were found."""
    actions = dict(announced)
    vague = actions.pop("vague", None)
    paid = {name: reading.statements[f"terms.{name}"][0].first for name in CASH if reading.stated(f"terms.{name}")}
    shares = reading.statements.get("terms.shares")
    if (
        shares
        and "demerger" in actions
        and not paid
        and heading.actions.keys() & {"special_dividend", "demerger"} == {"special_dividend"}
    ):
        del actions["demerger"]  # A dividend in kind
    in_kind = shares and not _share_actions(actions) and not paid and "special_dividend" in actions
    for name in CASH:
        if name in actions and name not in paid and (paid or shares) and not in_kind:
            token = actions.pop(name)
            if not (name == "special_dividend" and "demerger" in actions):
                message = (
                    f"The notice speaks of a {name.replace('_', ' ')}, but no amount is called so. It was left out."
                )
                reading.doubt("conflict", "actions", message, token)
    actions |= {name: token for name, token in paid.items() if name not in actions}
    if shares and in_kind and not reading.stated("terms.other_name"):
        message = "The dividend seems to be paid in shares, but the company that they are of was not found."
        reading.doubt("uncertain", "terms.new_shares", message, shares[0].first, shares[0].last)
    elif shares and not in_kind and not _share_actions(actions):
        actions["demerger" if vague else "other"] = vague or shares[0].first
    for token in reading.find("action"):
        name = token.subtag("action") or ""
        if name in ("name_change", "isin_change"):
            actions.setdefault(name, token)
        elif (
            name in BY_RATIO - actions.keys()
            and not reading.stated("published.ratio")
            and _is_separate(name, actions, token)
        ):
            message = f"The text mentions a {name.replace('_', ' ')}, for which no terms were read."
            reading.doubt("unknown_action", "actions", message, token)
    for token in reading.find("label.isin") if actions and "demerger" not in actions else ():
        if any(other.has("changes") and other.sentence == token.sentence for other in token.after(8)):
            actions.setdefault("isin_change", token)
    if not actions and (vague or reading.stated("published.ratio")):
        actions["other"] = vague or reading.statements["published.ratio"][0].first
    return actions


def _is_separate(name: str, actions: Actions, token: Token) -> bool:
    """Boilerplate calls one action by a sibling's name, and a restructuring mentions many."""
    siblings = CASH if name in CASH else BY_RATIO.difference(CASH)
    return not token.used and actions.keys().isdisjoint(siblings) and actions.keys().isdisjoint({"delisting", *OFFERS})


def with_late_actions(reading: Reading, actions: Actions) -> Actions:
    """A share action that a later sentence introduces, with its numbers, belongs to the notice too."""
    if _share_actions(actions) or "delisting" in actions:
        return actions
    for token in reading.find(*(f"action.{name}" for name in (*SPLITS, "bonus_issue", "rights_issue"))):
        if reading.sentence_has(token, "count"):
            return actions | {token.subtag("action") or "": token}
    return actions


def read_stage(reading: Reading, heading: Heading) -> None:
    headed = {tag: token for token in heading.tokens for tag in token.tags}
    cancelled = headed.get("cancel") or next(
        (token for token in reading.find("cancel") if _cancels(reading, token)), None
    )
    final = headed.get("final") or next(
        (
            t
            for t in reading.find("final")
            if (t.starts_line and not t.prev.has("article", "of")) or t.prev.has("title") or t.prev.is_sign("-")
        ),
        None,
    )
    # A split's ratio is known from the start, so in a full notice it takes a close or a table to make it final.
    results = not heading.labelled or reading.stated("published.cum_price")
    published = reading.statements.get("published.ratio") if results else None
    sequel = [
        t for t in reading.find("title")[:1] if t.next.text.isdecimal() and t.next.text[0] == "0" and t.next.value > 1
    ]
    updates = update_marks(reading) or [t for t in reading.find("amend") if reading.sentence_has(t, "money")] or sequel
    if cancelled:
        doubt = (
            None
            if "cancel" in headed
            else "The text says that the action is withdrawn. Confirm that no adjustment stands."
        )
        reading.state("stage", "cancellation", cancelled, rule="stage.cancellation", doubt=doubt)
    elif final or published:
        reading.state("stage", "final", final or (published or [])[0].first, rule="stage.final")
    elif any(row.get("old") for rows in reading.rows.values() for row in rows):
        reading.state(
            "stage",
            "final",
            (reading.find("arrow", "strike_row") or reading.find("size", "strike"))[0],
            rule="stage.final",
        )
    elif updates:
        reading.state("stage", "update", updates[0], rule="stage.update")
    elif first := next(iter(heading.tokens or reading.find("action", "announce")), None):
        reading.state("stage", "announcement", first, rule="stage.announcement")
    for token in reading.find("deferred")[:1]:
        if not cancelled and not reading.sentence_has(token, "date", "conditional"):
            reading.doubt(
                "postponed", "effective_date", "The text speaks of a postponement, without a new date.", token
            )


def update_marks(reading: Reading) -> list[Token]:
    """ "Update on 3 May", "(corrected)", "Correction:", but not "the updated specifications"."""
    return [
        token
        for token in reading.find("update")
        if " " in token.key
        or (token.starts_line and token.capital)
        or token.prev.is_sign("(-:")
        or token.next.is_sign(":")
        or "date" in token.skip("on").tags
    ]


def _cancels(reading: Reading, token: Token) -> bool:
    near = [other for other in (*token.before(12), *token.after(12)) if other.sentence == token.sentence]
    about = any(other.has("action", "transaction", "results", "amount.dividend") for other in near)
    subject = next((other for other in token.before(25) if other.has("trading", "action", "transaction")), token)
    routine = (subject.has("trading") and subject.sentence == token.sentence) or token.skip("of", "article").has(
        "trading", "share"
    )
    return about and not routine and not token.prev.has("negation") and not reading.sentence_has(token, "conditional")


def read_method(reading: Reading, actions: Actions) -> None:
    named = {token.subtag("method"): token for token in reversed(reading.find("method"))}
    published = reading.statements.get("published.ratio")
    if reading.stated("stage") == "cancellation" and not published:
        reading.state("method", "none", reading.statements["stage"][0].first, rule="method.cancelled")
    elif "basket" in named:
        reading.state("method", "basket", named["basket"], rule="method.named")
        if published or "ratio" in named:
            reading.doubt("conflict", "method", "The notice uses both a basket and a ratio.", named["basket"])
    elif published:
        reading.state("method", "ratio", named.get("ratio") or published[0].first, rule="method.published")
        for token in reading.find("basket", "basket_of", "basket_isin")[:1]:
            reading.doubt("conflict", "method", "The notice publishes a ratio, but speaks of a basket too.", token)
    elif waived := [
        token
        for token in reading.find("unadjusted")
        if not token.used and not reading.sentence_has(token, "conditional", "open_interest")
    ]:
        doubt = "The text says that there is no adjustment. Confirm that this holds for all contracts."
        reading.state("method", "none", waived[0], rule="method.waived", doubt=doubt)
    elif named:
        for method, token in sorted(named.items(), key=lambda entry: entry[1].start):
            negated = any(
                t.has("negation") and t.sentence == token.sentence for t in (*token.before(5), *token.after(3))
            )
            reading.state(
                "method",
                method,
                token,
                rule="method.named",
                doubt="The method is named with a negation." if negated else None,
            )
    elif cues := [token for token in reading.find("ratio") if token.key != "ratio"] or reading.find("strike_row"):
        reading.state("method", "ratio", cues[0], rule="method.ratio_named")
    elif (main := actions.keys() - SIDE_ACTIONS) and main <= BY_RATIO:
        reading.state("method", "ratio", actions[min(main)], rule="method.by_action")
    elif actions and actions.keys() <= {"name_change", "isin_change"}:
        reading.state("method", "none", next(iter(actions.values())), rule="method.by_action")
    for token in reading.find("size_by_strike"):
        reading.state("size_rule", "by_strike", token, rule="size_rule")
    for token in reading.find("size_rule"):
        doubt = "The notice makes this rule depend on a condition." if reading.sentence_has(token, "negation") else None
        reading.state("size_rule", token.subtag("size_rule"), token, rule="size_rule", doubt=doubt)
