"""The account: a sentence must earn `read`, `stock` or `remark`. Otherwise it is unread, and a finding."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

from ...model import CLOSE_OUTS, OFFERS, Accounted, Event, Finding
from ...model.extraction import Bearing
from ..notice import Notice
from ..qualifiers import qualifiers
from ..resolve import PROVEN_BY_RATIO, Resolved
from ..statements import Fact, Item, ProductFact, Row, Statement
from ..text.names import name_words
from ..text.patterns import Pattern
from ..text.sentences import Sentence
from ..text.tokens import Token
from .classifier import BEARING, STOCK, Leanings, classifier
from .parsed import is_caption, is_parsed, is_verbatim
from .values import unexplained
from .wording import Words, body, words_of

Account = Literal["read", "stock", "remark", "unread"]
Verdict = tuple[Account, tuple[str, ...]]
"""A sentence's account, and the rules or reasons behind it."""

MOST_DOUBT = 5
"""A sentence with more doubt than this is unread. A lower value catches more misleading sentences, and questions more
harmless ones."""
MISPLACED = 0.5
FOREIGN = 0.25
OTHER_METHOD = 0.7
MAX_FINDINGS = 12
ON_CONTRACTS = ("size", "strike", "contract", "kind", "open_interest")
_ON_TERMS = "action amount qualifier count money date kind contract share size strike ratio cancel amend only close"
LEAD_IN = Pattern(f"@background !{'&!'.join(_ON_TERMS.split())}~14 ','")
MEANS = {
    "withdrawn": "may withdraw the action",
    "unadjusted": "may say that nothing is adjusted",
    "x-terms": "may change the terms",
    "x-timing": "may change a date",
    "x-scope": "may change which contracts are concerned",
    "x-method": "may change the method",
}
MISDESCRIBED = "seems to describe another method"
BEARS_ON: dict[str, Bearing] = {
    MEANS["withdrawn"]: "withdrawal",
    MEANS["unadjusted"]: "method",
    MEANS["x-terms"]: "terms",
    MEANS["x-timing"]: "dates",
    MEANS["x-scope"]: "contracts",
    MEANS["x-method"]: "method",
    MISDESCRIBED: "method",
    "date": "dates",
    **dict.fromkeys(("ISIN", "product code", "expiry"), "contracts"),
    **dict.fromkeys(("amount", "currency", "number", "percentage", "ratio", "row", "value"), "terms"),
}
"""By the reason for which a sentence is unread, or by the kind of value that no rule explains in it."""
BEARS_ON |= {one.says: BEARS_ON[MEANS[one.unsettles]] for one in qualifiers().values() if one.unsettles}
UNSETTLING = {f"qualifier.{one.name}": one for one in qualifiers().values() if one.unsettles}


