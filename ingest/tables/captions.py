"""What the name of a sheet, or a line of text between rows, says about the rows below it."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from .titles import SCALED, title_currency
from .words import OTHER_ASSET, SHARE, SIDES, Kind, exchange_of, kind_of, word_set, words_of

FOOTER = re.compile(
    r"\W*(?:(?:report |file )?(?:generated|created|printed|exported|produced|prepared|downloaded|extracted)|run (?:on|"
    r"at|date)|as (?:of|at)|source|page|end of|disclaimer|copyright|confidential|notes?\b|(?:number of |no\.? of )?"
    r"(?:rows|records)|(?:row|record) count|\d+ (?:rows|records|positions)|erstellt|erzeugt|gedruckt|exportiert|stand|"
    r"quelle|seite|ende de[sr]|hinweis|g[ée]n[ée]r[ée]|[ée]dit[ée]|imprim[ée]|cr[ée][ée]|fin d[ue]|gegenereerd|"
    r"aangemaakt|afgedrukt|bron|pagina|einde|generato|creato|stampato|fonte|fine del|sep|msg)\b|©|```",
    re.I,
)
_ACCOUNT = re.compile(
    r"\b(?:account|acct|a/c|konto|depot|compte|rekening|conto|portfolio|portefeuille|portafoglio|client|kunde|klant|"
    r"cliente)(?:[ -]?(?:number|nummer|name|no|nr|id|n°))?(?![^\W\d_])[\s.:#=_-]*"
    r"(\w.*?)(?:(?<!\s)\s+[-–—|/]\s|[,;(]|$)",
    re.I,
)
_FILLER = word_set(
    "position positions positionen positie posities posizione posizioni open offene ouvertes aperte all alle my our "
    "held holdings bestand bestande book list liste report statement overview ubersicht auszug details detail export "
    "data daten sheet tabelle blatt feuil feuille blad foglio table page part teil continued cont series serien prices "
    "price kurse and und et en e of as at on in the for per am zum au de du di al op only listed contracts derivatives "
    "derivate section portfolio account summary information current jan feb mar apr may jun jul aug sep oct nov dec "
    "january february march april june july august september october november december single"
)
_SIDES = {word: side for word, side in SIDES.items() if len(word) > 3} | {"buy": "long"}
_SIDES |= dict.fromkeys(word_set("longs longues achats achetees gekaufte gekochte lunghe acquisti acquistate"), "long")
_SIDES |= dict.fromkeys(
    word_set("shorts courtes ventes vendues vendus verkaufte verkaufe verkochte corte vendite vendute"), "short"
)
_SIDES |= dict.fromkeys(word_set("vendeur vendeurs vendeuse vendeuses leerverkauf leerverkaufe venduti corti"), "short")
_CLOSED = word_set(
    "closed cancelled canceled expired exercised deleted geschlossen geschlossene storniert stornierte verfallene "
    "cloturees fermees annulees gesloten geannuleerd chiuse annullate scadute"
)
_NOT_HELD = word_set(
    "trades transactions orders executions pending old previous prior yesterday backup copy archive example umsatze "
    "transaktionen auftrage alt vortag kopie copie ancien ordres transacties oud operazioni ordini copia vecchio"
)
_TOTALS = word_set("summary total totals pivot overview summe summen zusammenfassung synthese totaal totali riepilogo")
_SIGN_RULE = re.compile(r"negati|n[ée]gati|minus|bracket|parenthes|klammer", re.I)
_TERM = re.compile(r"\b(?:long|short|court)[ -](?:terme?|dated|name)\b", re.I)
_COMPOUND = re.compile(r"\b(long|short|kauf|verkauf|verkoop|stillhalter|options?|futures?)s?(?=posit|bestand)", re.I)
TITLE_WORDS = 6
"""A longer line is prose, which sets nothing."""


@dataclass
class Caption:
    text: str
    says: dict[str, str] = field(default_factory=dict)
    """Values by field, for the rows below. Under "name" stands a short title that is not understood."""
    flags: set[str] = field(default_factory=set)
    """Any of: scaled, closed, not held, totals, and maybe short."""


def read_caption(text: str) -> Caption:
    """ "Short futures - Account X" gives a side, a kind and an account."""
    caption = Caption(text)
    if SCALED.search(text):
        caption.flags.add("scaled")
    if FOOTER.match(text):
        return caption
    rest = _COMPOUND.sub(r"\1 ", _TERM.sub("", text))
    if (match := _ACCOUNT.search(rest)) and (name := _account_name(match[1])):
        caption.says["account"] = name
        rest = rest[: match.start()] + " " + rest[match.start(1) + len(name) :]
    words = [word for word in words_of(rest) if not word.isdigit()]
    telling = [word for word in words if word not in _FILLER]
    unknown = [word for word in telling if not _is_known(word)]
    sides = {_SIDES[word] for word in words if word in _SIDES}
    if len(sides) == 1 and not unknown:
        caption.says["side"] = sides.pop()
    elif sides == {"short"} and not _SIGN_RULE.search(text):
        caption.flags.add("maybe short")
    if len(telling) > TITLE_WORDS:
        return caption
    for flag, cues in (("closed", _CLOSED), ("not held", _NOT_HELD), ("totals", _TOTALS)):
        if cues.intersection(words):
            caption.flags.add(flag)
    if "closed" in caption.flags and (unknown or "open" in words):
        caption.flags ^= {"closed", "not held"}
    if kind := _kind([word for word, _ in groupby(word for word in words if word in telling or word == "and")]):
        caption.says["kind"] = kind.name
        if kind.call_put:
            caption.says["call_put"] = kind.call_put
    if len(exchanges := {"eurex", "euronext"}.intersection(words)) == 1 and not unknown:
        caption.says["exchange"] = exchanges.pop()
    if title_currency(rest) == "GBX" and "GBP" not in rest:
        caption.says["currency"] = "GBX"
    if unknown and not caption.says:
        caption.says["name"] = text
    return caption


def _is_known(word: str) -> bool:
    return bool(
        word in _SIDES
        or word in _CLOSED
        or (len(word) > 2 and kind_of(word))
        or exchange_of(word) in ("eurex", "euronext")
    )


def _account_name(text: str) -> str:
    """The words up to the first that says something else: of "X short positions", X."""
    parts = text.split()
    for index, part in enumerate(parts):
        words = words_of(part)
        if words and all(len(word) > 1 and (word in _FILLER or _is_known(word)) for word in words):
            return " ".join(parts[:index]).rstrip(":")
    return text.strip()


def _kind(words: list[str]) -> Kind | None:
    """The kind that the longest run of words names, unless the other words name another contract."""
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            run = words[start : start + length]
            kind = kind_of(" ".join(run)) if len("".join(run)) > 2 else None
            if kind is None or (kind.name in (SHARE, OTHER_ASSET) and not all(map(_is_known, words))):
                continue
            others = {kind_of(word) for word in words[:start] + words[start + length :] if len(word) > 2}
            mixed = kind.name == OTHER_ASSET and any(kind_of(word) == Kind(SHARE) for word in words)
            return None if mixed or others - {None, kind} else kind
    return None


def nest(above: list[Caption], new: list[Caption]) -> list[Caption]:
    """A caption ends an earlier one of its sort, and all that stood under that one."""
    for caption in new:
        ended = (index for index, old in enumerate(above) if old.says.keys() & caption.says.keys())
        if caption.says:
            above = above[: next(ended, len(above))]
    return above + new
