"""Text to tokens, tagged from the vocabulary. Layout survives only in each token's gap and shape."""

import re
from collections.abc import Container, Iterator
from functools import lru_cache
from itertools import pairwise, starmap

import regex

from ..vocabulary import Table, key_of, lexicon
from .codes import CODE_SHAPE
from .literals import read_literals
from .tokens import EDGE, Token

TIMEOUT = 20
SHORT_TEXT = 10_000
LONGEST_GAP = 40
"""Characters. More white space than this says nothing new about the layout."""
ARROW = r"(?:[-=]{1,3}[ ]?>|[→⇒➔\uf0e0\uf0e8])"
STRIKE = r"\d{1,7}(?:[.,]\d{1,4})?"
VERSION = r"\s+(?:[vV]?\d\d?|\(\d\d?\))"
ZONE = r"(?:CES?T|MES?Z|GMT|UTC|Uhr|uur|[ap]\.?m\b)"
PLAIN_WORD = r"(?!Page|Seite|Pagina)[A-Za-z]++(?=[.:]?[ \t\n]|[,;)])"
_PLAIN = re.compile(
    rf"(?P<gap>[ \t\n]*+)(?:(?P<plain_words>{PLAIN_WORD}(?: {PLAIN_WORD}){{0,40}})|(?P<sign>[,:;()]|\.(?=[ \t\n])))"
)
"""Most of a text, many words at a time. It gives the same tokens as `_TOKEN`, and `re` is several times as fast."""
_TOKEN = regex.compile(
    rf"""
    (?P<gap>(?:\s++|(?<=\p{{L}})-(?![-=]*[ ]?>)|-(?=\p{{L}}))*+)    # a hyphen at a letter is a gap
    (?:
      (?P<skip>(?:Page|Seite|Pagina)\s\d+\s(?:of|von|di|sur|van)\s\d+
        | (?:https?://|www\.)\S{{0,300}}[^\s.,)>]                  # www.example.com
        | [\w.]{{1,60}}+@\s?[\w-]{{1,60}}\.[\w.]{{1,30}}\w
        | [a-z][a-z-]{{2,40}}+\.(?:com|eu|de|ch|fr|nl|be|it)\b)
    | (?P<word>(?i:[cdjlmns]|qu|jusqu|lorsqu|un|quest|(?:de|a|ne|su|da)ll)'(?=\s?\w)   # l'action, dell'offerta
        | \p{{L}}{{2,}}+(?![\d\ufffd(':.]))
    | (?P<skip>(?<!\S)\+\d\d(?:[\s\-()]{{0,3}}\d){{7,11}}           # +49-69-000-0 00 00
        | \d\d?[:.]\d\d(?::\d\d)?\s?{ZONE} | \d\d?\s?(?:h\s?\d\d|[ap]\.?m|heures|Uhr|uur)\b | (?<=\bore\s)\d\d?[:.]\d\d
        | \d{{4}}-\d\d-\d\dT[\d:]+Z?)
    | (?P<strike_row>{STRIKE}{VERSION}\s*{ARROW}\s*{STRIKE}{VERSION}(?!\w|[.,]\d))   # 2100 0 -> 2082 1
    | (?P<arrow>{ARROW})
    | (?P<numeric_date>(?:\d{{4}}-\d\d-\d\d|\d\d?\.\s?\d\d?\.\s?\d{{4}}
        | \d\d?[/-]\d\d?[/-]\d{{4}}|[0-3]\d\.[01]\d\.\d\d)(?!\w|\.\d))
    | (?P<numeric_month>(?:0[1-9]|1[0-2])/20[0-4]\d(?![\w/]|\.\d))               # 09/2027
    | (?P<code_list>[A-Z][A-Z0-9]{{1,3}}\d(?:(?:[,/]\d)+|(?:,\ \d){{2,}})(?!\w|[.,]\d))   # ABW1,2,4
    | (?P<digits>\d+(?:[.,'\u202f]\d+)*+(?:(?![\w\ufffd])|(?<=[.,]\d+)(?=\p{{L}}{{3}}|R-)
        |(?=(?:p|x|EUR|CHF|USD|GB[PpXx]|st|nd|rd|th|er|º)\b)))
    | (?P<garbled>\d+[.,][\w\ufffd]*\d[\w\ufffd]*)                  # 1.4Z
    | (?P<word>(?:EUR|CHF|USD|GB[PpXx])(?=\d+\b)
        | (?:\p{{L}}\.){{1,3}}\p{{L}}\b\.?                          # S.p.A.
        | \\?[\p{{L}}\d\ufffd]+(?:\([sn]\)|'s\b)?)                  # share(s), 6SY, \frac
    | (?P<sign>\S)
    | (?P<end>\Z)
    )
    """,
    regex.VERBOSE,
)
_SUFFIX = regex.compile(r"\([sn]\)$|'s$")
_GLUED = regex.compile(r"(?P<word>\p{L}\p{Ll}{3,})(?=[A-Z0-9]{3,5}$)|(?P<code>[A-Z0-9]{3,5})(?P<word>\p{Ll}{4,})$")
SHORTEST_GLUED = 7
_LIGATURES = ("ff", "fi", "fl", "ffi", "ti")
_UNKNOWN = frozenset({"unknown"})


def time_limit(length: int) -> float | None:
    """Seconds for a search of so many characters. Watching the clock doubles its cost, and a short one always ends."""
    return TIMEOUT if length > SHORT_TEXT else None


