"""A small classifier of sentences, trained by `make train` on the model-written ones in corpus/sentences.

It knows in how many sentences of each label a word, a pair and a triple of words were seen. From those counts it
measures how familiar a sentence is as each kind of harmless text, and how far its worst stretch leans to the kinds that
change the outcome; one hidden layer weighs the measures. Wording that it never met leans away from stock, whatever the
words are: that is what makes unread the default.
"""

import math
from collections.abc import Container, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from ..text.tokens import Token

STOCK = ("furniture", "general", "ratio", "basket", "closeout")
HARMLESS = (*STOCK, "remark", "plain")
BEARING = ("withdrawn", "unadjusted", "x-terms", "x-timing", "x-scope", "x-method")
LABELS = (*HARMLESS, *BEARING)
MASKS = ("money", "date", "isin", "expiry_month", "notice_number", "code", "count", "skip", "strike_row", "month")
NAME = "<name>"
STEM = 6
"""Letters. Cutting words there stands in for a stemmer in all five languages."""
STRETCH = 3
"""Words. A sentence is as doubtful as its worst stretch of this length."""
FEWEST_TRIPLES = 2
"""A triple that one sentence alone had is not kept; that halves the model."""
WARNING = 4
"""A word warns if it stood in this many times more sentences that change the outcome than in harmless ones."""
_GROUPS = np.array(
    [[label in group for group in (HARMLESS, (*STOCK, "plain"), BEARING)] for label in LABELS], np.float32
)

Words = tuple[str, ...]
Floats = NDArray[np.float32]


class Leanings(dict[str, float]):
    """How likely each label is."""

    unfamiliar = 0
    """How many of the sentence's pairs of words no harmless sentence had."""

    def towards(self, *labels: str) -> float:
        return sum(self[label] for label in labels)


def _is_name(token: Token, names: Container[str], common: Container[str], language: str) -> bool:
    """German gives every noun a capital, so there only the names that the notice shows to be such count."""
    if token.has("legal_form") or (token.key in names and (token.has("capital") or token.has("unknown"))):
        return True
    if token.has("name_link") and not token.has("and"):
        return token.prev.key in names and token.next.key in names
    return language != "de" and token.has("capital") and token.has("unknown") and token.key not in common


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
    """The sentence as the classifier sees it: stems, with names and values masked, between a start and an end mark."""
    words = ["^"]
    for token in body(tokens):
        if _is_name(token, names, common, language):
            words += [NAME] if words[-1] != NAME else []
        elif mask := _mask(token.tags):
            words.append(mask)
        elif not token.has(".", '"'):
            words += [word[:STEM] for word in token.key.split()]
    return (*words, "$")


@cache
def _mask(tags: frozenset[str]) -> str | None:
    return next((f"<{tag}>" for tag in MASKS if tag in tags), None)


def gram_keys(words: Words) -> NDArray[np.uint32]:
    """For each word, the hashes of itself and of the pair and the triple that end with it, as three rows."""
    pairs = [f"{first} {second}" for first, second in pairwise(words)]
    triples = [f"{first} {pair}" for first, pair in zip(("^", *words), pairs, strict=False)]
    return np.array(
        [[crc32(gram.encode(errors="replace")) for gram in row] for row in (words[1:], pairs, triples)], np.uint32
    )


def _worst_stretch(values: Floats) -> Floats:
    sums = values.cumsum(axis=1)
    sums[:, STRETCH:] -= sums[:, :-STRETCH].copy()
    return sums.max(axis=1)


def measures(counts: Floats, sizes: Floats) -> Floats:
    """`counts` are by gram length, word and label; `sizes` are the numbers of training sentences of each label."""
    length = counts.shape[1]
    likelihoods = (0.6 * np.log((counts[0] + 0.2) / sizes) + 0.4 * np.log((counts[1] + 0.1) / sizes)).sum(axis=0)
    own = counts[:, :, likelihoods[: len(HARMLESS)].argmax()]
    harmless, stock, bearing = np.moveaxis(counts @ _GROUPS, 2, 0)
    unseen = (np.concatenate((own, stock, harmless)) == 0).astype(np.float32)
    leaning = np.log((np.concatenate((bearing, bearing)) + 0.3) / (np.concatenate((harmless, 2 * own)) + 0.7))
    familiar = np.log1p(own)
    return np.concatenate(
        (
            [math.log(length)],
            np.maximum((likelihoods - likelihoods.max()) / math.sqrt(length), -8),
            *(np.log1p(unseen.sum(axis=1)), _worst_stretch(unseen)),
            *(familiar.mean(axis=1), familiar.min(axis=1)),
            *(leaning.max(axis=1), _worst_stretch(leaning), leaning.mean(axis=1), leaning[:, -STRETCH:].mean(axis=1)),
        ),
        dtype=np.float32,
    )


class Classifier:
    def __init__(self, arrays: dict[str, NDArray[np.generic]]) -> None:
        self._keys = arrays["keys"].astype(np.uint32)
        # A last row of zeros stands for every gram that the training did not have.
        self._counts = np.vstack([arrays["counts"].T, np.zeros((1, len(LABELS)), np.uint16)])
        self._sizes, self._hidden, self._hidden_bias, self._output, self._output_bias = (
            arrays[name].astype(np.float32) for name in ("sizes", "hidden", "hidden_bias", "output", "output_bias")
        )
        self.common = frozenset(arrays["common"].tobytes().decode().split())
        """The ordinary words of the training, which are no names even where they have a capital."""
        self._judge = lru_cache(maxsize=4096)(self._judge_words)  # Standing text recurs in every notice.

    def judge(self, tokens: Sequence[Token], names: Container[str], language: str) -> Leanings:
        return self._judge(words_of(tokens, names, self.common, language))

    def _counts_of(self, words: Words) -> Floats:
        keys = gram_keys(words)
        rows = self._keys.searchsorted(keys).clip(max=len(self._keys) - 1)
        return self._counts[np.where(self._keys[rows] == keys, rows, -1)].astype(np.float32)

    def _judge_words(self, words: Words) -> Leanings:
        counts = self._counts_of(words)
        hidden = np.maximum(measures(counts, self._sizes) @ self._hidden + self._hidden_bias, 0)
        scores = hidden @ self._output + self._output_bias
        odds = np.exp(scores - scores.max())
        leanings = Leanings(zip(LABELS, (odds / odds.sum()).tolist(), strict=True))
        leanings.unfamiliar = int(np.count_nonzero(counts[1] @ _GROUPS[:, 0] == 0))
        return leanings

    def warns(self, tokens: Sequence[Token], names: Container[str], language: str) -> bool:
        """Some word leans clearly to changing the outcome. Novelty is no sign here, as is right for a menu."""
        harmless, _, bearing = (self._counts_of(words_of(tokens, names, self.common, language))[0] @ _GROUPS).T
        return bool((bearing > WARNING * (harmless + 1)).any())


@cache
def classifier() -> Classifier:
    with (files("exdate.extract.account") / "weights.npz").open("rb") as stream, np.load(stream) as arrays:
        return Classifier(dict(arrays))
