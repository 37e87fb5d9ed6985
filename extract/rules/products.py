"""Product codes in the head and in prose, and the products that are left out."""

from collections.abc import Iterator
from itertools import takewhile

from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Item, ProductFact, Statement
from ..text.patterns import Pattern, first_match
from ..text.sentences import Sentence
from ..text.tokens import EDGE, Token
from .code_lists import code_run, codes_after, is_acronym, kind_of

IN_PROSE = (
    Pattern("product|open_interest|contract|kind of|on|link|':'? @code"),
    Pattern("@code kind&!line|contract&!line"),
)
SEVERAL_KINDS = Pattern("kind '/'|and article|exchange* @kind")
BRACKETED = Pattern("'(' exchange|product|':'* @code")
KIND_BESIDE = (
    Pattern("@code '(' kind:kind ')'"),
    Pattern("@code&line kind:kind&cell&!line"),
)
NEW_CODE = (
    Pattern("new product|code|':'|is|filler* @code"),
    Pattern("label.new_name|changes|amend any~4 to @code"),
)
PARTIAL = Pattern("@only article? action !code~24 code:code")
RESULTS = ("settlement", "strike_row", "close", "arrow", "ratio", "expiry_month")


@rule(
    "products.listed",
    needs="company",
    examples={
        "Individual Equity Options (COB & Flex)\tAB1, 6AB": "AB1 kind=option | 6AB kind=option",
        "Futures contracts on dividends of stocks\tA2BC": "A2BC kind=dividend_future",
        "Aandelenopties\tABW1,2,4": "ABW1 kind=option | ABW2 kind=option | ABW4 kind=option",
        "Stock Tracking Future\nABB has announced it.": "",
    },
)
def listed(notice: Notice) -> Iterator[Statement]:
    """A kind of contract, then its codes. A kind with nothing after it is an empty row."""
    for cue in notice.free("kind"):
        codes = [] if cue.prev.has("new") or cue.has("code") else codes_after(cue)
        follower = codes[-1].next if codes else EDGE
        if SEVERAL_KINDS.at(cue):
            continue  # "Options and futures (ABC, ABCF)" does not say which is which.
        if codes and not (codes[0].has("opens") and follower.text.islower() and not follower.has("line")):
            loose = cue.has("kind.any_future") or notice.sentence(cue).zone == "prose"
            yield from (ProductFact(code, code, code.value, kind_of(cue), weak=loose) for code in codes)


