"""Text to tokens, tagged from the vocabulary and grouped into sentences. Layout survives only in each token's gap."""

from sys import intern

import regex

from .lexicon import key_of, lexicon
from .literals import read_literals
from .tokens import EDGE, NO_TAGS, Token

TIMEOUT = 20
ARROW = r"(?:[-=]{1,3}[ ]?>|[→⇒➔\uf0e0\uf0e8])"
STRIKE = r"\d{1,7}(?:[.,]\d{1,4})?"
_TOKEN = regex.compile(
    rf"""
    (?P<gap>(?:\s++|(?<=\p{{L}})-(?![-=]*[ ]?>)|-(?=\p{{L}}))*+)    # a hyphen at a letter is a gap
    (?:
      (?P<word>[a-z]{{2,}}+(?=[ ,\n]))                              # most words, quickly
    | (?P<skip>(?:Page|Seite|Pagina)\s\d+\s(?:of|von|di)\s\d+)
    | (?P<word>\p{{L}}{{2,}}+(?![\d\ufffd(':.]))
    | (?P<skip>(?:https?://|www\.)\S{{0,300}}[^\s.,)>]             # www.example.com
        | (?<!\S)\+\d\d(?:[\s\-()]{{0,2}}\d){{7,11}}                # +49-69-000-0 00 00
        | \d\d?[:.]\d\d(?::\d\d)?\s?(?:CES?T|MES?Z|GMT|UTC|Uhr|[ap]\.?m\b)
        | \d{{4}}-\d\d-\d\dT[\d:]+Z?)
    | (?P<strike_row>{STRIKE}\s+\d\d?\s*{ARROW}\s*{STRIKE}\s+\d\d?(?!\w|[.,]\d))   # 2100 0 -> 2082 1
    | (?P<arrow>{ARROW})
    | (?P<numeric_date>(?:\d{{4}}-\d\d-\d\d|\d\d?\.\s?\d\d?\.\s?\d{{4}}
        | \d\d?[/-]\d\d?[/-]\d{{4}}|[0-3]\d\.[01]\d\.\d\d)(?!\w|\.\d))
    | (?P<digits>\d+(?:[.,'\u202f]\d+)*+(?:(?![\w\ufffd])|(?=(?:p|x|EUR|CHF|USD|GB[PpXx]|st|nd|rd|th)\b)))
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
_KINDS = {kind: frozenset({kind}) for kind in ("skip", "strike_row", "arrow", "numeric_date", "digits", "garbled")}
_SUFFIX = regex.compile(r"\([sn]\)$|'s$")
_LIGATURES = ("ff", "fi", "fl", "ffi", "ti")


def tokenize(text: str, start: int, end: int) -> tuple[list[Token], list[list[Token]]]:
    """Return the tokens of a part of the text, and the same tokens by sentence."""
    tokens = _phrases(_words(text, start, end), text)
    last = EDGE
    for token in tokens:
        token.prev, token.next = last, EDGE
        if last:
            last.next = token
        last = token
    tokens = read_literals(tokens, text)
    return tokens, _sentences(tokens)


def _key(word: str) -> str:
    key = key_of(_SUFFIX.sub("", word) if len(word) > 2 and word[-1] in ")s" and not word.isalpha() else word)
    if "\ufffd" in key:  # A ligature that the font does not name
        return next((k for letters in _LIGATURES if (k := key.replace("\ufffd", letters)) in lexicon().words), key)
    return key


def _words(text: str, start: int, end: int) -> list[Token]:
    known = lexicon().words
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text, start, end, timeout=TIMEOUT):
        gap, stop = match[1], match.end()
        start = match.end(1)
        if not (word := intern(text[start:stop])):
            break
        key = word if word in known else _key(word)
        whole = tokens[-1].key + key if tokens else ""
        if (
            whole in known
            and len(whole) > 3
            and word.islower()
            and (key == "s" or not (key in known and tokens[-1].key in known))
        ):
            before = tokens[-1]  # A word that a line end or a narrow cell broke in two
            before.text, before.key, before.end = text[before.start : stop], whole, stop
        else:
            tokens.append(Token(word, key, start, stop, gap, _KINDS.get(match.lastgroup or "", NO_TAGS)))
    return tokens


def _phrases(words: list[Token], text: str) -> list[Token]:
    tags, keys = lexicon().tags, [word.key for word in words]
    ends = lexicon().phrase_ends(keys)
    tokens = []
    index = 0
    while index < len(words):
        token, end = words[index], ends.get(index, index + 1)
        if end > index + 1:
            token.end, token.key = words[end - 1].end, " ".join(keys[index:end])
            token.text = text[token.start : token.end]
        token.tags = tags.get(tuple(keys[index:end]), token.tags)
        tokens.append(token)
        index = end
    return tokens


def _sentences(tokens: list[Token]) -> list[list[Token]]:
    sentences: list[list[Token]] = []
    in_table = False
    for token in tokens:
        if not sentences or _starts_sentence(token, in_table=in_table):
            sentences.append([])
        if token.gap != " ":
            in_table = "\t" in token.gap.rpartition("\n")[2] or (in_table and "\n" not in token.gap)
        token.sentence = len(sentences) - 1
        sentences[-1].append(token)
    return sentences


def _starts_sentence(token: Token, *, in_table: bool) -> bool:
    """In doubt lines are joined: a sentence cut in two loses its terms, while two joined still hold theirs."""
    before = token.prev
    if token.text[0].islower():
        return False
    if before.text in ".!?":
        short = "abbreviation" in before.prev.tags and "starter" not in token.tags
        return not short and (token.gap != "" or (token.capital and len(before.prev.text) > 1))
    if "bullet" in token.tags or (
        token.text == "-" and token.next.capital and (token.starts_line or before.is_sign(":."))
    ):
        return True
    opens = token.capital and token.has("starter", "label", "company_word", "results", "update", "unadjusted", "title")
    if "\n" in token.gap:
        if before.is_sign(":,(+=") or before.has("filler", "per", "and"):
            return before.text == ":" and opens and "label" in token.tags
        return opens or in_table or token.gap.count("\n") > 1
    return token.capital and (token.has("company_word") or (before.text[-1] == "." and opens))
