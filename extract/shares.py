"""How many new shares for how many old: in words, found by a spaCy matcher, or as a bare ratio such as 3:1."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import groupby

from spacy.matcher import Matcher
from spacy.tokens import Doc

from ..model import OFFERS, SPLITS
from .lexicon import lexicon
from .names import fits_name, name_run
from .reading import Reading
from .tokens import Token

# A sentence is reduced to N (a count), S (share), R (right), P (per), I (into), and one letter for each run of
# other words: a (up to 2 words), b (up to 9), c (up to 14) or d. Counted repeats would make the matcher exponential.
# A role before a colon names that count; an absent old count is one. Earlier patterns are preferred.
GRAMMAR = (
    "new:N ab? S abcS* P old:N",  # 3 new shares for each 10
    "new:N ab? S abcS* P ab? S",  # 0.2 Example shares for each share
    "old:N ab? SR abcS* I ab? new:N",  # 10 old shares become 1
    "P old:N ab? S abcSI* new:N ab? S",  # every 9 shares carry the right to 4 new shares
    "P ab? S abcSI* new:N ab? S",  # each share is split into 3 shares
    "new:N a? P old:N",  # 3 for 1
    "new:N P ab? S",  # 0.25 for each share
)
RUNS = ((2, "a"), (9, "b"), (14, "c"))
COUNTS = ("count_old", "count_new")
MAX_MATCH = 12
MAX_SENTENCE = 150


@dataclass(frozen=True, eq=False)
class Shares:
    """Equal when the proportion is: 17 for 10 is 1.7 for 1."""

    old: Decimal
    new: Decimal

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shares) and self.old * other.new == self.new * other.old

    def __hash__(self) -> int:
        return hash(Fraction(self.new) / Fraction(self.old))

    def __str__(self) -> str:
        return f"{self.new:f} new for {self.old:f} old"


@cache
def _matcher() -> Matcher:
    matcher = Matcher(lexicon().vocab)
    for rank, rule in enumerate(GRAMMAR):
        pattern = []
        for step in rule.split():
            symbols = step.rpartition(":")[2].rstrip("?*")
            test = symbols if len(symbols) == 1 else {"IN": list(symbols)}
            pattern.append({"ORTH": test} | ({"OP": step[-1]} if step[-1] in "?*" else {}))
        matcher.add(rank, [pattern])
    return matcher


def counts_shares(token: Token) -> bool:
    """True if only a name and adjectives lie between the token and the word "share"."""
    for other in token.after(9):
        if other.has("share"):
            return True
        if other.sentence != token.sentence or not (
            fits_name(other) or other.has("new", "old", "additional", "ordinary") or other.text == "-"
        ):
            return False
    return False


def _symbol(token: Token, *, price_unit: bool) -> str:
    if "count" in token.tags and not token.used and not token.next.has("percent"):
        return "N"
    if "indefinite" in token.tags and token.text.islower() and counts_shares(token) and not token.prev.has("money"):
        return "N"
    if token.has("per_share", "per_new_share"):
        return "w" if price_unit or token.prev.has("figure") else "PS"
    return next(
        (symbol for tag, symbol in (("share", "S"), ("per", "P"), ("into", "I"), ("right", "R")) if tag in token.tags),
        "w",
    )


def _reduce(sentence: list[Token], *, rights: bool) -> tuple[list[str], list[Token]]:
    symbols, tokens = [], []
    for index, token in enumerate(sentence):
        if token.has("abbreviation") or token.text == ".":
            continue
        # In "at EUR 5 per share for every 4 held", "per share" is the unit of the price.
        priced = token.skip_back("amount.cash", "filler").has("money") or token.prev.has("money")
        unit = priced and (
            rights or any(later.has("per") for later in sentence[index + 1 :]) or not any(s == "S" for s in symbols)
        )
        symbol = _symbol(token, price_unit=unit)
        if token.has("action.bonus_issue") and token.prev.has("count", "indefinite", "new"):
            symbol = "S"  # "1 bonus share for every 10"
        if symbol == "P" and priced and not token.next.has("count") and not any(s == "S" for s in symbols):
            symbol = "w"
        symbols += symbol
        tokens += [token] * len(symbol)
    reduced: list[tuple[str, Token]] = []
    for plain, group in groupby(zip(symbols, tokens, strict=True), key=lambda pair: pair[0] == "w"):
        run = list(group)
        reduced += [(next((letter for most, letter in RUNS if len(run) <= most), "d"), run[0][1])] if plain else run
    return [symbol for symbol, _ in reduced], [token for _, token in reduced]


def read_shares(reading: Reading, actions: set[str]) -> None:
    for number in dict.fromkeys(token.sentence for token in reading.find("count", "indefinite") if not token.used):
        sentence = reading.sentences[number][:MAX_SENTENCE]
        if reading.sentence_has(sentence[0], "per", "into", "per_share") and not reading.sentence_has(
            sentence[0], "standard_size"
        ):
            _in_words(reading, sentence, actions)
    for first in reading.find("figure"):
        _bare_ratio(reading, first, actions)
    _share_table(reading, actions)


def _in_words(reading: Reading, sentence: list[Token], actions: set[str]) -> None:
    symbols, tokens = _reduce(sentence, rights="rights_issue" in actions)
    if "N" not in symbols:
        return
    taken: set[int] = set()
    for rank, start, end in sorted(_matcher()(Doc(lexicon().vocab, words=symbols)), key=lambda m: (m[0], m[1], m[2])):
        counts = [tokens[index] for index in range(start, end) if symbols[index] == "N"]
        if end - start > MAX_MATCH or taken.intersection(range(start, end)) or not all(count.value for count in counts):
            continue
        if "S" not in symbols and not reading.sentence_has(tokens[start], "action", "ratio_of"):
            continue
        taken.update(range(start, end))
        roles = dict(zip((step[:3] for step in GRAMMAR[rank].split() if ":" in step), counts, strict=True))
        new, old = roles["new"], roles.get("old")
        if old and (_marked(new, "old") or _marked(old, "new")) and not (_marked(new, "new") or _marked(old, "old")):
            new, old = old, new
        last = tokens[end - 1]
        last = (
            next((t for t in last.after(9) if t.has("share")), last)
            if last is counts[-1] and counts_shares(last)
            else last
        )
        readings = [
            Shares(o, n)
            for n in (new.value, new.other)
            if n
            for o in ((old.value, old.other) if old else (Decimal(1),))
            if o
        ]
        readings = [_in_action(shares, actions, new, becomes="I" in symbols[start:end]) for shares in readings]
        doubt = (
            "The ratio counts rights; check that one share carries one right." if "R" in symbols[start:end] else None
        )
        if not old and new.has("indefinite"):
            doubt = "No number is written in this ratio."
        spanned = [t for t in tokens[start].through(last) if t.has("money", "isin", "garbled", "date") and not t.used]
        former = tokens[start].skip_back("filler", "ratio_of").has("former")
        rule = f"shares.grammar_{rank + 1}"
        reading.offer("terms.shares", readings, tokens[start], last, rule=rule, doubt=doubt, former=former)
        for token in spanned:
            token.used = False
        _other_share(reading, new, actions)


def _marked(count: Token, tag: str) -> bool:
    return count.next.has(tag) or any(token.has("share") and token.next.has(tag) for token in count.after(1))


def _in_action(shares: Shares, actions: set[str], new: Token, *, becomes: bool) -> Shares:
    """In a split the old shares become the new; in a bonus issue the new come on top."""
    if actions & SPLITS and (new.next.has("additional", "action.bonus_issue") or new.next.next.has("additional")):
        return Shares(shares.old, shares.old + shares.new)
    if (
        "bonus_issue" in actions
        and becomes
        and shares.new > shares.old
        and not new.next.has("additional", "new", "action")
    ):
        return Shares(shares.old, shares.new - shares.old)
    return shares


def _other_share(reading: Reading, count: Token, actions: set[str]) -> None:
    if actions & {*SPLITS, "rights_issue", "bonus_issue"}:
        return
    before_noun = count.skip("new", "ordinary", "additional")
    start = (
        before_noun.skip("of", "article") if before_noun.has("share") and before_noun.next.has("of") else before_noun
    )
    if not reading.stated("terms.other_name") and start and (run := name_run((start, *start.after(9)))):
        reading.state_name("terms.other_name", run, rule="shares.other_name")


def _bare_ratio(reading: Reading, first: Token, actions: set[str]) -> None:
    """ "1:10" and "10:1" can both be forward splits: the kind of split settles the order, and nothing else does."""
    second = first.next.next
    joined = first.next.text == ":" or (
        first.skip_back("filler").has("ratio_of") and (first.next.has("to") or first.next.text == "/")
    )
    if first.used or second.used or not joined or "figure" not in second.tags or not (first.value and second.value):
        return
    if not reading.sentence_has(first, "action", "ratio_of", "ratio") or first.prev.has("version"):
        return
    low, high = sorted((first.value, second.value))
    readings = [Shares(first.value, second.value), Shares(second.value, first.value)]
    if "stock_split" in actions:
        readings = [Shares(low, high)]
    elif "reverse_split" in actions:
        readings = [Shares(high, low)]
    elif "bonus_issue" in actions:
        readings = [Shares(high, low), Shares(low, high), *([Shares(low, high - low)] if high > low else [])]
    elif not actions & {*OFFERS, "rights_issue", "demerger", "special_dividend", "vague"}:
        return
    doubt = "A number in the ratio can be read two ways." if first.other or second.other else None
    former = first.skip_back("filler", "ratio_of").has("former") or (
        first.prev.has("from") and second.next.has("to") and not first.prev.has("of")
    )
    reading.offer("terms.shares", readings, first, second, rule="shares.ratio", doubt=doubt, former=former)


def counted(reading: Reading, tag: str) -> Token | None:
    figures = (cue.skip(signs=":=") for cue in reading.find(tag))
    return next((token for token in figures if token.has("figure") and token.value), None)


def _share_table(reading: Reading, actions: set[str]) -> None:
    """Eurex's table of shares before and after. Its "number of new shares" is the total, old ones included."""
    old, new = (counted(reading, tag) for tag in COUNTS)
    if not (old and new):
        return
    readings = [Shares(old.value, new.value)]
    if actions & {"rights_issue", "bonus_issue"} and new.value > old.value:
        readings.insert(0, Shares(old.value, new.value - old.value))
    reading.claim(old)
    reading.offer("terms.shares", readings, new, rule="shares.table")