class _Accountant:
    def __init__(self, notice: Notice, resolved: Resolved, event: Event) -> None:
        self.notice, self.proven, self.actions = notice, resolved.proven, event.actions
        self.method = event.method
        self.statements: dict[int, list[Statement]] = defaultdict(list)
        for statement in notice.ledger.statements:
            for number in range(statement.first.sentence, statement.last.sentence + 1):
                self.statements[number].append(statement)
        self.values: dict[int, list[tuple[Token, str]]] = defaultdict(list)
        for token, what in unexplained(notice, resolved.values):
            self.values[token.sentence].append((token, what))
        names = (event.terms.other_name, event.terms.new_name, *(part.name for part in event.basket))
        self.names = notice.names.union(*(name_words(name) for name in names if name))
        void = event.stage == "cancellation" or event.method == "none"
        self.understood = ("unadjusted",) * void
        if event.stage == "cancellation":  # Nothing is adjusted, so no term or method can be wrong.
            self.understood = ("withdrawn", "unadjusted", "x-terms", "x-method", "x-scope")
        closes_out = event.method in CLOSE_OUTS or {*OFFERS, "delisting"}.intersection(event.actions)
        own = {event.method, "closeout" if closes_out else None}
        self.other_methods = (
            () if void or not event.method else [m for m in ("ratio", "basket", "closeout") if m not in own]
        )

    def verdicts(self) -> list[Verdict]:
        sentences = self.notice.sentences
        by_rules = list(map(self._by_rules, sentences))
        left = [sentence for sentence, verdict in zip(sentences, by_rules, strict=True) if not verdict]
        by_wording = map(self._by_wording, left, self.notice.judge(list(map(self._wording, left))))
        return [verdict or next(by_wording) for verdict in by_rules]

    def _said(self, sentence: Sentence) -> tuple[tuple[str, ...], bool]:
        """The rules that spoke of the sentence, and whether they read a term from it."""
        statements = self.statements[sentence.first.sentence]
        return tuple(dict.fromkeys([statement.rule for statement in statements])), any(map(_reads_term, statements))

    def _by_rules(self, sentence: Sentence) -> Verdict | None:
        """None if it takes the classifier to tell."""
        if values := self.values[sentence.first.sentence]:
            listed = " and ".join(f"the {what} {self.notice.name([token])!r}" for token, what in values[:3])
            return "unread", (f"no rule explains {listed}",)
        statements = self.statements[sentence.first.sentence]
        if is_caption(self.notice, sentence, self.names) or is_parsed(sentence, statements, self.names):
            rules, read = self._said(sentence)
            return ("read", rules) if read else ("stock", rules or ("caption",))
        if sentence.zone != "furniture":
            return None
        if classifier().warns(self._words(sentence.tokens, sentence)):
            return "unread", ("may be a mark on the notice",)
        rules, read = self._said(sentence)
        return "read" if read else "stock", (*rules, "furniture")

    def _by_wording(self, sentence: Sentence, leanings: Leanings) -> Verdict:
        if reason := self._bearing(sentence, self.statements[sentence.first.sentence], leanings):
            return "unread", (reason,)
        rules, read = self._said(sentence)
        if read:
            return "read", rules
        label = max((*STOCK, "remark", "plain"), key=leanings.__getitem__)
        return "stock" if label in STOCK else "remark", (*rules, f"classifier: {label}")

    def bears_on(self, sentence: Sentence, reasons: tuple[str, ...]) -> set[Bearing]:
        values = (what for _, what in self.values[sentence.first.sentence])
        return {BEARS_ON[reason] for reason in (*reasons, *values) if reason in BEARS_ON}

    def _words(self, tokens: list[Token], sentence: Sentence) -> Words:
        return words_of(tokens, self.names, classifier().common, self.notice.language_of(sentence))

    def _wording(self, sentence: Sentence) -> Words:
        """Without what rules parsed word for word, and without a harmless lead-in."""
        claims = self.notice.ledger.claims
        tokens = [token for token in sentence.tokens if not (token in claims and is_verbatim(claims[token]))]
        if (lead_in := _lead_in(sentence)) and not classifier().warns(self._words(lead_in, sentence)):
            tokens = [token for token in tokens if token.start > lead_in[-1].start]
        return self._words(tokens, sentence)

    def _announces(self, sentence: Sentence) -> bool:
        if "demerger" not in self.actions:
            return False
        named = {token.subtag("action") for token in sentence.tokens} - {None}
        plain = not sentence.has(
            "money", "count", "cancel", "deferred", "qualifier.negated", "unchanged", "amend", "in_addition"
        )
        return named == {"demerger"} and plain and not sentence.has(*ON_CONTRACTS)

    def _bearing(self, sentence: Sentence, statements: list[Statement], leanings: Leanings) -> str | None:
        understood = {*self.understood, *(label for statement in statements for label in statement.vouches)}
        # Proof beats wording: where the exchange's figures follow from the terms as read, those terms are settled.
        if self.proven and any(isinstance(s, Fact) and s.field in PROVEN_BY_RATIO for s in statements):
            understood.add("x-terms")
        for qualifier in () if sentence.tags.isdisjoint(UNSETTLING) else UNSETTLING.values():
            if qualifier.unsettles not in understood and qualifier.is_unsettling(sentence, self.method):
                return qualifier.says
        # A sentence that announces the action describes a business, in words that no training has met.
        announces = self._announces(sentence)
        understood |= {"withdrawn", "unadjusted"} if announces else set()
        unknown = [label for label in BEARING if label not in understood]
        # A sentence that sounds like terms must have given some, and a remark does not speak of the contracts.
        misplaced = [
            *["plain"] * (not statements and not sentence.has("action", "condition") and sentence.is_closed),
            *["remark"] * (sentence.has("kind", "size", "strike", "ratio") and not statements),
        ]
        bearing = leanings.towards(*unknown) + MISPLACED * leanings.towards(*misplaced)
        # Standing text is harmless only in a notice of its own method.
        if sentence.is_closed and not statements:
            bearing += FOREIGN * leanings.towards(*self.other_methods)
        if unknown and _doubt(bearing, min(leanings.unfamiliar, 2) if announces else leanings.unfamiliar) > MOST_DOUBT:
            return MEANS[max(unknown, key=leanings.__getitem__)]
        # All methods speak of strikes and prices; only a factor shows the ratio method.
        others = [
            method for method in self.other_methods if method != "ratio" or sentence.has("ratio", "times", "divided")
        ]
        on_contracts = sentence.has(*ON_CONTRACTS) and not sentence.has("share")
        if sentence.is_closed and on_contracts and leanings.towards(*others) >= OTHER_METHOD:
            return MISDESCRIBED
        return None


