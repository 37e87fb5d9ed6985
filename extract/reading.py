"""The state of reading one notice: its tokens, what each rule found in them, and what is in doubt."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..model import Document, Evidence, Finding
from .lexer import tokenize
from .tokens import EDGE, Token


@dataclass
class Statement:
    """One place where the notice gives a field. Several values are several ways to read that place."""

    values: list[Any]
    first: Token
    last: Token
    rule: str
    weak: bool = False
    """Counts only where the notice gives the field nowhere else."""
    former: bool = False
    """The notice itself calls this the earlier value."""
    doubt: str | None = None


class Reading:
    def __init__(self, document: Document, start: int, end: int) -> None:
        self.document, self.end = document, end
        self.tokens, self.sentences = tokenize(document.plain, start, end)
        self._tagged: dict[str, list[Token]] = defaultdict(list)
        for token in self.tokens:
            for tag in token.tags:
                self._tagged[tag].append(token)
        self.statements: dict[str, list[Statement]] = defaultdict(list)
        self.evidence: dict[str, Evidence] = {}
        self.findings: list[Finding] = []
        self.products: dict[str, dict[str, Any]] = {}
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        """The published strikes, sizes, settlements and equalisations."""
        self.named_isins: list[tuple[str, Token]] = []
        self.new_products: list[str] = []
        self.references: list[str] = []
        self._sentence_tags: dict[int, frozenset[str]] = {}

    def find(self, *tags: str) -> list[Token]:
        if len(tags) == 1:
            return self._tagged.get(tags[0], [])
        return sorted({token for tag in tags for token in self._tagged.get(tag, ())}, key=lambda token: token.start)

    def token_at(self, position: int) -> Token:
        """The first token that starts at or after the position."""
        index = bisect_left(self.tokens, position, key=lambda token: token.start)
        return self.tokens[index] if index < len(self.tokens) else EDGE

    def sentence_has(self, token: Token, *tags: str) -> bool:
        if token.sentence not in self._sentence_tags:
            self._sentence_tags[token.sentence] = frozenset().union(*(t.tags for t in self.sentences[token.sentence]))
        return not self._sentence_tags[token.sentence].isdisjoint(tags)

    def words(self, first: Token, last: Token) -> str:
        return " ".join(self.document.plain[first.start : last.end].split())

    def claim(self, first: Token, last: Token | None = None) -> None:
        for token in first.through(last or first):
            token.used = True

    def state(
        self, field: str, value: Any, first: Token, last: Token | None = None, *, rule: str, **marks: Any
    ) -> None:
        self.offer(field, [value], first, last, rule=rule, **marks)

    def state_name(self, field: str, run: list[Token], *, rule: str, doubt: str | None = None) -> None:
        self.state(field, self.words(run[0], run[-1]), run[0], run[-1], rule=rule, doubt=doubt)

    def offer(
        self, field: str, values: Iterable[Any], first: Token, last: Token | None = None, *, rule: str, **marks: Any
    ) -> None:
        """Record the readings of one place, the likeliest first. The place's tokens count as explained."""
        readings = list(dict.fromkeys(value for value in values if value is not None))
        self.statements[field].append(Statement(readings, first, last or first, rule, **marks))
        self.claim(first, last)

    def stated(self, field: str) -> Any:
        """The first value given for a field, for rules that need context before all are resolved."""
        statements = self.statements.get(field)
        return next((s for s in statements if not s.weak), statements[0]).values[0] if statements else None

    def cite(self, first: Token, last: Token | None, rule: str) -> Evidence:
        return self.cite_span((first.start, (last or first).end), rule)

    def cite_span(self, span: tuple[int, int], rule: str) -> Evidence:
        start, end = span
        boxes = self.document.boxes(start, end)
        text = self.document.text[start:end]
        return Evidence(text=text, start=start, end=end, page=boxes[0].page if boxes else 1, rule=rule, boxes=boxes)

    def doubt(
        self, code: str, field: str | None, message: str, first: Token | None = None, last: Token | None = None
    ) -> None:
        evidence = self.cite(first, last, code) if first else None
        self.findings.append(Finding(code=code, field=field, message=message, evidence=evidence))

    def product(self, code: str, evidence: Evidence, **fields: Any) -> None:
        """Add a product or add to it; where two places disagree, the first stands and a person decides."""
        product = self.products.setdefault(code, {"code": code})
        self.evidence.setdefault(f"products.{code}", evidence)
        for name, value in fields.items():
            if value is not None and product.setdefault(name, value) != value:
                message = f"The {name.replace('_', ' ')} of {code} is given as {product[name]} and as {value}."
                self.findings.append(
                    Finding(code="conflict", field=f"products.{code}.{name}", message=message, evidence=evidence)
                )
            elif value is not None:
                self.evidence.setdefault(f"products.{code}.{name}", evidence)
