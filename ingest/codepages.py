"""Choose the code page of text that declares none, by which one spells its words as some language does."""

import re
from typing import NamedTuple

WESTERN = ("cp1252", "iso8859-15", "cp858", "mac-roman")
CENTRAL = ("cp1250", "iso8859-2")
GREEK = ("cp1253", "iso8859-7")
CYRILLIC = ("cp1251", "koi8-r")
SAMPLE_BYTES = 200_000
LETTERS_TO_TELL = 3
"""So many more of its letters must be common ones for one reading to beat another that is spelt as well."""
# What Western European financial text holds, where it holds it: accents within words, signs before amounts.
_LIKELY = re.compile(
    r"(?<=[A-Za-z])[äöüßéèêàâçìîòôùûñáíóúåøæë’]|[ÄÖÜÉÅØäöüé](?=[a-z])|[€£§](?=\s?\d)|(?<= )[–•àè€](?=\s)"
)
_ALPHABETS = {
    WESTERN: "äöüßé àâçéèêëîïôùûüœÿ àèéìòù áéíñóúü áàâãçéêíóôõú åæø åäöéšž éëïöüè áðéíóúýþæö äöüõšž".split(),  # noqa: SIM905
    CENTRAL: "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ äöüßé".split(),  # noqa: SIM905
    GREEK: ["αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ"],
    CYRILLIC: ["абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўђјљњћџ"],
}
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_PUNCTUATION = re.compile(r"[\xa0\xad’‘‚“”„«»–—…•·´×÷€§°™µ‰†‡№]|[®½¼¾ºª±](?![a-z])|[²³¹]$|^[£¥¹²³]$|£$|©$")
# Spellings that the letters of the group allow, but that none of its languages uses. Words are in lower case.
_MISSPELT = {
    WESTERN: re.compile(
        r"^é[aeiu]|^ä[aei]|"
        r"^è[^rtv]|[aeo]è|è[aeiou]|ê[bdgkw]|[ìò][a-z]|(?<!cr)(?<!id)eò|ñ(?![aeiouáéíóú])|[pt]ø[ei]|æ$|[^\x00-\x7f]{4}"
    ),
    CENTRAL: re.compile(r"[^\x00-\x7f]{6}|[^aeiouyáéíóúýůěąęl]ň|^[ąęńůěŕ]|^.$"),
    GREEK: re.compile(r"[a-z]|ς.|..σ$|[άέήίόύώ].*[άέήίόύώ]|^[^αεηιουωάέήίόύώ]{4}"),
    CYRILLIC: re.compile(r"[a-z]|^[ъыь]|[аеиоуыэюя][ъыь]|[бвгджзклмнпрстфхцчшщ]й|^[^аеёиоуыэюяіїє]{5}"),
}
_COMMON = {GREEK: "αοειτνησςρκπμλάέίήό", CYRILLIC: "оеаинтсрвлкмп"}
_CENTRAL_SIGNS = re.compile(rb"\b(?:(?:PL|CZ|HU|SK|SI|HR|RO)[A-Z\d]{9}\d|PLN|CZK|HUF|RON|Nyrt|a\. ?s|d\.d)\b")


class Choice(NamedTuple):
    name: str
    unsure_of: str | None = None
    """A word that another code page may spell better."""


class _Reading(NamedTuple):
    faults: int
    rarity: float
    name: str
    words: list[str]


def _is_spelt(word: str, group: tuple[str, ...]) -> bool:
    if word.isascii():
        return True
    lower = word[:-1].lower() + ("ς" if word.endswith("Σ") else word[-1].lower())
    letters = {letter for letter in lower if not letter.isascii()}
    cased = word.replace("ß", "").isupper() or not re.search(r"[^\x00-\x7f]", "".join(filter(str.isupper, word[1:])))
    cased = cased and not (len(word) > 2 and word[0].islower() and word[1:].isupper())
    return cased and not _MISSPELT[group].search(lower) and any(letters <= set(known) for known in _ALPHABETS[group])


def _reading(raw: list[bytes], name: str, group: tuple[str, ...]) -> _Reading:
    words = [word.decode(name, "replace") for word in raw]
    faults = sum(not all(_is_spelt(piece, group) for piece in _PUNCTUATION.split(word)) for word in words)
    letters = [letter for letter in "".join(words).lower() if letter.isalpha()]
    rarity = sum(letter not in _COMMON[group] for letter in letters) / (len(letters) or 1) if group in _COMMON else 0
    if group in _COMMON and not any(word[0].isupper() for word in words):
        rarity += 0.5  # Names have capitals, and KOI8-R has its cases where the other code pages have the opposite.
    return _Reading(faults, rarity, name, words)


def _differing_word(reading: _Reading, other: _Reading) -> str | None:
    return next((a for a, b in zip(reading.words, other.words, strict=True) if a != b), None)


def _rival_word(best: _Reading, others: list[_Reading], letters: int) -> str | None:
    """A word that another code page, nearly as likely, reads differently."""
    margin = max(0.15, LETTERS_TO_TELL / letters)
    rivals = (other for other in others if other.faults == best.faults and other.rarity < best.rarity + margin)
    return next(filter(None, (_differing_word(best, rival) for rival in rivals)), None)


def choose(data: bytes) -> Choice:
    data = data[:SAMPLE_BYTES]
    usual = max(WESTERN, key=lambda name: len(_LIKELY.findall(data.decode(name, "replace"))))
    raw = list(dict.fromkeys(_WORD.findall(data)))
    western = _reading(raw, usual, WESTERN)
    best, *others = sorted(_reading(raw, name, group) for group in (CENTRAL, GREEK, CYRILLIC) for name in group)
    if best.faults < western.faults and best.faults * 4 <= len(raw):
        word = _rival_word(best, others, sum(map(len, raw)))
        # One odd word in a Western text, such as the Catalan "Autònoma", can be good Czech too.
        if best.faults or (best.name in CENTRAL and len(raw) > 4 * western.faults and not _CENTRAL_SIGNS.search(data)):
            word = word or _differing_word(best, western)
        return Choice(best.name, word)
    # Polish and Czech letters fall on the Nordic ones of DOS and Mac: "Żywiec" reads as "Øywiec".
    is_unlikely = usual in ("cp858", "mac-roman") and any(re.search("[ØøÆæ]", word) for word in western.words)
    is_suspect = best.name in CENTRAL and (is_unlikely or _CENTRAL_SIGNS.search(data))
    if best.faults <= western.faults and (western.faults or is_suspect):
        return Choice(usual, _differing_word(western, best))
    if western.faults * 2 > len(raw) or best.faults < western.faults:
        return Choice(usual, max(western.words, key=len))
    return Choice(usual)