def _lead_in(sentence: Sentence) -> list[Token]:
    """An opening clause of background, before the action is named, that has no word on terms or contracts."""
    match = LEAD_IN.at(body(sentence.tokens)[0])
    return match.tokens if match and any(token.has("action", "money") for token in match.last.onward()) else []


def _doubt(bearing: float, unfamiliar: int) -> float:
    """The odds that the sentence bears on the outcome, which unfamiliar wording raises.

    In the training, misleading sentences are as familiar as harmless ones; in new notices they are much less so.
    """
    return bearing / max(1 - bearing, 1e-6) * (1 + unfamiliar) ** 2


def _reads_term(statement: Statement) -> bool:
    if isinstance(statement, Fact):
        return statement.field not in ("exchange", "stage", "method") or bool(statement.vouches)
    return isinstance(statement, ProductFact | Row) or (
        isinstance(statement, Item) and statement.field != "arrangements"
    )


def account(notice: Notice, resolved: Resolved, event: Event) -> tuple[list[Accounted], list[Finding]]:
    accountant = _Accountant(notice, resolved, event)
    entries = []
    for sentence, (verdict, by) in zip(notice.sentences, accountant.verdicts(), strict=True):
        text = notice.name(sentence.tokens)
        entries.append(Accounted(verdict, sentence.zone, by, sentence.first.start, sentence.last.end, text))
    return entries, list(_findings(accountant, entries))


def _findings(accountant: _Accountant, entries: list[Accounted]) -> Iterator[Finding]:
    notice = accountant.notice
    unread = [
        (entry, sentence)
        for entry, sentence in zip(entries, notice.sentences, strict=True)
        if entry.account == "unread"
    ]
    for index, (entry, sentence) in enumerate(unread[: MAX_FINDINGS + 1]):
        words = entry.text if len(entry.text) <= 240 else f"{entry.text[:240]}…"
        message = f'Not understood ({entry.by[0]}): "{words}"'
        if index == MAX_FINDINGS and unread[index + 1 :]:
            message = f"{len(unread) - index} more sentences were not understood; `exdate explain` lists all."
        covered = unread[index:] if index == MAX_FINDINGS else [(entry, sentence)]
        bears_on: list[Bearing] = sorted({what for one, its in covered for what in accountant.bears_on(its, one.by)})
        evidence = notice.cite(sentence.first, sentence.last, "account")
        yield Finding(code="unread_sentence", message=message, evidence=evidence, bears_on=tuple(bears_on))
