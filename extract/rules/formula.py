"""Read the notice's own formula for the ratio into a tree, by recursive descent over its tokens."""

from collections.abc import Iterator

from ...model import OFFERS, Formula
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Statement
from ..text.names import likeness
from ..text.patterns import Match, Pattern
from ..text.tokens import EDGE, Token
from .amounts import in_currency
from .heading import announced
from .shares import COUNTS, counted

NAMES = {
    "action.special_dividend": "special_dividend",
    "action.capital_repayment": "capital_repayment",
    "amount.capital_repayment": "capital_repayment",
    "amount.ordinary_dividend": "ordinary_dividend",
    "amount.subscription_price": "subscription_price",
    "amount.dividend_disadvantage": "dividend_disadvantage",
    "amount.cash_per_share": "cash_per_share",
}
OPERATORS = {"plus": "+", "minus": "-", "times": "*", "divided": "/"}
DEFINED = ("symbol", "entitlement", "ratio", "ratio_letter")
OPENERS, CLOSERS = "([{", ")]}"
_MEANING = "meaning:" + "|".join(("close", "count_old", "count_new", "count_after", *NAMES))
LEGENDS = (
    Pattern(f"letter:capital '='|':'|is article? @{_MEANING}"),
    Pattern(f"letter:capital&line&!code&!kind @{_MEANING}"),
)
SYMBOL_LENGTH = 2
LONGEST_DESCRIPTION = 14
MAX_DEPTH = 12
MAX_STEPS = 200


class _NotAFormulaError(Exception):
    pass


class _Parser:
    def __init__(self, first: Token, known: dict[str, Formula], currency: str | None, company: str | None) -> None:
        self.token, self.last = first, first
        self.known, self.currency, self.company = known, currency, company
        self.steps = 0

    def take(self) -> Token:
        self.last, self.token = self.token, self.token.next
        return self.last

    def operator(self, allowed: str) -> str | None:
        sign = next((sign for tag, sign in OPERATORS.items() if tag in self.token.tags), None)
        if sign == "-" and self.token.text == "-" and not self._operand_at(self.token.next):
            return None  # A bullet
        if sign and sign in allowed:
            self.take()
            return sign
        if "/" in allowed and self.last.text == ")" and self.token.text == "(" and self.token.gap:
            return "/"  # A stacked fraction whose bar was lost when the text was copied
        return "-" if "-" in allowed and "-" in self.token.gap and self._operand_at(self.token) else None

    def _operand_at(self, token: Token) -> bool:
        starts = (
            token.has("money", "figure", "symbol", "entitlement", "fraction", *NAMES)
            or token.text in self.known
            or token.has(*OPENERS)
        )
        return starts and not (token.prev.has("line") and token.prev.has("-") and token.next.has(":", "="))

    def sum(self, depth: int) -> Formula:
        formula = self.product(depth)
        while sign := self.operator("+-"):
            formula = Formula(op=sign, left=formula, right=self.product(depth))  # pyright: ignore[reportArgumentType]
        return formula

    def product(self, depth: int) -> Formula:
        formula = self.operand(depth)
        while sign := self.operator("*/"):
            formula = Formula(op=sign, left=formula, right=self.operand(depth))  # pyright: ignore[reportArgumentType]
        return formula

    def operand(self, depth: int) -> Formula:
        self.steps += 1
        if depth > MAX_DEPTH or self.steps > MAX_STEPS or not self.token:
            raise _NotAFormulaError
        token = self.take()
        if token.has(*OPENERS):
            return self._bracketed(depth + 1)
        if token.has("fraction"):
            return Formula(op="/", left=self.operand(depth + 1), right=self.operand(depth + 1))
        if token.has("money", "figure"):
            return Formula(value=in_currency(token.value, token.currency, self.currency))
        if (
            token.has("article", "venue", "city", "unknown")
            and self.token.has("close", *NAMES)
            and token.text not in self.known
        ):
            return self.operand(depth)
        return self._named(token)

    def _bracketed(self, depth: int) -> Formula:
        inner = self.sum(depth)
        if not self.take().has(*CLOSERS):
            raise _NotAFormulaError
        return inner

    def _named(self, token: Token) -> Formula:
        if (name := _name_of(token)) in self.known:
            self.steps += len(str(self.known[name])) // 4
            return self.known[name]
        if token.has("close"):
            return Formula(name=self._whose_close())
        if name := next((name for tag, name in NAMES.items() if tag in token.tags), None):
            while self.token.has("per_share", "per_new_share") or (self.token.has("filler") and " " in self.token.key):
                self.take()
            return Formula(name=name)
        raise _NotAFormulaError

    def _whose_close(self) -> str:
        """Pass over "of the share at the home market", which only describes the price."""
        words = []
        while (
            self.token
            and not (
                self.token.has("line", "opens")
                or self.token.has(*DEFINED, *OPERATORS, "money", "figure", "results")
                or self.token.has(*CLOSERS, ".", ",", ";")
            )
            and len(words) < LONGEST_DESCRIPTION
        ):
            if self.token.has("capital") and not self.token.has("share", "venue", "date"):
                words.append(self.token.text)
            self.take()
        own = not words or not self.company or likeness(" ".join(words), self.company) > 0
        return "cum_price" if own else "other_price"


