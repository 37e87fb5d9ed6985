"""The grammar of a formula: recursive descent over its tokens."""

from ...model import Formula
from ..text.names import likeness
from ..text.patterns import Match, Pattern, first_match
from ..text.tokens import Token
from .amounts import in_currency
from .shares import COUNTS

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
COUNT_WORDS = {
    "count_old": (Pattern("old share"), Pattern("share old&!line"), Pattern("share before")),
    "count_new": (Pattern("new share"), Pattern("share new&!line")),
    "count_after": (Pattern("share after"),),
}
"""The numbers of shares without "number of": "old shares", "actions nouvelles", "shares after"."""
THE_ACTION = Pattern("any article&!line? action&!line")
SYMBOL_LENGTH = 2
LONGEST_DESCRIPTION = 14
MAX_DEPTH = 12
MAX_STEPS = 200


class NotAFormulaError(Exception):
    pass


class Parser:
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
        if self.token.text == "*" and self.token.has("line") and self._is_list_item(self.token.next):
            return None
        if self.token.text == ":" and self.token.gap == " " and self._divides_by(self.token.next):
            sign = "/"
        if sign and sign in allowed:
            self.take()
            return sign
        if (
            "/" in allowed
            and self.last.text == ")"
            and self.token.text == "("
            and self.token.gap
            and not _numbers_paragraph(self.token)
        ):
            return "/"  # A stacked fraction whose bar was lost when the text was copied
        return "-" if "-" in allowed and "-" in self.token.gap and self._operand_at(self.token) else None

    def _operand_at(self, token: Token) -> bool:
        starts = (
            token.has("money", "figure", "symbol", "entitlement", "fraction", *NAMES)
            or token.text in self.known
            or token.has(*OPENERS)
            or (count_at(token) is not None and not token.prev.has("line"))
        )
        explained = token.next.has(":", "=", "is", "stands_for")
        return starts and not (token.prev.has("line") and token.prev.has("-", "*") and explained)

    def _is_list_item(self, first: Token) -> bool:
        return (
            first.has("capital")
            and not self._operand_at(first)
            and (not is_letter(first) or first.has(*DEFINED) or first.next.has(":", "=", "is", "stands_for"))
        )

    def _divides_by(self, token: Token) -> bool:
        """A colon divides in "alte Aktien : neue Aktien", but before a value it only ends a label."""
        return self._operand_at(token) and not token.has("line", "money", "figure")

    def whole(self) -> Formula:
        """A formula that does not break off before a symbol, as "S - Q" would where Q is not explained."""
        formula = self.sum(0)
        stray = (
            self.token.next
            if self.token.has("sign") and not self.token.has(".", ",", ";", *OPENERS, *CLOSERS)
            else self.token
        )
        ends = not stray.next or stray.next.has("line", ".", ",", *OPERATORS, *CLOSERS)
        if not self.token.has("cell") and is_letter(stray) and not stray.has("cell") and ends:
            raise NotAFormulaError
        return formula

    def meaning(self, letter: Token) -> Formula:
        """What a legend gives a letter: all that follows the letter, or the one input that precedes it."""
        return self.whole() if letter.start < self.token.start else self.operand(0)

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
            raise NotAFormulaError
        token = self.take()
        if token.has(*OPENERS):
            return self._bracketed(depth + 1)
        if token.has("fraction"):
            return Formula(op="/", left=self.operand(depth + 1), right=self.operand(depth + 1))
        if token.has("money", "figure"):
            return Formula(value=in_currency(token.value, token.currency, self.currency))
        if (
            token.has("article", "venue", "city", "unknown")
            and (self.token.has("close", *COUNT_WORDS, *NAMES) or (token.has("article") and count_at(self.token)))
            and token.text not in self.known
        ):
            return self.operand(depth)
        return self._named(token)

    def _bracketed(self, depth: int) -> Formula:
        inner = self.sum(depth)
        if not self.take().has(*CLOSERS):
            raise NotAFormulaError
        return inner

    def _named(self, token: Token) -> Formula:
        name = name_of(token)
        if name not in self.known and (count := count_at(token)):
            name = count[0]
            self._pass(count[1])
        if name in COUNT_WORDS and (action := THE_ACTION.at(self.last)):
            self._pass(action)  # "... before the split"
        if name in self.known:
            self.steps += len(str(self.known[name])) // 4
            return self.known[name]
        if token.has("close"):
            return Formula(name=self._whose_close())
        if name := next((name for tag, name in NAMES.items() if tag in token.tags), None):
            while self.token.has("per_share", "per_new_share") or (self.token.has("filler") and " " in self.token.key):
                self.take()
            return Formula(name=name)
        raise NotAFormulaError

    def _pass(self, match: Match) -> None:
        self.last, self.token = match.last, match.last.next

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


def name_of(token: Token) -> str:
    """The name under which a definition is remembered."""
    if token.has("symbol"):
        return token.key
    named = next((tag for tag in ("entitlement", *COUNTS, "count_after") if tag in token.tags), None)
    return named or ("ratio" if token.has(*DEFINED) else token.text)


def count_at(token: Token) -> tuple[str, Match] | None:
    """Which number of shares the words from here on name."""
    return next(((tag, match) for tag, forms in COUNT_WORDS.items() if (match := first_match(forms, token))), None)


def is_letter(token: Token) -> bool:
    return token.has("capital") and len(token.text) <= SYMBOL_LENGTH and not token.has("article")


def _numbers_paragraph(bracket: Token) -> bool:
    """The "(a)" or "(2)" with which the text goes on below a formula."""
    mark = bracket.next
    return (
        bracket.has("line")
        and not mark.has("capital")
        and len(mark.text) <= SYMBOL_LENGTH
        and mark.next.has(")")
        and mark.next.next.has("word")
        and not mark.next.next.has("line", *OPERATORS)
    )
