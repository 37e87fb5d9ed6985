"""One notice as the rules see it: its tokens and sentences, and what earlier rules have said. Rules only read it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any

from ..model import Document, Evidence
from .account.classifier import Leanings, classifier
from .account.wording import Words, words_of
from .qualifiers import qualifiers
from .statements import Fact, Item, Row, Statement
from .text.lexer import tokenize
from .text.names import mentions, name_words
from .text.patterns import Match, Pattern
from .text.sentences import Sentence, split_sentences
from .text.tokens import EDGE, Token
from .text.zones import assign_zones
from .vocabulary import lexicon

_START = attrgetter("start")


@dataclass
class Ledger:
    """The statements that stand. The driver alone writes here."""

    statements: list[Statement] = field(default_factory=list)
    claims: dict[Token, Statement] = field(default_factory=dict)
    facts: dict[str, list[Fact]] = field(default_factory=dict)
    items: dict[str, list[Item]] = field(default_factory=dict)
    products: dict[str, dict[str, Any]] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)


class Notice:
    def __init__(self, document: Document, start: int, end: int) -> None:
        self.document, self.end = document, end
        self.tokens, self.languages = tokenize(document.plain, start, end)
        self.sentences = split_sentences(self.tokens)
        assign_zones(self.sentences)
        self.ledger = Ledger()
        self._tagged: dict[str, list[Token]] = defaultdict(list)
        for token in self.tokens:
            for tag in token.tags:
                self._tagged[tag].append(token)
        self._judged: dict[Words, Leanings] = {}

    def find(self, *tags: str) -> list[Token]:
        """The tokens that have any of the tags, in their order."""
        if len(tags) == 1:
            return self._tagged[tags[0]]
        found = list(filter(None, map(self._tagged.get, tags)))
        return found[0] if len(found) == 1 else sorted(set().union(*found), key=_START)

    def free(self, *tags: str) -> list[Token]:
        return [token for token in self.find(*tags) if token not in self.ledger.claims]

    def is_free(self, token: Token) -> bool:
        return token not in self.ledger.claims

    def match(self, *patterns: Pattern) -> Iterator[Match]:
        """All matches of the first pattern, then all of the next."""
        for pattern in patterns:
            yield from filter(None, map(pattern.at, self.find(*pattern.anchor_tags)))

    def sentence(self, token: Token) -> Sentence:
        return self.sentences[token.sentence]

    def token_at(self, position: int) -> Token:
        """The first token that starts at or after the position."""
        index = bisect_left(self.tokens, position, key=_START)
        return self.tokens[index] if index < len(self.tokens) else EDGE

    def words(self, first: Token, last: Token) -> str:
        return " ".join(self.document.plain[first.start : last.end].split())

    def name(self, run: Sequence[Token]) -> str:
        return self.words(run[0], run[-1])

    def cite(self, first: Token, last: Token, rule: str, *, inferred: bool = False) -> Evidence:
        start, end = first.start, last.end
        boxes, text = self.document.boxes(start, end), self.document.text[start:end]
        page = boxes[0].page if boxes else 1
        return Evidence(text=text, start=start, end=end, page=page, rule=rule, boxes=boxes, inferred=inferred)

    def qualified(self, token: Token, *names: str) -> bool:
        return any(qualifiers()[name].cue_for(token, token) for name in names)

    def facts(self, field: str) -> list[Fact]:
        return self.ledger.facts.get(field, [])

    def value(self, field: str) -> Any:
        """The first standing value of a field, for rules that need context before all are resolved."""
        facts = self.facts(field)
        return min(facts, key=lambda fact: (fact.weak, fact.former)).value if facts else None

    def items(self, field: str) -> list[Item]:
        return self.ledger.items.get(field, [])

    def listed(self, field: str) -> set[Any]:
        return {item.value for item in self.items(field)}

    @cached_property
    def mentions(self) -> list[list[Token]]:
        """Each place where a company is named with its legal form."""
        return mentions(self.find("legal_form"))

    @cached_property
    def names(self) -> frozenset[str]:
        """The words of the companies' names. Rules that use this need the family "company"."""
        names = [*map(self.name, self.mentions), *(fact.value for fact in self.facts("company"))]
        return frozenset(word for name in names for word in name_words(name))

    def language_of(self, sentence: Sentence) -> str:
        mixed = len(self.languages) > 1
        return lexicon().languages_of(token.key for token in sentence.tokens)[0] if mixed else self.languages[0]

    def judge(self, wordings: Sequence[Words]) -> list[Leanings]:
        """Ask for all at once: one more costs little. What rules have asked about is not judged again."""
        new = [words for words in wordings if words not in self._judged]
        self._judged.update(zip(new, classifier().judge(new), strict=True))
        return [self._judged[words] for words in wordings]

    def all_leanings(self, sentences: Sequence[Sentence]) -> list[Leanings]:
        common = classifier().common
        return self.judge([words_of(one.tokens, self.names, common, self.language_of(one)) for one in sentences])

    def leanings(self, sentence: Sentence) -> Leanings:
        return self.all_leanings([sentence])[0]
