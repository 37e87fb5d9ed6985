"""The words of each language, checked on loading and found by a spaCy phrase matcher."""

import tomllib
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib.resources import files
from itertools import chain, repeat
from typing import Any

import regex
from spacy.matcher import PhraseMatcher
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ...model.exchanges import venues

Phrase = tuple[str, ...]
Table = dict[Phrase, frozenset[str]]

UNKNOWN = "\x00"
BORROWED = frozenset(
    {"action", "amount", "close", "currency", "furniture", "kind", "label", "method", "month", "ratio", "title"}
    | {"modifier", "page_title", "results", "settlement", "size", "strike", "update", "column"}
)
"""Concepts whose words count in a text of any language: a Eurex page may give a German month in an English sentence."""
SHORT = 3
"""A word up to this long often means something else in another language, as "of" and "a" do."""
IMPLIED = {"share_class": "share"}
SETTINGS = ("decimal_mark", "groups_by_space", "typical")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", ".": None})
_CHOICE = regex.compile(r"\{([^{}]*)\}")
_COMMA = regex.compile(r"(?<!\\),")
_ACCENT = regex.compile(r"\p{M}")


@lru_cache(maxsize=20_000)
def key_of(word: str) -> str:
    """The form in which words are compared: "S.p.A." is "spa", "Größe" is "groesse", and "quotité" is "quotite"."""
    key = word.casefold()
    if len(key) == 1 and key not in "äöü":
        return key  # "à" is not "a", and "è" is not "e".
    if key.isascii():
        return key.replace(".", "")
    return _ACCENT.sub("", unicodedata.normalize("NFD", key.translate(_UMLAUTS)))


def expand(phrase: str) -> Iterator[str]:
    """ "lot size{,s}" is "lot size" and "lot sizes"."""
    if "{" in phrase and (choice := _CHOICE.search(phrase)):
        for option in _COMMA.split(choice[1]):
            yield from expand(phrase[: choice.start()] + option.replace("\\,", ",") + phrase[choice.end() :])
    else:
        yield phrase


