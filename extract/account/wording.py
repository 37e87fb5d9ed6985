"""A sentence as the classifier sees it: stems, with names and values masked, and the hashes of their runs."""

from collections.abc import Container, Sequence
from functools import lru_cache
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from ..text.tokens import Token

MASKS = ("money", "date", "isin", "expiry_month", "notice_number", "code", "count", "skip", "strike_row", "month")
NAME = "<name>"
STEM = 6
"""Letters. Cutting words there stands in for a stemmer in all five languages."""
MAY_NAME = frozenset({"legal_form", "capital", "unknown", "name_link"})

Words = tuple[str, ...]


def _is_name(token: Token, names: Container[str], common: Container[str], language: str) -> bool:
    """German gives every noun a capital, so there only the names that the notice shows to be such count."""
    tags = token.tags
    if "legal_form" in tags or (token.key in names and ("capital" in tags or "unknown" in tags)):
        return True
    if "name_link" in tags and "and" not in tags:
        return token.prev.key in names and token.next.key in names
    return "capital" in tags and "unknown" in tags and language != "de" and token.key not in common


def body(tokens: Sequence[Token]) -> Sequence[Token]:
    """Without a bullet, a number or a label at the start."""
    start = 0
    while start < len(tokens) - 1 and (
        tokens[start].has("sign")
        or (tokens[start].has("whole", "label.other") and tokens[start].next.has(".", ":", ")"))
    ):
        start += 1
    return tokens[start:]


def words_of(tokens: Sequence[Token], names: Container[str], common: Container[str], language: str) -> Words:
    """Between a start and an end mark."""
    words = ["^"]
    for token in body(tokens):
        if token.tags.isdisjoint(MAY_NAME) or not _is_name(token, names, common, language):
            words += _stems(token.key, token.tags)
        elif words[-1] != NAME:
            words.append(NAME)
    return (*words, "$")


@lru_cache(maxsize=20_000)
def _stems(key: str, tags: frozenset[str]) -> Words:
    if mask := next((tag for tag in MASKS if tag in tags), None):
        return (f"<{mask}>",)
    return () if "." in tags or '"' in tags else tuple(word[:STEM] for word in key.split())


def gram_keys(sentences: Sequence[Words]) -> NDArray[np.uint32]:
    """For each word but the start marks, the hashes of itself and of the pair and the triple that end with it, as
    three rows. A checksum goes on from that of the text before, so no pair or triple need be spelt out."""
    singles: list[int] = []
    pairs: list[int] = []
    triples: list[int] = []
    for words in sentences:
        encoded = [word.encode(errors="replace") for word in words]
        spaced = [b" " + word for word in encoded[1:]]
        alone = list(map(crc32, encoded))
        paired = list(map(crc32, spaced, alone))
        singles += alone[1:]
        pairs += paired
        triples += map(crc32, spaced, (crc32(b"^ ^"), *paired))
    return np.array((singles, pairs, triples), np.uint32)
