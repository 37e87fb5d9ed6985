"""Column titles: the ones that are known, and the ones that the user maps."""

import re
from collections.abc import Mapping
from functools import lru_cache

from ...model import ExdateError
from .words import by_word, currency_of, words_of

_CURRENCY = "currency currencyprimary ccy curr cur crncy wahrung whrung waehrung devise valuta munt divisa"
# Where a file has two titles of one field, the earlier here counts.
SERIES_TITLES = {
    "product": "product productcode productid underlyingsymbol code symbol produkt produit prodotto ticker",
    "kind": "kind instrumenttype producttype securitytype sectype contracttype assetclass assetcategory assettype "
    "produkttyp produktart instrumententyp typedeproduit typedinstrument productsoort tipostrumento tipoprodotto",
    "expiry": "expiry expirationdate expirydate expiration maturity maturitydate contractmonth expirymonth verfall "
    "verfallstag verfallsdatum verfallsmonat verfallmonat falligkeit echeance expiratie expiratiedatum vervaldatum "
    "afloopdatum scadenza",
    "call_put": "callput putcall cp pc optiontype callorput putorcall putcallindicator optionstyp optionsart",
    "strike": "strike strikeprice exerciseprice basispreis ausubungspreis prixdexercice uitoefenprijs "
    "prezzodiesercizio prezzoesercizio",
    "version": "version versnum versionnumber versionsnummer versie versione",
    "size": "size contractsize multiplier mult lotsize lot kontraktgrosse kontraktgroesse multiplikator quotite "
    "tailleducontrat multiplicateur contractgrootte moltiplicatore dimensionecontratto lotto",
    "settlement_price": "settlementprice previousdaysettlementprice dailysettlemprice dailysettlementprice markprice "
    "settlement settleprice abrechnungspreis coursdecompensation afrekenprijs prezzodiregolamento",
    "decimals": "decimals",
    "quantity": "quantity qty position netposition netquantity netqty net contracts numberofcontracts anzahl menge "
    "stuck stuckzahl bestand kontrakte netto nettoposition quantite qte positionnette aantal positie nettopositie "
    "quantita posizione posizionenetta contratti",
    "side": "side longshort shortlong ls bs buysell sellbuy longorshort buyorsell boughtsold positionside "
    "longshortindicator longshortflag buysellindicator plusminus sign direction kaufverkauf kv seite richtung "
    "vorzeichen sens achatvente av signe koopverkoop richting acquistovendita segno lato direzione",
    "long": "long longqty longquantity qtylong quantitylong longposition longpositions positionlong longcontracts "
    "longpos buyqty buyquantity buy bought anzahllong bestandlong longbestand kauf achat positionlongue "
    "quantitelongue aantallong koop gekocht acquisto posizionelunga quantitalong lunga",
    "short": "short shortqty shortquantity qtyshort quantityshort shortposition shortpositions positionshort "
    "shortcontracts shortpos sellqty sellquantity sell sold anzahlshort bestandshort shortbestand verkauf vente "
    "positioncourte quantitecourte aantalshort verkoop verkocht vendita posizionecorta quantitashort corta",
    "level": "levelofdetail detaillevel datadiscriminator",
    "account": "account clientaccountid accountid accountnumber accountno acct konto kontonummer depot compte "
    "rekening conto",
    "isin": "underlyingisin underlyingsecurityid isin",
    "exchange": "exchange listingexchange exch mic venue borse bourse beurs borsa",
    "currency": _CURRENCY,
    "volatility": "volatility impliedvolatility vol",
    "style": "style exercisestyle",
    "accrued_distributions": "accrueddistributions",
    "accrued_funding": "accruedfunding",
}
PRICE_TITLES = {
    "isin": "isin isincode codeisin codiceisin",
    "date": "date day tradedate pricedate datum data",
    "close": "close closingprice closeprice price pxlast schlusskurs kurs cloture coursdecloture cours slotkoers koers "
    "chiusura prezzodichiusura prezzo",
    "currency": _CURRENCY,
}
COLUMN_FIELDS = (*{**SERIES_TITLES, **PRICE_TITLES}, "ignore")
SCALED = re.compile(
    r"thousand|million|hundreds|tausend|\btsd\b|\bmio\b|millier|duizend|miljoen|migliaia|milioni|['’]000s?\b(?<!\d.000)"
    r"|(?:\b(?:in|en|x) ?|[(\[] ?|×)(?:10+|1[ ,.']000|000)s?\b|\b000s\b|[(\[](?:k|m|mn|mm)[)\]]",
    re.I,
)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?]")
TITLE_CHARACTERS = 200
"""A longer text is a title only as a whole: looking for its brackets would take quadratic time."""
_TOKEN = re.compile(r"[^\W\d_]+|[€£]")


