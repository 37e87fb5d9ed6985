"""The published closes, ratio and exchange rate, and the venue whose close counts."""

from collections.abc import Iterator

from ...model import OFFERS, FxRate
from ...model.event import PENCE_SHIFTS
from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Fact, Item, ProductFact, Statement, fact
from ..text.names import likeness
from ..text.patterns import Match, Pattern
from ..text.tokens import Token
from .code_lists import code_run
from .formula import equals_figure
from .formula_grammar import OPERATORS
from .heading import announced

RATIO = Pattern(
    "@ratio|ratio_letter per|kind|product|'('* codes:code|'/'|','* is|filler|ratio_letter|':'|'='|'('|')'* value:any"
)
RATIO_IN_PROSE = Pattern("@ratio !figure&!money&!size&!strike~10 is|filler|':'|'=' value:figure&!whole")
FROM_CLOSE = Pattern("@ratio_of codes:code? value:figure&!whole '.'|','|';'")
RATIO_DECIMALS = 5
_STRUCTURE = (
    "ratio close size settlement strike symbol label.other label.effective_date label.isin results arrow strike_row "
    "bullet money minus ';' '=' '/'"
)
_OF_CLOSE = "&".join(f"!{tag}" for tag in _STRUCTURE.split())
CLOSES = (
    Pattern(f"@close between:{_OF_CLOSE}~18 price:money"),
    Pattern(f"@close between:{_OF_CLOSE}~18 ':' price:figure"),
    Pattern(f"@close between:{_OF_CLOSE}~8 price:figure&!whole"),
    Pattern("@close ':'|'='|'-'? price:money|figure&!whole"),
    Pattern("@close '(' symbol|capital ')' ':'|'='? price:money|figure&!whole"),
)
_TITLE = "ratio&cell|amount&cell|action&cell"
BY_COLUMN = Pattern(f"before:{_TITLE}* @close:close&cell after:{_TITLE}* values:money&cell|figure&cell+")
FX = Pattern("@fx any~10 rate:figure&!whole|money")
VENUES = (Pattern("@close any~14 venue:venue"), Pattern("venue:venue @close"))


@rule(
    "prices.ratio",
    needs="formula prices.by_column",
    examples={
        "R-Factor: 0,98915989": "published.ratio=0.98915989",
        "Aus diesem Tausch ergibt sich ein R-Faktor von\n1,56250000.": "published.ratio=1.56250000",
        "R-Factor ABC: 0.95\nR-Factor ABCG: 0.97": "ABCG ratio=0.97 | doubt product_ratio",
        "Holders get shares at a ratio of 0.5 for each share.": "",
    },
)
def ratio(notice: Notice) -> Iterator[Statement]:
    first = None
    for match in (*notice.match(RATIO, RATIO_IN_PROSE), *_from_close(notice)):
        cue, value, codes = match.first, match["value"], code_run(match["codes"])
        worked = cue.next.has("=", ":") or (cue.has("capital") and value.has("symbol", "figure"))
        if worked and (not value.has("figure") or value.next.has(*OPERATORS)):
            value = equals_figure(cue) or value
        if not (notice.is_free(value) and _is_ratio(cue, value)):
            continue
        own = codes and first not in (None, value.value)
        for code in codes:
            yield ProductFact(
                code,
                code,
                code.value,
                {"ratio": value.value if own else None},
                takes=(code, value) if own else None,
                shared=True,
            )
            if own:
                yield Doubt(
                    code,
                    value,
                    "product_ratio",
                    f"products.{code.value}.ratio",
                    f"{code.value} has a ratio of its own.",
                )
        if not own:
            first = first or value.value
            yield Fact(value, value, "published.ratio", [value.smaller])


def _from_close(notice: Notice) -> Iterator[Match]:
    """ "A ratio of" mostly counts shares; not so where a close leads to it, and it has the decimals of a factor."""
    for match in notice.match(FROM_CLOSE):
        long = -match["value"].smaller.as_tuple().exponent >= RATIO_DECIMALS
        if long and notice.sentence(match.first).has("close") and announced(notice).isdisjoint({*OFFERS, "demerger"}):
            yield match


def _is_ratio(cue: Token, value: Token) -> bool:
    if not value.has("figure") or (cue.has("ratio_letter") and not cue.next.has("=", ":", "is")):
        return False
    computed = value.next.has(*OPERATORS) and not value.next.has("-")
    counts = value.next.has(":") or (
        value.next.has("per", "share", "new", "to") and not value.next.has("line", "capital")
    )
    numbering = value.has("whole") and (
        (value.next.has(".") and value.has("line")) or not value.prev.has(":", "=", "is")
    )
    return not (computed or counts or numbering or value.next.has("decimals"))


