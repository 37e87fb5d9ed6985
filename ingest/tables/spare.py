"""Judge the columns that are not used, by title and values: could one change a sign, a kind or a count?"""

import re
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from ...model import ExdateError
from .cells import signed_readings
from .layout import COUNTS, Layout
from .titles import SCALED, UnknownColumnError
from .words import (
    CALL_PUT,
    OTHER_ASSET,
    SHARE,
    SIDES,
    compact,
    currency_of,
    is_gap,
    kind_of,
    trimmed,
    word_set,
    words_of,
)

FREE_TEXT = 300
"""A column with more distinct values than this is no flag or status, and is watched no further."""
CACHED_ROWS = 50_000
_COUNT_TITLE = word_set(
    "quantity qty position positions pos contracts lots holding holdings units balance long short anzahl menge stuck "
    "bestand kontrakte quantite qte nombre aantal positie quantita posizione contratti"
)
_OTHER_FIGURE = word_set(
    "value val price pnl pl p profit gain loss cost margin id no nr number ref key limit date delta gamma vega theta "
    "weight pct percent eur usd chf gbp cash exposure wert kurs valeur waarde valore name"
)
_UNIT_TITLE = word_set(
    "unit units uom scale scaling factor multiplier einheit faktor skalierung unite echelle facteur eenheid schaal "
    "unita scala fattore quotation"
)
_NOT_UNIT = _OTHER_FIGURE - {"price", "kurs"} | word_set("business org fx risk conversion discount")
_PLAIN_UNITS = word_set(
    "1 contract contracts lot lots ctr pcs piece pieces unit units each stk stuck kontrakt kontrakte contrat "
    "contrats contracten stuks contratto contratti"
)
_SIGN_TITLE = word_set("side sign dr drcr debit credit soll direction sens short ls bs vorzeichen")
_STATUS_TITLE = word_set("status state statut etat stato zustand active aktiv valid include included open")
_VOID_TITLE = word_set("closed cancelled canceled deleted void exclude excluded storno storniert expired reversed")
_LIVE = word_set(
    "open opened openpositions o active a live ok valid held current confirmed booked settled matched filled "
    "reconciled approved y "
    "yes true 1 offen aktiv gebucht ja ouvert ouverte actif oui actief aperta aperto attivo attiva si"
)
_NO = word_set("n no false 0 nein non nee")
_VOID = word_set(
    "closed cancelled canceled cancel cxl deleted void voided expired exercised assigned inactive rejected reversed "
    "geschlossen storniert storno glattgestellt verfallen geloscht ferme fermee cloture cloturee annule annulee "
    "gesloten geannuleerd vervallen chiuso chiusa annullato annullata scaduto scaduta"
)
_LEVEL = word_set("summary lot taxlot subtotal zwischensumme")
_BOOKING = word_set("d c dr cr db debit credit s h soll haben dare avere debet")
_PERSON = word_set(
    "trader user owner initials handler desk book rating grade group class tranche portfolio strategy name version"
)
_MUST_AGREE = (*COUNTS, "side", "call_put", "kind", "size", "strike", "level")


def _values_reason(title: set[str], values: set[str], layout: Layout) -> str | None:
    keys, fields = set(map(compact, values)), layout.fields()
    if title & _UNIT_TITLE and not title & _NOT_UNIT:
        rest = {value for value in values if not (currency_of(value) and "currency" in fields)}
        plain = _PLAIN_UNITS | ({"share", "shares", "pershare"} if "close" in fields else set())
        if any(compact(value) not in plain and set(signed_readings(value).values()) != {1} for value in rest):
            return "may give a unit or a scale"
    if any(SCALED.search(value) and len(value.split()) <= 3 for value in values):
        return "may give a scale"
    if "GBX" in map(currency_of, values) and ("currency" not in fields or title & _UNIT_TITLE):
        return "may give the currency"
    if "close" in fields:
        return "may give the currency" if all(map(currency_of, values)) and "currency" not in fields else None
    if layout.counts and title == {"report", "date"} and len(keys) > 1:
        return "may give the positions of several days"
    if keys & _VOID or (title & _VOID_TITLE and not keys <= _NO and not title & _OTHER_FIGURE):
        return "may mark rows that do not count"
    if (
        title & _STATUS_TITLE
        and len(title) <= 2
        and not keys <= _LIVE
        and not any(map(signed_readings, values - {"0"}))
    ):
        return "may mark rows that do not count"
    if keys & _LEVEL and not title & _UNIT_TITLE and "level" not in fields and len(keys) > 1:
        return "may tell summaries from their lots"
    if len(layout.columns.keys() & COUNTS) == 1 and "quantity" not in layout.columns:
        whole = all(key.isdecimal() for key in keys) and not any("." in value or "," in value for value in values)
        if whole and not title & _OTHER_FIGURE:
            return "may hold the other side"
    coded = max(map(len, keys)) > 1 or not title & _PERSON
    if layout.counts and not {"side", "long", "short"}.intersection(fields):
        sides = {SIDES.get(key) for key in keys}
        if coded and (sides in ({"short"}, {"long", "short"}) or (keys <= _BOOKING and keys != {"h"})):
            return "may give the side"
        says_short = any(len(key) > 3 and SIDES.get(key) == "short" for key in keys)
        if says_short or (title & _SIGN_TITLE and not title & _OTHER_FIGURE and len(title) < 3):
            return None if sides == {"long"} or keys <= _NO else "may give the side"
    if coded and "call_put" not in fields and keys <= CALL_PUT.keys():
        return "may tell calls from puts"
    kinds = [kind_of(value) for value in values if len(value) > 2]
    if "kind" not in fields and len(kinds) == len(values) and all(kinds) and not title & _PERSON:
        return "may give the kind"
    return None