def _concepts(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _concepts(value, f"{name}.")
        elif name not in SETTINGS:
            yield prefix + name, value


def _venue_names() -> dict[str, list[str]]:
    known = venues()
    names = {f"exchange.{name}": facts["names"] for name, facts in known["exchanges"].items()}
    names |= {f"loose_exchange.{name}": facts.get("loose_names", []) for name, facts in known["exchanges"].items()}
    names |= {"exchange.other": known["others"]["names"], "loose_exchange.other": known["others"]["loose_names"]}
    names |= {f"market.{name}": facts["names"] for name, facts in known["markets"].items()}
    names |= {f"city.{name}": facts["cities"] for name, facts in known["markets"].items()}
    return names | {f"venue.{name}": facts["names"] for name, facts in known["homes"].items()}


def checked_table(name: str, concepts: dict[str, Any], allowed: Iterable[str]) -> Table:
    """A phrase under `[action] demerger` gets the tags "action.demerger" and "action"."""
    if unknown := concepts.keys() - set(allowed):
        raise ValueError(f"{name}: {', '.join(sorted(unknown))} is no concept of en.toml or common.toml")
    tags: dict[Phrase, set[str]] = defaultdict(set)
    for concept, phrases in concepts.items():
        if not isinstance(phrases, list):
            raise ValueError(f"{name}: {concept} is not a list of phrases")
        for phrase in chain.from_iterable(map(expand, phrases)):
            if not phrase.strip() or "{" in phrase or "}" in phrase:
                raise ValueError(f"{name}: {concept} has the empty or unbalanced phrase {phrase!r}")
            tags[tuple(map(key_of, phrase.split()))] |= {concept, IMPLIED.get(concept, concept.partition(".")[0])}
    return {phrase: frozenset(found) for phrase, found in tags.items()}


class Lexicon:
    def __init__(self) -> None:
        sources = sorted(
            (source.name.removesuffix(".toml"), tomllib.loads(source.read_text(encoding="utf-8")))
            for source in files(__name__).iterdir()
            if source.name.endswith(".toml")
        )
        self.languages = {name: table for name, table in sources if name != "common"}
        concepts = {name: dict(_concepts(table)) for name, table in sources}
        concepts["common"] |= _venue_names()
        allowed = concepts["common"].keys() | concepts["en"].keys()
        self.concepts = frozenset(allowed | {concept.partition(".")[0] for concept in allowed})
        self._tables = {name: checked_table(f"{name}.toml", found, allowed) for name, found in concepts.items()}
        self._typical = self._own_words()
        self._typical |= {key_of(word): name for name, table in self.languages.items() for word in table["typical"]}
        self._merged: dict[tuple[str, ...], Table] = {}
        phrases = {phrase for table in self._tables.values() for phrase in table}
        self.vocab = Vocab()
        self.words = {word: self.vocab.strings.add(word) for word in {word for phrase in phrases for word in phrase}}
        """Each with spaCy's hash of it."""
        self._unknown = self.vocab.strings.add(UNKNOWN)
        self._matcher = PhraseMatcher(self.vocab)
        self._matcher.add("phrase", [[self.words[word] for word in phrase] for phrase in phrases if len(phrase) > 1])  # pyright: ignore[reportArgumentType]

    def _own_words(self) -> dict[str, str]:
        """The longer words that one language alone has. They show it in a head of labels without any prose."""
        owners: dict[str, set[str]] = defaultdict(set)
        for name, table in self._tables.items():
            for word in chain.from_iterable(
                phrase for phrase, tags in table.items() if tags & {"label", "month"} or name == "en"
            ):
                owners[word].add(name)
        own = {word: min(names) for word, names in owners.items() if len(names) == 1 and len(word) > 2 * SHORT}
        return {word: name for word, name in own.items() if name not in ("common", "en")}

    def languages_of(self, keys: Iterable[str]) -> tuple[str, ...]:
        """The main language first, then each other of which the text has more than a stray word."""
        counts = Counter(filter(None, map(self._typical.get, keys))).most_common()
        return tuple(name for name, count in counts if count == counts[0][1] or count >= 3) or ("en",)

    def table(self, languages: tuple[str, ...]) -> Table:
        """The tags of each phrase, in a text of these languages. English, the exchanges' own, always counts."""
        if (key := tuple(sorted(languages))) not in self._merged:
            merged: Table = {}
            for name in ("common", *key):
                merged |= {phrase: merged.get(phrase, tags) | tags for phrase, tags in self._tables[name].items()}
            for phrase, tags in self._tables["en"].items():
                if phrase not in merged or len(" ".join(phrase)) > SHORT:
                    merged[phrase] = merged.get(phrase, tags) | tags
            for phrase, tags in chain.from_iterable(table.items() for table in self._tables.values()):
                borrowed = frozenset(tag for tag in tags if tag.partition(".")[0] in BORROWED)
                if (
                    borrowed
                    and "label.company" not in borrowed
                    and (len(" ".join(phrase)) > SHORT or "month" in borrowed)
                ):
                    merged.setdefault(phrase, borrowed)
            self._merged[key] = merged
        return self._merged[key]

    def phrases(self, concept: str) -> set[Phrase]:
        return {phrase for table in self._tables.values() for phrase, tags in table.items() if concept in tags}

    def phrase_spans(self, keys: list[str]) -> list[tuple[int, int]]:
        """Where phrases of several words stand, the longest first."""
        # Unknown words share one entry, so that spaCy's string store does not grow with each notice.
        doc = Doc(self.vocab, words=list(map(self.words.get, keys, repeat(self._unknown))))  # pyright: ignore[reportArgumentType]
        longest_first = sorted([(start - end, start, end) for _, start, end in self._matcher(doc)])
        return [(start, end) for _, start, end in longest_first]


@cache
def lexicon() -> Lexicon:
    return Lexicon()