def _closes(notice: Notice) -> dict[Token, list[Token]]:
    """Each published close, with the words that say whose it is."""
    found: dict[Token, list[Token]] = {}
    for match in notice.match(*CLOSES):
        price, between = match["price"], match.all("between")
        in_formula = (price.next.has(*OPERATORS) and not price.next.has("-")) or (
            price.prev.has("-") and price.prev.prev is match.first and price.next.has(")")
        )
        other_role = any(token.has("amount", "action", "times", "divided") for token in between) and not price.prev.has(
            ":"
        )
        if notice.is_free(match.first) and notice.is_free(price) and not (in_formula or other_role):
            named = [t for t in between if t.has("capital", "name_link") and not t.has("venue", "share", "time", "of")]
            found.setdefault(price, named)
    return dict(sorted(found.items(), key=lambda entry: entry[0].start))


@rule(
    "prices.closes",
    needs="company formula prices.by_column",
    examples={
        "Closing price: GBp: 240.60": "published.cum_price=240.60 | published.currency=GBX",
        "Norda AG: Spin-off\nClosing price Luma: 23.00\nClosing price Norda: 46.00": (
            "published.other_price=23.00 | published.cum_price=46.00"
        ),
        "De slotkoers van het aandeel op 3 mei 2027 was € 31,42.": "published.cum_price=31.42",
    },
)
def closes(notice: Notice) -> Iterator[Statement]:
    """With two closes, the one whose name is most like the company's is the cum price."""
    found, company = _closes(notice), notice.value("company")
    names = {price: " ".join(word.text for word in words) for price, words in found.items()}
    for words in [words for words in found.values() if words and not words[0].has("code")][: not company]:
        company = notice.name(words)
        doubt = "The company is named only beside a closing price, which may be another share's."
        yield Fact(words[0], words[-1], "company", [company], doubt=doubt, shared=True)
    products = notice.ledger.products
    scores = {name: 1.0 if not name or name in products else likeness(name, company or "") for name in names.values()}
    best = max(scores.values(), default=0)
    for price, name in names.items():
        own = scores[name] == best or (scores[name] > 0.5 and not announced(notice) & {*OFFERS, "demerger"})
        doubt = f"It is not clear whose close {notice.name([price])} is." if len(scores) > 1 and not best else None
        field, unit = ("cum_price", "currency") if own else ("other_price", "other_currency")
        yield fact(f"published.{field}", price, doubt=doubt, takes=(*found[price], price), shared=True)
        if price.currency:
            yield Fact(price, price, f"published.{unit}", [price.currency], shared=True)


@rule(
    "prices.by_column",
    needs="heading",
    examples={
        "Cum Event Price\tSpecial dividend\tRatio\nEUR 73.10\tEUR 5.00\t0.93160055": (
            "published.cum_price=73.10 | seen.amount+=special_dividend | published.ratio=0.93160055"
        )
    },
)
def by_column(notice: Notice) -> Iterator[Statement]:
    """One row of figures under one row of their names."""
    for match in notice.match(BY_COLUMN):
        titles, values = [*match.all("before"), match["close"], *match.all("after")], match.all("values")
        for title, value in zip(titles, values, strict=True) if len(titles) == len(values) > 1 else ():
            if title.has("close", "ratio"):
                yield fact("published.cum_price" if title.has("close") else "published.ratio", value)
            else:
                yield Item(value, value, "seen.amount", title.subtag("action") or title.subtag("amount"))
            if title.has("close") and value.currency:
                yield Fact(value, value, "published.currency", [value.currency], shared=True)


@rule(
    "prices.venue",
    needs="heading",
    examples={
        "Cum Event Price: the official closing price on Euronext Brussels.": (
            "price_venue=Euronext Brussels | price_market=XBRU"
        ),
        "We start from the Xetra closing price.": "price_market=XETR",
    },
)
def venue(notice: Notice) -> Iterator[Statement]:
    places = sorted((match["venue"] for match in notice.match(*VENUES)), key=lambda token: token.start)
    for place in places[:1]:
        yield Fact(place, place, "price_venue", [notice.name([place])], shared=True)
        if not announced(notice) & OFFERS:  # There it may be the bidder's.
            yield Fact(place, place, "price_market", [place.subtag("venue")], shared=True)


@rule(
    "fx.rate",
    needs="amounts.currency",
    examples={
        "Norda pays a special dividend of USD 2.20.\nClosing price: EUR 40.00\nFX rate: 1.10": (
            "published.fx=EUR/USD=1.10 or USD/EUR=1.10"
        )
    },
)
def exchange_rate(notice: Notice) -> Iterator[Statement]:
    """Notices rarely say which way round a rate is; the published ratio tells."""
    quoted = notice.value("published.currency")
    foreign = [notice.value(field) for field in ("terms.currency", "published.other_currency")]
    home = "GBP" if quoted == "GBX" else quoted
    away = next((code for code in foreign if code and code != quoted and (code, quoted) not in PENCE_SHIFTS), None)
    for match in notice.match(FX):
        rate = next(
            (t for t in (match["rate"], *match["rate"].onward()) if t.has("figure", "money") and t.value != 1), None
        )
        if rate and rate.value and home and away:
            readings = [
                FxRate(base=base, quote=quote, rate=rate.smaller) for base, quote in ((home, away), (away, home))
            ]
            yield Fact(rate, rate, "published.fx", readings, takes=list(match.first.through(rate)), shared=True)
