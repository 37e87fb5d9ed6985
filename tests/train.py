"""Train the sentence classifier on corpus/sentences, and write extract/account/weights.npz: make train"""

import hashlib
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from exdate.extract.account.classifier import FEWEST_TRIPLES, HARMLESS, LABELS, measures
from exdate.extract.account.wording import gram_keys, words_of
from exdate.extract.text.lexer import tokenize
from exdate.extract.text.names import mentions, name_words
from exdate.extract.text.sentences import split_sentences
from exdate.ingest.text import text_document

ROOT = Path(__file__).parent.parent
SOURCES = sorted((ROOT / "corpus" / "sentences").glob("*.txt"))
WEIGHTS = ROOT / "extract" / "account" / "weights.npz"
HIDDEN_UNITS = 64
NETS = 4
"""Their scores are averaged. With one, a few more sentences move notices across the threshold by chance."""
PENALTY = 0.03
EPOCHS = 50
VARIED_WEIGHT = 0.3
"""Of a harmless sentence in a "varied" file. Those were written to be unusual, and would make novelty look harmless."""


class Sample(NamedTuple):
    label: str
    language: str
    weight: float
    tokens: list
    names: set


def sources_digest():
    return hashlib.sha256(b"".join(source.read_text(encoding="utf-8").encode() for source in SOURCES)).hexdigest()


def samples():
    for source in SOURCES:
        language, manner = source.stem.split("-")
        label = None
        for line in filter(None, source.read_text(encoding="utf-8").splitlines()):
            if line.strip("[]") in LABELS and line[0] == "[":
                label = line.strip("[]")
                continue
            plain = text_document(line).plain
            tokens, _ = tokenize(plain, 0, len(plain), (language,))
            split_sentences(tokens)
            runs = mentions([token for token in tokens if token.has("legal_form")])
            names = {word for run in runs for word in name_words(plain[run[0].start : run[-1].end])}
            yield Sample(
                label, language, VARIED_WEIGHT if manner == "varied" and label in HARMLESS else 1, tokens, names
            )


def common_words(found):
    """Words that are no names even where they have a capital."""
    lower = {token.key for sample in found for token in sample.tokens if token.has("unknown") and token.text.islower()}
    opening = Counter(
        sample.tokens[0].key
        for sample in found
        if sample.tokens[0].has("unknown") and not sample.tokens[0].next.has("capital", "announce")
    )
    named = {word for sample in found for word in sample.names}
    return lower | {word for word, count in opening.items() if count > 1 and word not in named}


def train(found):
    from sklearn.neural_network import MLPClassifier
    from sklearn.preprocessing import StandardScaler

    common, labels = common_words(found), np.array([LABELS.index(sample.label) for sample in found])
    grams = [gram_keys([words_of(sample.tokens, sample.names, common, sample.language)]) for sample in found]
    keys = np.unique(np.concatenate(grams, axis=1))
    counts, sizes = np.zeros((len(keys), len(LABELS)), np.float32), np.bincount(labels).astype(np.float32)
    rows = [keys.searchsorted(own) for own in grams]
    for own, label in zip(rows, labels, strict=True):
        counts[np.unique(own), label] += 1

    def measured(own, label):
        """As if the sentence were new: it must not count as having seen itself."""
        others = counts[own] - np.eye(len(LABELS), dtype=np.float32)[label]
        others[2, others[2].sum(axis=1) < FEWEST_TRIPLES] = 0
        return measures(others, np.array([own.shape[1]]), sizes)[0]

    features = np.array(list(map(measured, rows, labels)))
    scaler = StandardScaler().fit(features)
    nets = [
        MLPClassifier((HIDDEN_UNITS,), alpha=PENALTY, max_iter=EPOCHS, batch_size=400, random_state=seed)
        for seed in range(NETS)
    ]
    with warnings.catch_warnings(action="ignore"):  # Stopping before it converges is meant.
        for net in nets:
            net.fit(scaler.transform(features), labels, sample_weight=[sample.weight for sample in found])
    hidden = np.hstack([net.coefs_[0] for net in nets])  # Side by side, they are one wider net.
    kept = counts.sum(axis=1) >= FEWEST_TRIPLES
    kept[np.concatenate([own[:2].ravel() for own in rows])] = True
    return {
        "keys": keys[kept],
        "counts": np.ascontiguousarray(counts[kept].T, np.uint16),
        "sizes": sizes,
        "hidden": hidden / scaler.scale_[:, None],
        "hidden_bias": np.hstack([net.intercepts_[0] for net in nets]) - (scaler.mean_ / scaler.scale_) @ hidden,
        "output": np.vstack([net.coefs_[1] for net in nets]) / NETS,
        "output_bias": np.mean([net.intercepts_[1] for net in nets], axis=0),
        "common": np.frombuffer(" ".join(sorted(common)).encode(), np.uint8),
        "sources": np.frombuffer(sources_digest().encode(), np.uint8),
    }


if __name__ == "__main__":
    every = list(samples())
    np.savez_compressed(WEIGHTS, **train(every))
    print(f"{len(every)} sentences; {WEIGHTS.name} has {WEIGHTS.stat().st_size // 1024} kB")