def tokenize(text: str, start: int, end: int, languages: tuple[str, ...] = ()) -> tuple[list[Token], tuple[str, ...]]:
    """Return the tokens of a part of the text, and its languages."""
    words = _words(text, start, end)
    keys = [word.key for word in words]
    languages = languages or lexicon().languages_of(keys)
    table = lexicon().table(languages)
    tokens = _phrases(words, keys, table, text)
    for before, token in pairwise(tokens):
        before.next, token.prev = token, before
    if tokens:
        tokens[0].prev = tokens[-1].next = EDGE
    return read_literals(tokens, text, table, lexicon().languages[languages[0]]), languages


def _key(word: str) -> str:
    key = key_of(_SUFFIX.sub("", word) if len(word) > 2 and word[-1] in ")s" and not word.isalpha() else word)
    if "\ufffd" in key:  # A ligature that the font does not name
        return next((k for letters in _LIGATURES if (k := key.replace("\ufffd", letters)) in lexicon().words), key)
    return key


@lru_cache(maxsize=4096)
def _shape(kind: str, sign: str, capital: bool, gap: str) -> frozenset[str]:
    place = ("line", "cell") if "\n" in gap else ("cell",) if "\t" in gap else () if gap else ("tight",)
    return frozenset(filter(None, (kind, sign, "capital" if capital else "", *place)))


@lru_cache(maxsize=20_000)
def joined(tags: frozenset[str], more: frozenset[str]) -> frozenset[str]:
    """Tokens share their sets of tags, of which a long document has few."""
    return tags | more


@lru_cache(maxsize=40_000)
def _spelt(kind: str, word: str, gap: str) -> tuple[str, str, frozenset[str]]:
    """A word with its key and shape. Tokens of one word share all three."""
    return word, _key(word), _shape(kind, word if kind == "sign" else "", word[0].isupper(), gap)


def _token(kind: str, word: str, start: int, gap: str) -> Token:
    word, key, shape = _spelt(kind, word, gap[:LONGEST_GAP])
    return Token(word, key, start, start + len(word), gap, shape)


def _scan(text: str, start: int, end: int) -> list[Token]:
    tokens: list[Token] = []
    position, seconds = start, time_limit(end - start)
    while match := (
        _PLAIN.match(text, position, end) or _TOKEN.match(text, position, end, concurrent=False, timeout=seconds)
    ):
        kind, gap = match.lastgroup or "", match[1] if tokens else "\n"
        start, position = match.end(1), match.end()
        if kind == "end":
            break
        if kind == "plain_words":
            for word in text[start:position].split(" "):
                word, key, shape = _spelt("word", word, gap[:LONGEST_GAP])
                tokens.append(Token(word, key, start, after := start + len(word), gap, shape))
                start, gap = after + 1, " "
        else:
            tokens.append(_token(kind, text[start:position], start, gap))
    return tokens


def _words(text: str, start: int, end: int) -> list[Token]:
    """The scanned tokens, with broken words joined and glued ones parted."""
    known = lexicon().words
    tokens: list[Token] = []
    for token in _scan(text, start, end):
        if "code_list" in token.tags:
            tokens += _listed_codes(token)
        elif tokens and (before := tokens[-1]).key + token.key in known and _continues(before, token, known):
            before.text, before.key, before.end = text[before.start : token.end], before.key + token.key, token.end
        elif (
            len(token.text) < SHORTEST_GLUED
            or token.key in known
            or token.text.islower()
            or not (glued := _GLUED.match(token.text))
        ):
            tokens.append(token)
        else:
            tokens += _unglued(token, glued) if key_of(glued["word"]) in known else [token]
    return tokens


def _continues(before: Token, token: Token, known: Container[str]) -> bool:
    """The two make a known word. True if it is one that a line end or a narrow cell broke in two."""
    if len(before.key + token.key) <= 3 or not token.text.islower():
        return False
    return token.key == "s" or token.gap.startswith("-\n") or not (token.key in known and before.key in known)


def _unglued(token: Token, glued: regex.Match[str]) -> list[Token]:
    """ "sizeT3QJ" and "T4QJadjusted" have lost a space."""
    cut = len(glued["code"] or glued["word"])
    return [
        _token("word", token.text[:cut], token.start, token.gap),
        _token("word", token.text[cut:], token.start + cut, " "),
    ]


def _listed_codes(token: Token) -> Iterator[Token]:
    """In "ABW1,2,4" each further digit stands for a code: ABW2, ABW4."""
    first, *rest = regex.finditer(r"\w+|[,/]", token.text)
    yield _token("word", first[0], token.start, token.gap)
    for part in rest:
        listed = _token("code" if part[0].isdecimal() else "sign", part[0], token.start + part.start(), "")
        listed.value = first[0][:-1] + part[0]
        yield listed


def _phrases(words: list[Token], keys: list[str], table: Table, text: str) -> list[Token]:
    """Of overlapping phrases the longest wins. None runs from one cell of a row into the next, or over a blank line."""
    left: list[Token | None] = list(words)
    for start, end in lexicon().phrase_spans(keys):
        concepts, parts = table.get(tuple(keys[start:end])), words[start:end]
        if concepts and left[start:end] == parts and not any(starmap(_parts, pairwise(parts))):
            first, last = parts[0], parts[-1]
            tags, key = joined(first.tags, concepts), " ".join(keys[start:end])
            phrase = Token(text[first.start : last.end], key, first.start, last.end, first.gap, tags)
            left[start:end] = [phrase, *[None] * (end - start - 1)]
    for word in words:
        if concepts := table.get((word.key,), _UNKNOWN if "word" in word.tags else None):
            word.tags = joined(word.tags, concepts)
    return list(filter(None, left))


def _parts(before: Token, word: Token) -> bool:
    if "line" in word.tags and word.text.istitle() and len(before.text) > 2 and CODE_SHAPE.fullmatch(before.text):
        return True  # A product code ends its row: "SSD" above "Futures".
    return "cell" in word.tags and "capital" in word.tags and ("\t" in word.gap or word.gap.count("\n") > 1)