def _name_of(token: Token) -> str:
    """The name under which a definition is remembered."""
    if token.has("symbol"):
        return token.key
    named = next((tag for tag in ("entitlement", *COUNTS, "count_after") if tag in token.tags), None)
    return named or ("ratio" if token.has(*DEFINED) else token.text)


def _counts(notice: Notice) -> dict[str, Formula]:
    """The numbers of shares: as the notice's table gives them, or else by name."""
    old, new = Formula(name="old_shares"), Formula(name="new_shares")
    on_top = announced(notice) & {"rights_issue", "bonus_issue"}
    names = {"count_old": old, "count_new": new, "count_after": Formula(op="+", left=old, right=new) if on_top else new}
    return names | {tag: Formula(value=figure.value) for tag in COUNTS if (figure := counted(notice, tag))}


def _legend(notice: Notice, known: dict[str, Formula]) -> Iterator[tuple[Match, Formula]]:
    """Letters that stand for an input, as in "E = subscription price", wherever the notice explains them."""
    for match in notice.match(*LEGENDS):
        letter, meaning = match["letter"], match["meaning"]
        if len(letter.text) <= SYMBOL_LENGTH and not letter.has(*DEFINED, "article"):
            name = next((name for tag, name in NAMES.items() if tag in meaning.tags), "cum_price")
            yield match, known.get(_name_of(meaning)) or Formula(name=name)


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
    for match, meaning in _legend(notice, known):
        known.setdefault(match["letter"].text, meaning)
        rest = list(match["meaning"].onward())  # "... before the increase"
        yield Aside(match["letter"], rest[-1] if 0 < len(rest) <= 2 else match["meaning"], "definition")
    currency = next((token.currency for token in notice.find("money") if token.currency), None)
    # Only where a second share takes part can a close be another company's.
    company = notice.value("company") if announced(notice) & {*OFFERS, "demerger"} else None
    start, done = EDGE, -1
    for symbol in notice.find(*DEFINED):
        if symbol.start < done or not _may_define(notice, symbol):
            continue
        parser, name = _Parser(symbol.skip(":", "="), known, currency, company), _name_of(symbol)
        try:
            formula = parser.sum(0)
        except _NotAFormulaError:
            yield from _unread(notice, symbol, parser)
            done = parser.last.start
            continue
        if name == "ratio" and not formula.op:
            continue
        start, done = start or symbol, parser.last.end
        if name == "ratio":
            yield Fact(start, parser.last, "formula", [formula], takes=list(symbol.through(parser.last)), shared=True)
            start = EDGE
        else:
            known[name] = formula
            yield Aside(symbol, parser.last, "definition", shared=True)


def _unread(notice: Notice, symbol: Token, parser: _Parser) -> Iterator[Statement]:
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
