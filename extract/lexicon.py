"""The vocabulary files, loaded once into a spaCy phrase matcher. A notice may mix languages, so all are active."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import chain
from typing import Any

import regex
from spacy.matcher import PhraseMatcher
from spacy.tokens import Doc
from spacy.util import filter_spans
from spacy.vocab import Vocab

UNKNOWN = "\x00"
_SPELLINGS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", ".": None})
_CHOICE = regex.compile(r"\{([^{}]*)\}")


def key_of(word: str) -> str:
    """The form in which words are compared: "S.p.A." is "spa", and "Größe" is "groesse"."""
    key = word.casefold()
    return key if key.isascii() and (len(key) == 1 or "." not in key) else key.translate(_SPELLINGS)


def expand(phrase: str) -> Iterator[str]:
    """ "lot size{,s}" is "lot size" and "lot sizes"."""
    if choice := _CHOICE.search(phrase):
        for option in regex.split(r"(?<!\\),", choice[1]):
            yield from expand(phrase[: choice.start()] + option.replace("\\,", ",") + phrase[choice.end() :])
    else:
        yield phrase


def _entries(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _entries(value, f"{name}.")
        elif isinstance(value, list):
            yield prefix + name, value


class Lexicon:
    """A phrase under `[action] demerger` gets the tags "action.demerger" and "action"."""

    def __init__(self) -> None:
        tags: dict[tuple[str, ...], set[str]] = defaultdict(set)
        self.phrases: dict[str, list[str]] = defaultdict(list)
        self.decimal_marks: dict[str, str] = {}
        """The decimal mark of the language that each of its most common words points to."""
        for source in sorted((files("exdate.extract") / "vocabulary").iterdir(), key=lambda source: source.name):
            table = tomllib.loads(source.read_text(encoding="utf-8"))
            self.decimal_marks |= {key_of(word): table["decimal_mark"] for word in table.pop("typical", ())}
            for tag, phrases in _entries(table):
                for phrase in chain.from_iterable(map(expand, phrases)):
                    words = tuple(map(key_of, phrase.split()))
                    tags[words] |= {tag, tag.partition(".")[0]}
                    self.phrases[tag].append(" ".join(words))
        self.tags = {words: frozenset(found) for words, found in tags.items()}
        self.words = {word: word for words in tags for word in words}
        self.vocab = Vocab()
        self._matcher = PhraseMatcher(self.vocab)
        self._matcher.add("phrase", [Doc(self.vocab, words=list(words)) for words in tags if len(words) > 1])

    def phrase_ends(self, keys: list[str]) -> dict[int, int]:
        """Map the start of each phrase of several words to its end; of overlapping ones the longest wins."""
        # Unknown words share one entry, so that spaCy's string store does not grow with each notice.
        doc = Doc(self.vocab, words=[self.words.get(key, UNKNOWN) for key in keys])
        return {span.start: span.end for span in filter_spans(self._matcher(doc, as_spans=True))}


@cache
def lexicon() -> Lexicon:
    return Lexicon()
