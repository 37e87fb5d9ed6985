"""The lexer's quick pattern for plain words must never change a token."""

import random
import re

from exdate.extract.text import lexer

PIECES = [
    *"Page Seite 1 of 2 www http :// a S p A EUR l ' s (s) ( ) , ; : . - -> @ com é 1.5 ABW1 ore 10:30 pm".split(" "),  # noqa: SIM905
    *[" "] * 10,
    *"\n\t\xa0",
]


def tokens_of(text):
    return [(t.text, t.key, t.start, t.end, t.gap, t.tags) for t in lexer._scan(text, 0, len(text))]


def test_the_full_pattern_alone_gives_the_same_tokens(monkeypatch):
    chance = random.Random(1)
    texts = ["".join(chance.choices(PIECES, k=12)) for _ in range(2000)]
    quick = list(map(tokens_of, texts))
    monkeypatch.setattr(lexer, "_PLAIN", re.compile(r"(?!)"))
    assert list(map(tokens_of, texts)) == quick
