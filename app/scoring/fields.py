"""What counts as one field of a label, and how each is compared."""

from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from ...model import Extraction
from ...model.event import AMOUNTS, PENCE_SHIFTS
from .agreeing import Record, begins_with_name, figure, holds, main_actions, same_company

TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "company": same_company,
    "terms.other_name": same_company,
    "terms.new_name": begins_with_name,
    "notice_number": lambda wanted, found: str(wanted) == found,
    "actions": lambda wanted, found: main_actions(wanted) == main_actions(found),
}
"""Any other field must hold what the label states."""
NEVER_UNLABELLED = tuple(name for name in AMOUNTS if name != "dividend_disadvantage")
"""The amounts that are wrong if they were read and the label does not have them."""
COUNTED = frozenset(
    {"not_a_notice", "exchange", "market", "notice_number", "stage", "company", "isin", "actions", "method", "basket"}
    | {f"{day}_date" for day in ("issue", "effective", "last_cum", "last_trading", "settlement", "value")}
    | {f"terms.{name}" for name in (*NEVER_UNLABELLED, "shares", "new_isin", "new_name")}
)
"""With the products and the published figures, the fields of a score: a fixed set keeps scores comparable."""
TABLES = {
    "sizes": ("old", "new"),
    "settlements": ("old", "new"),
    "final_prices": ("strike", "call_put", "price"),
    "equalisations": ("strike", "call_put", "amount"),
}
"""The tables beside a label's event, with the columns that are compared."""
IMPLIED_PLACES = range(5)
STRIKE_SPREAD = 5
"""The middle strike lies within this factor of the share's price."""


class Comparison(NamedTuple):
    field: str
    wanted: Any
    found: Any
    right: bool

    @property
    def is_counted(self) -> bool:
        return self.field in COUNTED or self.field.startswith(("products", "published."))


def comparisons(label: Record, result: Extraction) -> Iterator[Comparison]:
    wanted = label["event"]
    if wanted is None:
        yield Comparison("not_a_notice", "not_a_notice", result.status, result.status == "not_a_notice")
        return
    event: Record = result.event.model_dump(mode="json") if result.event else {}
    published = event.get("published", {})
    yield from _stated("", wanted, event, but=("terms", "products", "basket", "published"))
    yield from _terms(wanted.get("terms") or {}, event.get("terms", {}))
    if "products" in wanted:
        yield from _products(wanted["products"] or [], event.get("products", []))
    if "basket" in wanted:
        yield _basket(wanted["basket"], event.get("basket", []))
    yield from _stated("published.", wanted.get("published") or {}, published)
    for name, columns in TABLES.items():
        if label.get(name):
            rows, found = _cells(label[name], columns), _cells(published.get(name, []), columns)
            yield Comparison(f"published.{name}", f"{len(rows)} rows", f"{len(rows & found)} of them", rows <= found)
    if label.get("strikes"):
        yield _strikes(label, _cells(published.get("strikes", []), ("old", "new")))


def _stated(prefix: str, wanted: Record, found: Record, but: tuple[str, ...] = ()) -> Iterator[Comparison]:
    for name, value in wanted.items():
        if name not in but:
            got = found.get(name)
            test = TESTS.get(prefix + name, holds) if value and got is not None else holds
            yield Comparison(prefix + name, value, got, test(value, got))


def _terms(wanted: Record, found: Record) -> Iterator[Comparison]:
    """An amount is one field with its currency, and the two share counts are one."""
    for name in AMOUNTS:
        if wanted.get(name) is not None or (name in NEVER_UNLABELLED and found.get(name) is not None):
            yield Comparison(
                f"terms.{name}", _money(wanted, name), _money(found, name), _same_money(wanted, found, name)
            )
    judged = (*AMOUNTS, "currency", "cash_per_new_share")
    if (shares := _proportion(wanted)) is not None:
        yield Comparison("terms.shares", shares, _proportion(found), shares == _proportion(found))
        judged += ("old_shares", "new_shares")
    yield from _stated("terms.", wanted, found, but=judged)


def _money(terms: Record, name: str) -> str | None:
    if terms.get(name) is None:
        return None
    per = "per new share" if terms.get("cash_per_new_share") else None
    return " ".join(filter(None, (str(terms[name]), terms.get("currency"), per)))


def _same_money(wanted: Record, found: Record, name: str) -> bool:
    if wanted.get(name) is None or found.get(name) is None:
        return False
    currencies = (wanted.get("currency") or found["currency"], found["currency"])
    return (
        (currencies[0] == currencies[1] or currencies in PENCE_SHIFTS)
        and Decimal(str(wanted[name])).scaleb(PENCE_SHIFTS.get(currencies, 0)) == Decimal(found[name])
        and wanted.get("cash_per_new_share") in (None, found["cash_per_new_share"])
    )


def _proportion(terms: Record) -> Fraction | None:
    """17 for 10 and 1.7 for 1 are the same terms."""
    new, old = terms.get("new_shares"), terms.get("old_shares")
    return Fraction(str(new)) / Fraction(str(old)) if new and old else None


def _products(wanted: list[Record | str], found: list[Record]) -> Iterator[Comparison]:
    """The set of codes is one field, and each thing that is said of a product is another."""
    products = [{"code": item} if isinstance(item, str) else item for item in wanted]
    by_code = {product["code"]: product for product in found}
    codes = sorted({product["code"] for product in products})
    yield Comparison("products", codes, sorted(by_code), codes == sorted(by_code))
    for product in products:
        yield from _stated("products.", product, by_code.get(product["code"], {}), but=("code",))


def _basket(wanted: list[Record], found: list[Record]) -> Comparison:
    weights = [Counter(figure(part["weight"]) for part in parts) for parts in (wanted, found)]
    named = _cells([part for part in wanted if "isin" in part], ("isin", "weight"))
    return Comparison("basket", wanted, found, weights[0] == weights[1] and named <= _cells(found, ("isin", "weight")))


def _cells(rows: list[Record], columns: tuple[str, ...]) -> set[tuple[Any, ...]]:
    return {tuple(figure(row.get(column)) for column in columns) for row in rows}


def _strikes(label: Record, found: set[tuple[Any, ...]]) -> Comparison:
    """The label has them as printed, which at Eurex is as whole numbers with implied decimals."""
    printed = {(Decimal(str(old)), Decimal(str(new))) for old, new in label["strikes"]}
    known = label.get("strike_places")
    is_read = any(
        found == {(old.scaleb(-places), new.scaleb(-places)) for old, new in printed}
        for places in ([known] if known else IMPLIED_PLACES)
    )
    right = is_read and (bool(known) or _suits_price(sorted(old for old, _ in found), label["event"]))
    return Comparison("published.strikes", f"{len(printed)} rows", f"{len(found)} rows that differ", right)


def _suits_price(strikes: list[Decimal], wanted: Record) -> bool:
    price = (wanted.get("published") or {}).get("cum_price")
    if price is None or "takeover" in main_actions(wanted.get("actions", [])):  # The close may be the bidder's.
        return True
    return figure(price) / STRIKE_SPREAD < strikes[len(strikes) // 2] < figure(price) * STRIKE_SPREAD
