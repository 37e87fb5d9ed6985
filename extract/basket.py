"""The parts of a basket, from its description, its price formula and what an exercise delivers."""

from decimal import Decimal
from functools import reduce
from typing import Any, NamedTuple

from ..model import Formula
from .names import closest, fits_name, name_run
from .reading import Reading
from .shares import counts_shares
from .tokens import Token


class Part(NamedTuple):
    weight: Decimal
    name: str
    first: Token
    last: Token


def _described(reading: Reading, cue: Token) -> list[Part]:
    """ "a basket containing one Example AG share and 0.2 shares of Other SA"."""
    parts = []
    for count in cue.after(60):
        if (
            count.sentence != cue.sentence
            or count.has("size", "strike", "basket_of", "method", "per")
            or count.next.has("times")
        ):
            break
        if (
            count.has("count", "indefinite")
            and count.value
            and not count.used
            and (counts_shares(count) or count.next.text == "-")
        ):
            noun = next((token for token in count.after(10) if token.has("share")), count)
            start = count.skip("new", "old", "ordinary")
            run = (
                name_run(noun.next.after(9))
                if start is noun and noun.next.has("of")
                else name_run((start, *start.after(9)))
            )
            if run:
                last = max(noun, run[-1], key=lambda token: token.start)
                parts.append(Part(count.smaller, reading.words(run[0], run[-1]), count, last))
                reading.claim(count, last)
    return parts


def _priced(reading: Reading) -> list[list[Part]]:
    """ "(1.00 x price of the Example AG share) plus (0.20 x ...)", or "1.5 * Example share + ..."."""
    formulas: list[list[Part]] = []
    for weight in reading.find("figure"):
        if weight.used or not weight.next.has("times") or weight.next.next.has("strike", "figure") or not weight.value:
            continue
        term = []
        for token in weight.next.after(30):
            if (
                (token.has("plus") and not token.next.has("legal_form"))
                or token.text == ")"
                or token.has("share", "figure")
            ):
                break
            term.append(token)
        noun = term[-1].next if term else weight
        named = [token for token in term if fits_name(token) and token.capital]
        if noun.has("share") and noun.next.has("of") and (not named or term[-1].has("article", "of")):
            run = name_run(noun.next.after(9))
        else:
            run = name_run((named[-1], *named[-1].before(9))) if named else []
        if run:
            if not formulas or not weight.skip_back(signs="(").has("plus"):
                formulas.append([])
            formulas[-1].append(
                Part(weight.smaller, reading.words(run[0], run[-1]), weight, max(noun, run[-1], key=lambda t: t.start))
            )
            weight.used = True
    return formulas


def _weights(parts: list[Part], scale: Decimal = Decimal(1)) -> list[Decimal]:
    return sorted(part.weight / scale for part in parts)


def read_basket(reading: Reading) -> list[Part]:
    described: list[list[Part]] = []
    delivered: list[list[Part]] = []
    for cue in reading.find("basket_of", "method.basket"):
        if parts := _described(reading, cue):
            (delivered if reading.sentence_has(cue, "delivery") else described).append(parts)
    formulas = _priced(reading)
    parts = next(iter(described or formulas), [])
    if not parts:
        for token in (part.first for parts in delivered for part in parts):
            token.used = False
        return []
    size = delivered[0][0].weight / parts[0].weight if delivered else Decimal(1)
    if delivered and not reading.stated("standard_size"):
        reading.state("standard_size", size.normalize() + 0, delivered[0][0].first, rule="basket.deliverable")
    others = [(other, Decimal(1)) for other in described[1:] + formulas[1:]] + [(other, size) for other in delivered]
    for other, scale in others:
        if _weights(other, scale) != _weights(parts):
            reading.doubt(
                "conflict", "basket", "Two descriptions of the basket disagree.", other[0].first, other[-1].last
            )
    own = closest(reading.stated("company") or "", (part.name for part in parts))
    parts.sort(key=lambda part: part.name != own)
    if formulas:
        names = [part.name for part in parts]
        terms = [
            Formula(op="*", left=Formula(value=part.weight), right=Formula(name=closest(part.name, names) or part.name))
            for part in formulas[0]
        ]
        formula = reduce(lambda left, right: Formula(op="+", left=left, right=right), terms)
        first, last = formulas[0][0].first, formulas[0][-1].last
        first, last = sorted((first, last), key=lambda token: token.start)
        reading.state("basket_formula", formula, first, rule="basket.formula")
        reading.statements["basket_formula"][-1].last = last
    return parts


def basket_fields(reading: Reading, parts: list[Part], values: dict[str, Any]) -> list[dict[str, Any]]:
    """Give each part the ISIN that the notice names for it; the company's own share has the notice's."""
    names = [part.name for part in parts]
    isins = {closest(name, names): token for name, token in reading.named_isins}
    own = closest(values.get("company") or "", names)
    fields = []
    for index, part in enumerate(parts):
        token = isins.get(part.name)
        reading.evidence[f"basket.{index}"] = reading.cite(part.first, part.last, "basket.part")
        isin = (values.get("terms.new_isin") or values.get("isin")) if part.name == own else None
        if token:
            token.used, isin = True, token.value
            reading.evidence[f"basket.{index}.isin"] = reading.cite(token, None, "isin.named")
        fields.append({"name": part.name, "isin": isin, "weight": part.weight})
    return fields
