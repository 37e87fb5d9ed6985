"""A small classifier of sentences, trained by `make train` on the model-written ones in corpus/sentences.

It knows in how many sentences of each label a word, a pair and a triple of words were seen. From those counts it
measures how familiar a sentence is as each kind of harmless text, and how far its worst stretch leans to the kinds that
change the outcome; one hidden layer weighs the measures. Wording that it never met leans away from stock, whatever the
words are: that is what makes unread the default.

It judges many sentences in one call, with their words end to end: NumPy's cost is in the call, not in the word.
"""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .wording import Words, gram_keys

STOCK = ("furniture", "general", "ratio", "basket", "closeout")
HARMLESS = (*STOCK, "remark", "plain")
BEARING = ("withdrawn", "unadjusted", "x-terms", "x-timing", "x-scope", "x-method")
LABELS = (*HARMLESS, *BEARING)
STRETCH = 3
"""Words. A sentence is as doubtful as its worst stretch of this length."""
FEWEST_TRIPLES = 2
"""A triple that one sentence alone had is not kept; that halves the model."""
WARNING = 4
"""A word warns if it stood in this many times more sentences that change the outcome than in harmless ones."""
BATCH = 100
"""Sentences judged at once, which bounds the memory that a long document takes."""
BUCKET_BITS = 16
"""Keys that differ in these low bits alone share a bucket."""
_GROUPS = np.array(
    [[label in group for group in (HARMLESS, (*STOCK, "plain"), BEARING)] for label in LABELS], np.float32
)

Floats = NDArray[np.float32]
Counts = NDArray[np.intp]


class Leanings(dict[str, float]):
    """How likely each label is."""

    def __init__(self, chances: Sequence[float], unfamiliar: int) -> None:
        super().__init__(zip(LABELS, chances, strict=True))
        self.unfamiliar = unfamiliar
        """How many of the sentence's pairs of words no harmless sentence had."""

    def towards(self, *labels: str) -> float:
        return sum(map(self.__getitem__, labels))


def _stretches(values: Floats, place: Counts) -> Floats:
    """For each word, the sum over the stretch that ends with it. `place` is its number within its sentence."""
    sums = values.copy()
    for back in range(1, STRETCH):
        sums[:, back:] += values[:, :-back] * (place[back:] >= back)
    return sums


def measures(counts: Floats, lengths: Counts, sizes: Floats) -> Floats:
    """Return a row for each sentence.

    `counts` are by gram length, word and label; `lengths` are the sentences' numbers of words; `sizes` are the numbers
    of training sentences of each label.
    """
    ends = lengths.cumsum()
    starts, words = ends - lengths, np.arange(ends[-1])
    place = words - starts.repeat(lengths)

    def each(combine: np.ufunc, values: Floats) -> Floats:
        return combine.reduceat(values, starts, axis=1)

    likelihoods = each(np.add, (0.6 * np.log((counts[0] + 0.2) / sizes) + 0.4 * np.log((counts[1] + 0.1) / sizes)).T)
    own = counts[:, words, likelihoods[: len(HARMLESS)].argmax(axis=0).repeat(lengths)]
    harmless, stock, bearing = (counts @ _GROUPS).transpose(2, 0, 1)
    unseen = (np.concatenate((own, stock, harmless)) == 0).astype(np.float32)
    leaning = np.log((np.concatenate((bearing, bearing)) + 0.3) / (np.concatenate((harmless, 2 * own)) + 0.7))
    familiar, stretches = np.log1p(own), _stretches(leaning, place)
    return np.concatenate(
        (
            [np.log(lengths)],
            np.maximum((likelihoods - likelihoods.max(axis=0)) / np.sqrt(lengths), -8),
            *(np.log1p(each(np.add, unseen)), each(np.maximum, _stretches(unseen, place))),
            *(each(np.add, familiar) / lengths, each(np.minimum, familiar)),
            *(each(np.maximum, leaning), each(np.maximum, stretches), each(np.add, leaning) / lengths),
            stretches[:, ends - 1] / np.minimum(lengths, STRETCH),
        ),
        dtype=np.float32,
    ).T


class Classifier:
    def __init__(self, arrays: dict[str, NDArray[np.generic]]) -> None:
        self._keys = arrays["keys"].astype(np.uint32)
        # The keys are hashes in rising order, so a key's high bits lead to a short run of keys, which must hold it.
        filled = np.bincount(self._keys >> BUCKET_BITS, minlength=1 << (32 - BUCKET_BITS))
        self._first_of_bucket = (filled.cumsum() - filled).astype(np.int32)
        self._runs = sliding_window_view(np.pad(self._keys, (0, filled.max())), filled.max())
        # A last row of zeros stands for every gram that the training did not have.
        self._counts = np.ascontiguousarray(np.pad(arrays["counts"].T, ((0, 1), (0, 0))))
        self._sizes, self._hidden, self._hidden_bias, self._output, self._output_bias = (
            arrays[name].astype(np.float32) for name in ("sizes", "hidden", "hidden_bias", "output", "output_bias")
        )
        self.common = frozenset(arrays["common"].tobytes().decode().split())
        """The ordinary words of the training, which are no names even where they have a capital."""

    def _counts_of(self, sentences: Sequence[Words]) -> Floats:
        keys = gram_keys(sentences)
        first = self._first_of_bucket.take(keys >> BUCKET_BITS)
        rows = np.minimum(first + (self._runs[first] == keys[..., None]).argmax(axis=-1), len(self._keys) - 1)
        return self._counts.take(np.where(self._keys[rows] == keys, rows, -1), axis=0).astype(np.float32)

    def judge(self, sentences: Sequence[Words]) -> list[Leanings]:
        batches = (sentences[start : start + BATCH] for start in range(0, len(sentences), BATCH))
        return [leanings for batch in batches for leanings in self._judge(batch)]

    def _judge(self, sentences: Sequence[Words]) -> list[Leanings]:
        counts, lengths = self._counts_of(sentences), np.array([len(words) - 1 for words in sentences])
        hidden = np.maximum(measures(counts, lengths, self._sizes) @ self._hidden + self._hidden_bias, 0)
        scores = hidden @ self._output + self._output_bias
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        chances = odds / odds.sum(axis=1, keepdims=True)
        unfamiliar = np.add.reduceat(counts[1] @ _GROUPS[:, 0] == 0, lengths.cumsum() - lengths, dtype=np.intp)
        return list(map(Leanings, chances.tolist(), unfamiliar.tolist()))

    def warns(self, words: Words) -> bool:
        """Some word leans clearly to changing the outcome. Novelty is no sign here, as is right for a menu."""
        harmless, _, bearing = (self._counts_of([words])[0] @ _GROUPS).T
        return bool((bearing > WARNING * (harmless + 1)).any())


@cache
def classifier() -> Classifier:
    with (files("exdate.extract.account") / "weights.npz").open("rb") as stream, np.load(stream) as arrays:
        return Classifier(dict(arrays))