class UnknownColumnError(ExdateError):
    """A column that is not understood could change a sign, a kind or a count."""

    def __init__(self, title: str, place: str = "", reason: str = "could change a sign, a kind or a count") -> None:
        super().__init__(
            f"{place}{': ' if place else ''}the column {title!r} {reason}: "
            f'give --column "{title}=FIELD" to say what it is, or "{title}=ignore" to pass over it'
        )
        self.title, self._cause = title, (place, reason)

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return type(self), (self.title, *self._cause)


def title_key(title: str) -> str:
    """A title without case, accents, spaces and punctuation."""
    return "".join(words_of(re.sub(r"\+\s*+/?\s*+[-−]|±", "plusminus", title))) or title.strip()


def check_mapping(mapping: Mapping[str, str] | None) -> None:
    for title, target in (mapping or {}).items():
        if target not in COLUMN_FIELDS:
            raise ExdateError(f"column {title!r}: {target!r} is not one of {', '.join(COLUMN_FIELDS)}")


def title_currency(title: str) -> str | None:
    """The currency in "Close (GBp)", "Kurs in EUR" or "Strike (p)"."""
    return "GBX" if "(p)" in title else next(filter(None, map(currency_of, _TOKEN.findall(title))), None)


@lru_cache(maxsize=4096)
def _keys(title: str) -> tuple[str, ...]:
    """The whole title, and then the title without its brackets, currency and footnote marks."""
    if len(title) > TITLE_CHARACTERS:
        return (title_key(title),) * 2
    words = [word for word in _TOKEN.findall(_BRACKETS.sub("", title)) if not currency_of(word)]
    return title_key(title), title_key(" ".join(words[:-1] if words[-1:] in (["in"], ["en"]) else words))


class Titles:
    """The fields that titles stand for in one kind of file."""

    def __init__(self, titles: dict[str, str], mapping: Mapping[str, str] | None) -> None:
        check_mapping(mapping)
        self.fields = tuple(titles)
        self._known = {key: (rank, name) for rank, (key, name) in enumerate(by_word(titles).items())}
        self._mapped = {title_key(key): name for key, name in (mapping or {}).items() if name in (*titles, "ignore")}

    def mapped(self, title: str) -> str | None:
        whole, bare = _keys(title)
        if whole == bare or whole in self._mapped or whole in self._known or re.search(r"\d", _BRACKETS.sub("", title)):
            return self._mapped.get(whole)
        return self._mapped.get(bare)

    def known(self, title: str) -> tuple[int, str] | None:
        """The title's precedence, lowest first, and its field."""
        whole, bare = _keys(title)
        if whole in self._known or bare not in self._known:
            return self._known.get(whole)
        rank, name = self._known[bare]
        return rank + len(self._known) * bool(re.search(r"\d", title)), name

    def field(self, title: str) -> str | None:
        name = self.mapped(title) or (self.known(title) or (0, None))[1]
        return None if name == "ignore" else name

    def score(self, cells: list[str]) -> int:
        return len({self.field(cell) for cell in cells if cell} - {None})
