"""Read the notice's own formula for the ratio into a tree, by recursive descent over its tokens."""

from ..model import Formula
from .amounts import in_currency
from .names import likeness
from .reading import Reading
from .shares import COUNTS, counted
from .tokens import Token

NAMES = {
    "action.special_dividend": "special_dividend",
    "action.capital_repayment": "capital_repayment",
    "amount.ordinary_dividend": "ordinary_dividend",
    "amount.subscription_price": "subscription_price",
    "amount.dividend_disadvantage": "dividend_disadvantage",
    "amount.cash_per_share": "cash_per_share",
}
OPERATORS = {"plus": "+", "minus": "-", "times": "*", "divided": "/"}
DEFINED = ("symbol", "entitlement", "ratio", "ratio_letter")
OPENERS, CLOSERS = "([{", ")]}"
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
        starts = token.has("money", "figure", "symbol", "entitlement", "fraction", *NAMES) or token.is_sign(OPENERS)
        return starts and not (token.prev.starts_line and token.prev.text == "-" and token.next.is_sign(":="))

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
        if token.is_sign(OPENERS):
            inner = self.sum(depth + 1)
            if not self.take().is_sign(CLOSERS):
                raise _NotAFormulaError
            return inner
        if token.has("fraction"):
            return Formula(op="/", left=self.operand(depth + 1), right=self.operand(depth + 1))
        if token.has("money", "figure"):
            return Formula(value=in_currency(token.value, token.currency, self.currency))
        if token.has("article") and self.token.has("close", *NAMES):
            return self.operand(depth)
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
                self.token.starts_line
                or self.token.has(*DEFINED, *OPERATORS, "money", "figure", "results")
                or self.token.is_sign(CLOSERS + ".")
            )
            and len(words) < 14
        ):
            if self.token.capital and not self.token.has("share"):
                words.append(self.token.text)
            self.take()
        own = not words or not self.company or likeness(" ".join(words), self.company) > 0
        return "cum_price" if own else "other_price"


def _name_of(token: Token) -> str:
    """The name under which a definition is remembered."""
    if token.has("symbol"):
        return token.key
    return next((tag for tag in ("entitlement", *COUNTS) if tag in token.tags), "ratio" if token.has(*DEFINED) else "")


def read_formula(reading: Reading) -> None:
    """Definitions (S1, S2, the entitlement) are substituted, so that one tree gives the ratio."""
    known = {tag: Formula(value=figure.value) for tag in COUNTS if (figure := counted(reading, tag))}
    money = [token.currency for token in reading.find("money") if token.currency]
    start = None
    for symbol in reading.find(*DEFINED):
        explicit = symbol.next.text == "="
        first = symbol.skip(signs=":=")
        if (
            symbol.used
            or not first
            or (symbol.has("ratio_letter") and not explicit)
            or not (explicit or symbol.capital)
        ):
            continue
        if (first.has("figure") and not first.next.has(*OPERATORS)) or (
            first.next.text == "-" and first.has("figure") and not explicit
        ):
            continue  # A published value
        parser, name = _Parser(first, known, next(iter(money), None), reading.stated("company")), _name_of(symbol)
        try:
            formula = parser.sum(0)
        except _NotAFormulaError:
            meant = explicit or (symbol.has("symbol") and not symbol.prev.has(*OPERATORS)) or parser.steps > 2
            if meant and not (symbol.has("ratio_letter") and equals_figure(symbol)):
                message = (
                    f"The notice's formula for {reading.words(symbol, symbol)} could not be read. "
                    "Compare it with the workings."
                )
                reading.doubt("formula_unread", "formula", message, symbol, parser.last or symbol)
            continue
        if name == "ratio" and not formula.op:
            continue
        reading.claim(symbol, parser.last)
        start = start or symbol
        known[name] = formula
        if name == "ratio":
            del known[name]
            reading.state("formula", formula, start, start, rule="formula")
            reading.statements["formula"][-1].last = parser.last
            start = None


def equals_figure(symbol: Token) -> Token | None:
    """The figure that ends a line such as "K = shares before / shares after = 5"."""
    line = []
    for token in symbol.after(40):
        if token.starts_line and line and line[-1].has("figure") and line[-1].prev.text == "=":
            break
        if token.has("bullet", "label", "size", "ratio", "strike") or token.sentence > symbol.sentence:
            break
        line.append(token)
    figures = [t for t in line if t.has("figure") and t.prev.text == "=" and not t.next.has(*OPERATORS)]
    return figures[0] if figures else None
