"""The parts of a basket, from its description, its price formula and what an exercise delivers."""

from collections.abc import Iterator
from decimal import Decimal
from functools import reduce
from itertools import chain, islice, takewhile
from typing import NamedTuple

from ...model import Formula
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Item, Statement
from ..text.names import closest, fits_name, name_after, name_before
from ..text.patterns import Pattern, first_match
from ..text.sentences import Sentence
from ..text.tokens import Token

_ADJECTIVES = "new|old|ordinary*"
PARTS = (
    Pattern(f"@count|indefinite {_ADJECTIVES} noun:share {_ADJECTIVES} of? article? name:capital|unknown"),
    Pattern(f"@count|indefinite {_ADJECTIVES} name:capital|unknown !count&!share&!','~8 noun:share"),
)
PART_ROW = Pattern("@isin&cell weight:figure&cell line")
WEIGHT = Pattern("@figure times !strike&!figure")
LONGEST_TERM = 30
"""Tokens in one term of a basket's price."""


class Part(NamedTuple):
    weight: Decimal
    name: str
    first: Token
    last: Token

    def __str__(self) -> str:
        return f"{self.weight:f} {self.name}"


def _described(notice: Notice, tokens: Iterator[Token]) -> list[Part]:
    """ "a basket containing one Example AG share and 0.2 shares of Other SA"."""
    parts = []
    for count in takewhile(
        lambda t: not t.has("size", "strike", "basket_of", "method") and not t.next.has("times"), tokens
    ):
        match = first_match(PARTS, count)
        run = name_after(match["name"]) if match and count.value and notice.is_free(count) else []
        if match and run and (count.has("count") or match["name"].has("capital") or count.next.has("share")):
            last = max(match["noun"], run[-1], key=lambda token: token.start)
            parts.append(Part(count.smaller, notice.name(run), count, last))
    return parts


def _priced_part(notice: Notice, weight: Token) -> Part | None:
    def within(token: Token) -> bool:
        return not ((token.has("plus") and not token.next.has("legal_form")) or token.has(")", "share", "figure"))

    term = list(takewhile(within, islice(weight.next.onward(), LONGEST_TERM)))
    noun = term[-1].next if term else weight.next.next
    named = [token for token in term if fits_name(token) and token.has("capital") and not token.has("venue")]
    leads = noun.has("share") and (not named or term[-1].has("article", "of"))
    run = name_after(noun.skip("of", "article")) if leads else name_before(named[-1]) if named else []
    return (
        Part(weight.smaller, notice.name(run), weight, max(noun.prev, run[-1], key=lambda t: t.start)) if run else None
    )


def _priced(notice: Notice) -> list[list[Part]]:
    """ "(1.00 x price of the Example AG share) plus (0.20 x ...)", or "1.5 * Example share + ..."."""
    formulas: list[list[Part]] = []
    for weight in (match.first for match in notice.match(WEIGHT)):
        if notice.is_free(weight) and weight.value and (part := _priced_part(notice, weight)):
            if not formulas or not weight.skip_back("(").has("plus"):
                formulas.append([])
            formulas[-1].append(part)
    return formulas


def _weights(parts: list[Part], scale: Decimal = Decimal(1)) -> list[Decimal]:
    return sorted(part.weight / scale for part in parts)


def _listed_under(notice: Notice, sentence: Sentence) -> Iterator[Token]:
    """The lines after a colon, as long as each begins with a weight."""
    for line in notice.sentences[sentence.first.sentence + 1 :] if sentence.has(":") else ():
        if not (line.first.next if line.first.has("sign") else line.first).has("count"):
            break
        yield from line.tokens


def _tabled(notice: Notice) -> list[Part]:
    """Rows of name, ISIN and weight."""
    rows = ((match["weight"], name_before(match.first.prev)) for match in notice.match(PART_ROW))
    return [Part(weight.smaller, notice.name(run), weight, weight) for weight, run in rows if run]


def _descriptions(notice: Notice) -> tuple[list[list[Part]], list[list[Part]]]:
    """Those of the basket itself, and those of what one contract delivers."""
    described = [tabled] if (tabled := _tabled(notice)) else []
    delivered: list[list[Part]] = []
    for sentence in dict.fromkeys(
        map(notice.sentence, notice.find("basket_of", "method.basket", "basket", "delivery"))
    ):
        cue = next((token for token in sentence.tokens if token.has("basket_of")), None)
        cue = cue or next(token for token in sentence.tokens if token.has("method.basket", "basket", "delivery"))
        parts = _described(notice, chain(cue.onward(), _listed_under(notice, sentence)))
        if len(parts) > 1 or (parts and cue.has("basket_of")):
            large = sentence.has("delivery") or (min(part.weight for part in parts) > 1 and described)
            (delivered if large and max(_weights(parts)) >= 10 else described).append(parts)
    return described, delivered


@rule(
    "basket.parts",
    needs="company results",
    examples={
        "Basket Method. It is a basket containing one Norda AG share and 0.2 shares of Luma SA.": (
            "seen.part+=1 Norda AG | seen.part+=0.2 Luma SA"
        ),
        "Méthode du panier. Le panier est composé de 1 action Norda SA et de 0,5 action Luma SA.": (
            "seen.part+=0.5 Luma SA"
        ),
        "Basket Method: (1.00 x price of the Norda share) plus (0.25 x price of the Luma share).": (
            "basket_formula=1.00 x Norda + 0.25 x Luma"
        ),
        "A basket of 1 Norda share and 2 Luma shares. It delivers 100 Norda shares, 20 Luma shares.": (
            "doubt conflict"
        ),
    },
)
def parts(notice: Notice) -> Iterator[Statement]:
    if not notice.find("method.basket", "basket_of"):
        return
    (described, delivered), formulas = _descriptions(notice), _priced(notice)
    if not (main := next(iter(described or formulas), [])):
        return
    own = closest(notice.value("company") or "", (part.name for part in main))
    for part in sorted(main, key=lambda part: part.name != own):
        yield Item(part.first, part.last, "seen.part", part, takes=[part.first], shared=True)
    size = max(_weights(delivered[0])) / max(_weights(main)) if delivered else Decimal(1)
    for other in delivered[:1]:
        yield Fact(other[0].first, other[0].first, "standard_size", [size.normalize() + 0], weak=True, shared=True)
    yield from (Aside(priced[0].first, priced[-1].last, "definition", shared=True) for priced in formulas)
    for other in (*described, *formulas, *delivered):
        yield from (Aside(part.first, part.first, "weight") for part in other)
        if _weights(other, size if other in delivered else Decimal(1)) != _weights(main):
            yield Doubt(
                other[0].first, other[-1].last, "conflict", "basket", "Two descriptions of the basket disagree."
            )
    for priced in formulas[:1]:
        names = [part.name for part in main]
        terms = [
            Formula(op="*", left=Formula(value=p.weight), right=Formula(name=closest(p.name, names) or p.name))
            for p in priced
        ]
        formula = reduce(lambda left, right: Formula(op="+", left=left, right=right), terms)
        yield Fact(priced[0].first, priced[-1].last, "basket_formula", [formula], shared=True, vouches=("unadjusted",))
