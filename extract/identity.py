"""The share's ISIN, its new ISIN and name, and the ISINs of other shares."""

from ..model import OFFERS
from .names import MAX_TOKENS, closest, likeness, name_run
from .reading import Reading
from .tokens import Token


def read_isins(reading: Reading, actions: set[str]) -> None:
    company = reading.stated("company") or ""
    for token in reading.find("isin"):
        if token.used:
            continue
        label = token.skip_back("filler", "is", "amend", signs=":(")
        sentence = [other for other in token.before(MAX_TOKENS) if other.sentence == token.sentence]
        if label.has("basket_isin"):
            token.used = True
        elif token.next.has("to") and token.next.next.has("isin"):
            _change(reading, token, token.next.next)
        elif label.has("label.new_isin") or (label.has("label.isin") and label.prev.has("new")):
            reading.state("terms.new_isin", token.value, token, rule="isin.new")
        elif (
            label.has("label.isin")
            and (label.starts_cell or label.prev.used or label.prev.has("old"))
            and label.prev.text != "("
        ):
            reading.state("isin", token.value, token, rule="label.isin")
        elif (
            any(other.has("label.isin", "column", "action.isin_change", "label.new_isin") for other in sentence)
            or token.prev.text == "("
        ):
            name = None if label.has("column") else _owner(reading, token)
            renewed = any(other.has("new", "label.new_isin") for other in sentence) or token.prev.has("to")
            if renewed and "demerger" not in actions:
                reading.state("terms.new_isin", token.value, token, rule="isin.new")
            elif name:
                reading.named_isins.append((name, token))
            elif label.has("column.underlying_isin") or (label.has("label.isin") and not reading.stated("isin")):
                reading.state("isin", token.value, token, rule="isin.prose", weak=True)
    _assign(reading, company, actions)
    _from_products(reading)
    if actions & OFFERS and reading.stated("method") == "ratio":  # The contracts move to the bidder's share.
        for other in reading.statements["terms.other_isin"][:1]:
            reading.state("terms.new_isin", other.values[0], other.first, rule="isin.bidder", weak=True)


def _change(reading: Reading, old: Token, new: Token) -> None:
    if old.prev.has("back"):
        old.used = True
        reading.state("isin", new.value, new, rule="isin.restored")
    else:
        reading.state("isin", old.value, old, rule="isin.change")
        reading.state("terms.new_isin", new.value, new, rule="isin.change")


def _owner(reading: Reading, isin: Token) -> str | None:
    """ "ISIN of Example AG shares: ...", "Example AG share (ISIN ...)"."""
    end = isin.skip_back("label.isin", "share", "is", "ordinary", signs=":(-")
    run = name_run((end, *end.before(MAX_TOKENS))) if end else []
    return reading.words(run[0], run[-1]) if run else None


def _assign(reading: Reading, company: str, actions: set[str]) -> None:
    other = reading.stated("terms.other_name")
    names = [name for name, _ in reading.named_isins]
    own, own_name, other_name = reading.stated("isin"), closest(company, names), closest(other or "", names)
    for name, token in reading.named_isins:
        likest = own_name == name and likeness(name, company) >= max(0.5, likeness(name, other or ""))
        if token.value == own or (likest and (not own or likeness(name, company) == 1)):
            reading.state("isin", token.value, token, rule="isin.named")
        elif actions & {*OFFERS, "demerger", "special_dividend"} and (not other or other_name == name):
            reading.state("terms.other_isin", token.value, token, rule="isin.named", weak=True)


def _from_products(reading: Reading) -> None:
    """The product table's underlying is the share, except for a dividend future (an XC number) or a basket."""
    labelled = any(
        statement.rule == "label.isin" for statement in reading.statements["isin"]
    )  # The audit compares then.
    for name, field in (("underlying_isin", "isin"), ("new_underlying_isin", "terms.new_isin")):
        for code, product in reading.products.items():
            value = product.get(name)
            if not value or value.startswith("XC") or product.get("kind") == "dividend_future":
                continue
            if field != "isin" and (value == product.get("underlying_isin") or reading.stated("method") == "basket"):
                continue
            token = reading.token_at(reading.evidence[f"products.{code}.{name}"].start)
            if token.has("isin") and not (field == "isin" and labelled):
                reading.state(field, value, token, rule="products.table")


def read_new_name(reading: Reading, actions: set[str]) -> None:
    """In a demerger "under the name" introduces the new company; otherwise it is the old one's new name."""
    field = "terms.other_name" if "demerger" in actions else "terms.new_name"
    for cue in reading.find("label.new_name", "action.name_change"):
        links = (token for token in cue.after(MAX_TOKENS) if token.has("to", "into") and token.sentence == cue.sentence)
        lead = cue if cue.has("label.new_name") else next(links, None)
        first = lead and lead.skip("filler", "is", signs=':"')
        run = name_run((first, *first.after(MAX_TOKENS))) if first and not first.used else []
        if not run or all(token.has("legal_form") for token in run):
            continue
        name, known = reading.words(run[0], run[-1]), reading.stated(field)
        if not known or (field == "terms.new_name" and likeness(name, known) < 0.9):
            reading.state_name(field, run, rule="name.new")
