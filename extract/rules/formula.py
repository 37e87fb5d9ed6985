"""Read the notice's own formula for the ratio into a tree."""

from collections import defaultdict
from collections.abc import Iterator

from ...model import OFFERS, Formula
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Statement
from ..text.tokens import EDGE, Token
from .formula_grammar import DEFINED, OPENERS, OPERATORS, NotAFormulaError, Parser, count_at, is_letter, name_of
from .formula_legend import TERSE, legend
from .heading import announced
from .shares import COUNTS, counted

LEGEND_PASSES = 2
"""A letter may be explained by another that the legend gives later."""


def _counts(notice: Notice) -> dict[str, Formula]:
    """The numbers of shares: as the notice's table gives them, or else by name."""
    old, new = Formula(name="old_shares"), Formula(name="new_shares")
    on_top = announced(notice) & {"rights_issue", "bonus_issue"}
    names = {"count_old": old, "count_new": new, "count_after": Formula(op="+", left=old, right=new) if on_top else new}
    return names | {tag: Formula(value=figure.value) for tag in COUNTS if (figure := counted(notice, tag))}


def _letters(
    notice: Notice, known: dict[str, Formula], currency: str | None, company: str | None
) -> dict[str, Formula]:
    """What each letter stands for. One that is explained in two ways, or in a way not understood, is left out."""
    entries, letters = legend(notice), {}
    for _ in range(LEGEND_PASSES):
        meanings: dict[str, list[Formula | None]] = defaultdict(list)
        for letter, meaning in entries:
            try:
                meanings[letter.text].append(Parser(meaning, letters | known, currency, company).meaning(letter))
            except NotAFormulaError:
                meanings[letter.text].append(None)
        letters = {
            text: first for text, (first, *rest) in meanings.items() if first and all(first == one for one in rest)
        }
    return letters


def _terse_entries(notice: Notice) -> Iterator[Aside]:
    for match in notice.match(*TERSE):
        if is_letter(match["letter"]) and not match["letter"].has(*DEFINED):
            rest = list(match["meaning"].onward())  # "... before the increase"
            yield Aside(match["letter"], rest[-1] if 0 < len(rest) <= 2 else match["meaning"], "definition")


def _may_define(notice: Notice, symbol: Token) -> bool:
    explicit, first = symbol.next.has("="), symbol.skip(":", "=")
    if not first or not (explicit or (symbol.has("capital") and not symbol.has("ratio_letter"))):
        return False
    in_prose = not (explicit or symbol.has("symbol") or symbol.next.has(":", "cell") or symbol.has("opens"))
    published = first.has("figure") and (not first.next.has(*OPERATORS) or (first.next.has("-") and not explicit))
    return notice.is_free(symbol) and not published and not (in_prose and not first.has("symbol", *OPENERS))


@rule(
    "formula.ratio",
    needs="company heading",
    examples={
        "S1\tClosing price\nS2\tS1 minus special dividend\nR-Factor\tS2 / S1": (
            "formula=(cum price - special dividend) / cum price"
        ),
        "Ratio = (Cum Event Price - € 3.30) / Cum Event Price": "formula=(cum price - 3.30) / cum price",
        "Norda: Stock Split\nR = O / N\nO\tNumber of old shares\nN\tNumber of new shares": (
            "formula=old shares / new shares"
        ),
        "R-Factor = S2 / (S1 + witchcraft)": "doubt formula_unread",
    },
)
def ratio_formula(notice: Notice) -> Iterator[Statement]:
    """Definitions (S1, S2, the entitlement) are substituted, so that one tree gives the ratio."""
    known = _counts(notice)
    yield from _terse_entries(notice)
    currency = next((token.currency for token in notice.find("money") if token.currency), None)
    # Only where a second share takes part can a close be another company's.
    company = notice.value("company") if announced(notice) & {*OFFERS, "demerger"} else None
    known |= _letters(notice, known, currency, company)
    start, done = EDGE, -1
    for symbol in notice.find(*DEFINED):
        if symbol.start < done or not _may_define(notice, symbol):
            continue
        parser, name = Parser(symbol.skip(":", "="), known, currency, company), name_of(symbol)
        try:
            formula = parser.whole()
        except NotAFormulaError:
            yield from _unread(notice, symbol, parser)
            done = parser.last.start
            continue
        if name == "ratio" and not formula.op:
            if symbol.next.has("=") and count_at(symbol.next.next):  # A number of shares alone is no ratio.
                yield from _unread(notice, symbol, parser)
            continue
        start, done = start or symbol, parser.last.end
        if name == "ratio":
            yield Fact(start, parser.last, "formula", [formula], takes=list(symbol.through(parser.last)), shared=True)
            start = EDGE
        else:
            known[name] = formula
            yield Aside(symbol, parser.last, "definition", shared=True)


def _unread(notice: Notice, symbol: Token, parser: Parser) -> Iterator[Statement]:
    meant = symbol.next.has("=") or (symbol.has("symbol") and symbol.has("opens", "cell")) or parser.steps > 2
    if meant and not equals_figure(symbol):
        message = f"The notice's formula for {notice.name([symbol])} could not be read. Compare it with the workings."
        yield Doubt(symbol, parser.last or symbol, "formula_unread", "formula", message)


def equals_figure(symbol: Token) -> Token:
    """The figure that ends a line such as "K = shares before / shares after = 5"."""
    for token in symbol.onward():
        if token.has("bullet", "label", "size", "ratio", "strike"):
            break
        if (
            token.has("figure")
            and token.prev.has("=")
            and not (token.next.has(*OPERATORS) and not token.next.has("opens"))
        ):
            return token
    return EDGE
