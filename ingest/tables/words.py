"""What the words in a cell mean, in English, German, French, Dutch and Italian."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...model.exchanges import venues


def by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


SIDES = by_word(
    {
        "long": "long l lg lng b buy bought buyer bot purchase purchased holder + +1 1 k kauf kaufen gekauft kaufer a "
        "achat achete acheteur longue koop kopen gekocht aankoop acquisto acquistato compra lunga lungo",
        "short": "short s sh sht shrt sell sold seller sld sale ss sellshort shortsell written writer write - -1 v "
        "verkauf verkaufen verkauft verkaufer stillhalter vente vendu vendeur courte court verkoop verkopen verkocht "
        "geschreven vendita venduto vendi corta corto",
    }
)
CALL_PUT = by_word(
    {
        "C": "c call calls calloption kaufoption optiondachat koopoptie calloptie opzionecall",
        "P": "p put puts putoption verkaufsoption optiondevente verkoopoptie putoptie opzioneput",
    }
)
STYLES = by_word(
    {
        "american": "a american amerikanisch americain americaine amerikaans americana americano",
        "european": "e european europaisch europeen europeenne europees europea europeo",
    }
)
LEVELS = by_word(
    {
        "summary": "summary sum position aggregate summe zusammenfassung gesamt resume synthese samenvatting riepilogo",
        "lot": "lot lots taxlot openlot detail details einzelposten posten tranche lotto dettaglio",
    }
)
CURRENCIES = word_set("EUR CHF GBP GBp GBX USD SEK NOK DKK PLN CZK HUF CAD JPY AUD HKD")
_CURRENCY_NAMES = by_word({"EUR": "€ euro euros", "GBP": "£ pounds", "GBX": "pence penny"})
_KINDS = by_word(
    {
        "option": "option options opt opts ostk optionen optie opties opzione opzioni o eqo isoalfa",
        "future": "future futures fut futs fstk ssf ssfs f terminkontrakt terminkontrakte contrataterme "
        "contratsaterme termijncontract termijncontracten",
        "lepo": "lepo lepos lowexercisepriceoption",
        "flex_option": "flexoption flexoptions flex flexibleoption flexibleoptions flexoptionen",
        "dividend_future": "dividendfuture dividendfutures ssdf dividendenfuture dividendenfutures futuresurdividende "
        "futuressurdividendes futuresudividendi",
        "total_return_future": "totalreturnfuture totalreturnfutures trf etrf",
        "tracking_future": "trackingfuture trackingfutures",
    }
)
_SHARES = word_set(
    "stk stock stocks share shares equity equities eq cs common commonstock commonshare commonshares ordinaryshare "
    "ordinaryshares preferredstock preferred adr aktie aktien stammaktie vorzugsaktie action actions actionordinaire "
    "aandeel aandelen azione azioni azioneordinaria"
)
_OTHER_ASSETS = re.compile(
    r"^(?:cash|war|fop|iopt|ind|etfs?|etps?|reit|bills?|rights?|fx|forex|barmittel|liquidites?|liquidita|contanti)$"
    r"|ind(?:ex|ic[ei])|^idx|warrant|optionsschein|bonsdesouscription|turbo|[cz]ertifi[ck]a|cfd|bond|anleihe|obb?liga"
    r"|funds?$|fond[sio]$|^(?:fx|currency|commodity|interestrate)(?:opt|fut|forward)|futures?option|optionsonfut"
)
_QUALIFIER = (
    "equityandindex|equity|equities|single|stocks?|shares?|listed|etf|weekly|standard|vanilla|contracts?|aktien|"
    "aandelen|suractions?|suazioni|opaandelen|aufaktien|on(?=stock|share|equit|single)|american|european"
)
_QUALIFIED = re.compile(f"(?:{_QUALIFIER})*(.+?)(?:{_QUALIFIER})*")
_EXCHANGES = by_word(
    {
        "eurex": "xeur dtb soffex eux",
        "euronext": "xeue xeuc xmon xmat xbrd xdmi xosl xobd mfox xams xpar xbru xlis xmil fta eoe monep matif belfox "
        "idem enx borsaitaliana osloboers oslobors oslobørs ose",
    }
)
_ROUTING = word_set("smart best sor auto any multi various default xxxx")
_GAPS = re.compile(
    r"|n\.? ?[adv]\.?|#?n/?[adv]|#n/a .*|#n/b|k\. ?a\.|n\.?v\.?t\.?|nan|null|none|nil|not (?:available|applicable)"
    r"|[-–—]{1,3}",
    re.I,
)
_FAULT = re.compile(r"#[^\W\d][\w/]*[!?]|#{3,}|Err:\d+|#GETTING_DATA|#N/A Requesting.*")
KIND_CHARACTERS = 200
SHARE, OTHER_ASSET = "share", "other asset"


class Kind(NamedTuple):
    name: str
    call_put: str | None = None
    style: str | None = None


def trimmed(text: str) -> str:
    """Without the spaces, invisible marks and text guards (='001', 'x) that spreadsheets leave around a value."""
    if text.isascii() and text[:1].isalnum() and text[-1].isalnum():
        return text
    text = unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b\x1a\x00").strip())
    text = text.replace("\xa0", " ").replace("\u202f", " ")  # Or one account would be two that look alike.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def words_of(text: str) -> list[str]:
    """In lower case and without accents: "Quantité_nette 2" gives quantite, nette and 2."""
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


@lru_cache(maxsize=4096)
def compact(text: str) -> str:
    """The words without anything between them. A bare sign is kept."""
    sign = trimmed(text).replace("−", "-").replace("–", "-")
    return sign if sign in ("+", "-", "+1", "-1") else "".join(words_of(text))


def is_gap(text: str) -> bool:
    return bool(_GAPS.fullmatch(text)) and not is_fault(text)


def is_fault(text: str) -> bool:
    """True of a spreadsheet's error values, such as #REF!."""
    return bool(_FAULT.fullmatch(text))


@lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind | None:
    """ "Single Stock Future" is a future, "Call" an option, "Aktie" a SHARE and "Index Option" an OTHER_ASSET."""
    if len(key := compact(text)) > KIND_CHARACTERS:
        return None
    if key in _SHARES:
        return Kind(SHARE)
    if _OTHER_ASSETS.search(key.replace("equityandindex", "")):
        return Kind(OTHER_ASSET)
    core = match[1] if (match := _QUALIFIED.fullmatch(key)) else ""
    style = next((name for name in ("american", "european") if name in key), None)
    if name := _KINDS.get(key) or _KINDS.get(core):
        return Kind(name, None, style)
    right = CALL_PUT.get(core) or CALL_PUT.get(re.sub("^option", "", core))
    return Kind("option", right, style) if right else None


def exchange_of(text: str) -> str | None:
    """eurex or euronext under any of their names, another venue as it is written, and None for a routing word."""
    key = compact(text)
    if key in _ROUTING:
        return None
    named = (name for name in venues()["exchanges"] if name in key)
    known = (_EXCHANGES[word] for word in (key, *words_of(text)) if word in _EXCHANGES)
    return next(named, None) or next(known, None) or ("euronext" if key in venues()["markets"] else text)


def currency_of(word: str) -> str | None:
    if word == "GBp":
        return "GBX"
    return word.upper() if word.upper() in CURRENCIES else _CURRENCY_NAMES.get(word.lower())


def is_derivative_kind(text: str) -> bool:
    """False only for a word that is known to name something else."""
    return (kind := kind_of(text)) is None or kind.name not in (SHARE, OTHER_ASSET)