@rule(
    "products.typed",
    needs="products.listed",
    examples={"Product\tType\nABCF\tFuture": "ABCF family=future", "ABC (Option) / ABCF (Future)": "ABC kind=option"},
)
def typed(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(*KIND_BESIDE):
        yield ProductFact(match.first, match.first, match.first.value, kind_of(match["kind"]), shared=True)


def _kind_before(code: Token) -> Token:
    """The one kind of contract named since the last code; with several, the codes may be of any."""
    since = takewhile(lambda token: not token.has("code") or token.next.has("legal_form", "share"), code.backward())
    kinds = [token for token in since if token.has("kind")]
    return kinds[0] if kinds and len({kind.has("kind.option") for kind in kinds}) == 1 else EDGE


def _says_left_out(notice: Notice, sentence: Sentence) -> Token:
    """ "No adjustment in ABCF", "ABCF is left unchanged". "If there is no open interest" decides nothing yet."""
    for token in sentence.tokens:
        lacking = token.has("open_interest") and (token.prev.has("lacking") or token.prev.text == "0")
        spared = token.has("unchanged") and not sentence.has(
            "size", "strike", "isin", "label.isin", "column", "product"
        )
        if (token.has("unadjusted") or lacking or spared) and not notice.qualified(token, "conditional"):
            return token
    return EDGE


def _clause(cue: Token) -> list[Token]:
    def within(token: Token) -> bool:
        return not token.has(";", "turn", *RESULTS) and not (token.has("size", "strike") and token.prev.has("new"))

    return [*reversed(list(takewhile(within, cue.backward()))), cue, *takewhile(within, cue.onward())]


@rule(
    "products.left_out",
    needs="products.listed results",
    examples={
        "No adjustment in Futures ABCF, TABC due to no open interest.": "ABCF family=future adjusted=False",
        "Members hold no open positions in ABCP": "ABCP adjusted=False",
        "Options\tABC\nFutures\tABCF\nThe options are adjusted; the futures are left unchanged.": "ABCF adjusted=False",
        "If there is no open interest in ABCF, no adjustment is made.": "",
    },
)
def left_out(notice: Notice) -> Iterator[Statement]:
    for sentence in dict.fromkeys(map(notice.sentence, notice.find("unadjusted", "open_interest", "unchanged"))):
        if not (cue := _says_left_out(notice, sentence)):
            continue
        clause = _clause(cue)
        codes = [
            t
            for t in clause
            if t.has("code") and code_run(t) and not (t.key in notice.names and t.next.has("(", "capital"))
        ]
        vouches = ("x-scope", "unadjusted")
        for code in codes:
            kind = next((token for token in code.backward() if token.has("kind")), EDGE)
            fields = kind_of(kind) | {"adjusted": False}
            yield ProductFact(
                code, code, code.value, fields, takes=(code, cue), shared=True, weak=True, vouches=vouches
            )
        if not codes and not cue.has("open_interest"):
            yield from _kind_left_out(notice, cue, [token for token in clause if token.has("kind")])


def _kind_left_out(notice: Notice, cue: Token, kinds: list[Token]) -> Iterator[Statement]:
    """ "The futures are not adjusted", where the head says which codes those are."""
    if len(kinds) != 1 or not (kinds[0].next is cue or kinds[0].skip("filler", "is", "link") is cue):
        return
    wanted = kinds[0].subtag("kind") or ""
    for code, product in notice.ledger.products.items():
        kind = product.get("kind") or product.get("family") or ""
        if kind == wanted or (wanted == "any_future" and kind.endswith("future")):
            yield ProductFact(kinds[0], cue, code, {"adjusted": False}, shared=True, vouches=("x-scope", "unadjusted"))


@rule(
    "products.new",
    needs="products.left_out",
    examples={
        "The contract size for the new single stock future (ABCG) will be 100.": "new_products+=ABCG",
        "Options\tABC\nThe adjusted options will trade under the new code ABO.": "ABC new_code=ABO",
        "Options\tABC, ABD\nThe adjusted options will trade under the new code ABO.": "doubt uncertain",
    },
)
def new_codes(notice: Notice) -> Iterator[Statement]:
    products = notice.ledger.products
    renamed = {product.get("new_code") for product in products.values()}
    for code in notice.free("code"):
        sentence = notice.sentence(code)
        contracts = [token for token in code.backward() if token.has("kind", "contract")]
        fresh = any(
            t.has("introduce") or (t.has("new") and not t.has("results") and _is_fresh(t)) for t in sentence.tokens
        )
        if (
            code.value in products
            or code.value in renamed
            or code.key in notice.names
            or not sentence.has("kind", "contract", "product")
        ):
            continue
        if fresh and not notice.qualified(code, "negated") and (contracts or first_match(NEW_CODE, code)):
            yield Item(code, code, "new_products", code.value)
        elif first_match(NEW_CODE, code):
            yield _renaming(notice, code, contracts)


def _is_fresh(new: Token) -> bool:
    """ "A new future", but not "the adjusted future"."""
    return not new.has("adjusted") and (
        new.skip("caption", "standard_size", "exchange").has("kind", "contract") or new.prev.has("contract")
    )


def _renaming(notice: Notice, code: Token, contracts: list[Token]) -> Statement:
    named = [token.value for token in code.backward() if token.value in notice.ledger.products and token.has("code")]
    option = next((token.has("kind.option") for token in contracts if token.has("kind")), None)
    alike = [
        name for name, product in notice.ledger.products.items() if option in (None, product.get("kind") == "option")
    ]
    if len(olds := named[:1] or alike) == 1:
        return ProductFact(code, code, olds[0], {"new_code": code.value})
    message = f"{code.value} is a new code, but it is not clear for which product."
    return Doubt(code, code, "uncertain", "products", message, takes=None)


@rule(
    "products.prose",
    needs="products.new",
    examples={
        "Eurex adjusts the options on Elb (EQB) and the futures on it (EQBF).": "EQB kind=option | EQBF family=future",
        "Das gilt für die betroffenen Produkte (BWQ, BWQF).": "BWQ | BWQF",
        "The last trading day for contracts on LVQ was 9 February 2022.": "LVQ",
        "Futures are booked at a Fair Value Price (FVP).": "",
    },
)
def in_prose(notice: Notice) -> Iterator[Statement]:
    renamed = {product.get("new_code") for product in notice.ledger.products.values()}
    for first in notice.free("code"):
        codes, sentence = code_run(first), notice.sentence(first)
        if first.value in renamed or first.value in notice.listed("new_products"):
            yield Aside(first, first, "repeat")
        elif codes and _stands_as_code(notice, first, codes, sentence):
            cue = first.next if first.next.has("kind") and not first.next.has("line") else _kind_before(first)
            for code in codes:
                kind = kind_of(cue) if len(codes) == 1 or cue.has("kind.option", "kind.any_future") else {}
                yield ProductFact(code, code, code.value, kind, weak=True)


def _stands_as_code(notice: Notice, first: Token, codes: list[Token], sentence: Sentence) -> bool:
    if BRACKETED.at(first) and codes[-1].next.has(")", ",", ";"):
        return sentence.has("kind", "contract", "product") and not is_acronym(first)
    in_name = (first.key in notice.names and first.prev.has("on", "of", "link")) or (
        first.next.has("capital") and first.next.has("unknown") and not first.next.has("code", "cell")
    )
    return not in_name and bool(first_match(IN_PROSE, first))


@rule(
    "products.partial",
    needs="products.prose",
    examples={"Only the share consolidation leads to an adjustment of the future (TABC).": "doubt product_ratio"},
)
def partial(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(PARTIAL):
        code = match["code"]
        message = f"Only a part of the action seems to apply to {code.value}. Enter its own ratio if so."
        yield Doubt(code, code, "product_ratio", f"products.{code.value}.ratio", message, vouches=("x-scope",))