class SpareColumns:
    """Watches the unused columns of one section. `read` parses a text as a field; `where` names a row."""

    def __init__(self, layout: Layout, read: Callable[[str, str], Any], where: Callable[[int], str]) -> None:
        self._layout, self._read, self._where = layout, read, where
        self._titles = layout.section.header.cells
        self._twins = {index: name for index, name in layout.spare.items() if name in _MUST_AGREE}
        self._values: dict[int, set[str]] = {index: set() for index in layout.spare if index not in self._twins}
        self._counts = [index for index in self._values if layout.counts and self._is_count(index)]
        self.seen: set[Any] = set()
        """The `key` of each row that has passed: a row with the same key needs no second look."""
        self._watch()

    def _words(self, index: int) -> set[str]:
        return set(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self._titles[index])))

    def _is_count(self, index: int) -> bool:
        return bool(self._words(index) & _COUNT_TITLE) and not self._words(index) & _OTHER_FIGURE

    def _watch(self) -> None:
        compared = {*self._twins.values(), *((*COUNTS, "side") if self._twins or self._counts else ())}
        used = [index for name, index in self._layout.columns.items() if name in compared]
        indexes = [*self._values, *self._twins, *self._counts, *used]
        self.key: Callable[[list[str]], Any] = itemgetter(*indexes) if indexes else len
        self.seen.clear()

    def see(self, number: int, cells: list[str], quantity: str) -> None:
        """`quantity` is the row's signed quantity. Skip the call for a row whose `key` is in `seen`."""
        if len(self.seen) > CACHED_ROWS:
            self.seen.clear()
        self.seen.add(self.key(cells))
        for index, name in (*self._twins.items(), *((index, "") for index in self._counts)):
            if not is_gap(text := trimmed(cells[index])) and not self._agrees(name, text, cells, quantity):
                reason = f"has {text!r}, which differs from the {name or 'quantity'} that is used"
                raise UnknownColumnError(self._title(index), self._where(number), reason)
        for index, values in list(self._values.items()):
            values.add(cells[index])
            if len(values) > FREE_TEXT:
                self._judge(index, self._values.pop(index))
                self._watch()

    def _agrees(self, name: str, text: str, cells: list[str], quantity: str) -> bool:
        columns = self._layout.columns
        if name == "kind":
            own, other = kind_of(cells[columns[name]]), kind_of(text)
            if own is None or other is None or other.name == SHARE:
                return True
            if (
                other.call_put
                and CALL_PUT.get(compact(cells[columns.get("call_put", columns[name])])) != other.call_put
            ):
                return False
            return other.name in own.name or {own.name, other.name} in ({"lepo", "option"}, {SHARE, OTHER_ASSET})
        if not name and not signed_readings(text):
            return True
        try:
            value = self._read(name or "quantity", text)
            if name in columns and value == self._read(name, cells[columns[name]]):
                return True
            if name not in ("", "quantity"):
                return False
            signed = self._read("quantity", quantity)
            return signed is not None and value in (signed, abs(signed))
        except ExdateError:
            return False

    def _title(self, index: int) -> str:
        return self._titles[index] or f"column {index + 1}"

    def _judge(self, index: int, cells: set[str]) -> None:
        values = {text for cell in cells if not is_gap(text := trimmed(cell))}
        if values and (reason := _values_reason(self._words(index), values, self._layout)):
            shown = ", ".join(sorted(values)[:4])
            where = self._where(self._layout.section.header.number)
            raise UnknownColumnError(self._title(index), where, f"({shown}) {reason}")

    def finish(self) -> list[str]:
        """The titles of the columns that were passed over."""
        for index, values in self._values.items():
            self._judge(index, values)
        empty = {index for index, values in self._values.items() if not any(map(trimmed, values))}
        spare = (index for index in sorted(self._layout.spare) if self._titles[index] or index not in empty)
        return [*map(self._title, spare), *self._layout.ignored]
