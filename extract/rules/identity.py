"""The share's ISIN, its new ISIN and name, and the ISINs of other shares."""

from collections.abc import Iterator
from itertools import islice

from ...model import OFFERS
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Fact, Item, ProductFact, Statement, fact
from ..text.names import closest, likeness, name_after, name_before, proper
from ..text.patterns import Pattern, first_match
from ..text.tokens import Token
from .actions import settled

_TO_VALUE = "filler|is|amend|':'|'('*"
BASKET = (
    Pattern(f"basket_isin {_TO_VALUE} @isin"),
    Pattern("basket !isin&!legal_form~8 label.isin filler|is|':'* @isin"),
)
CHANGES = (
    Pattern("back:back? @old:isin to|arrow|into label.isin? new:isin"),
    Pattern("label.isin&line @old:isin&cell new:isin&cell&!line"),
)
NEW = (
    Pattern(f"label.new_isin !isin~8 {_TO_VALUE} @isin"),
    Pattern(f"new label.isin {_TO_VALUE} @isin"),
    Pattern("changes|into|action.isin_change to? @isin"),
)
OWN = (Pattern("label.isin&cell ':'? @isin"), Pattern(f"old label.isin|column.underlying_isin {_TO_VALUE} @isin"))
UNCHANGED = Pattern("@isin '('|','? unchanged ')'?")
NEW_NAMES = (
    Pattern("@label.new_name filler|is|':'|'\"'* name:capital|unknown"),
    Pattern("@label.new_name !to~10 is '\"'? name:capital"),
    Pattern("@label.new_name ','|'(' name:capital capital|name_link~5 legal_form ','|')'|'.'"),
    Pattern("legal_form|company_word @renamed to|'\"'* name:capital&!date&!code"),
    Pattern("@action.name_change any~12 to|into '\"'? name:capital"),
)
SAME_NAME = 0.9
NEW_REACH = 5
"""Tokens after an ISIN within which "new" is said of it."""


def _owner(notice: Notice, isin: Token) -> str | None:
    """ "ISIN of Example AG shares: ...", "Example AG share (ISIN ...)"."""
    end = isin.skip_back("label.isin", "share", "is", "ordinary", "new", "unchanged", ":", "(", "-", ",")
    run = name_before(end) if end.sentence == isin.sentence else []
    run = run if any(token.has("unknown", "legal_form") for token in run) else []
    if (
        run and (company := notice.value("company")) and notice.name(run).endswith(f" of {company}")
    ):  # "The Board of ..."
        return company
    return notice.name(proper(run) or run) if run else None


def _unowned(notice: Notice, isin: Token) -> Iterator[Statement]:
    before = list(isin.backward())
    after = (token for token in islice(isin.onward(), NEW_REACH) if not token.next.has("share"))
    renewed = any(token.has("new", "label.new_isin") for token in (*before, *after))
    if renewed and notice.sentence(isin).has("label.isin", "column", "action.isin_change", "label.new_isin"):
        yield fact(
            "terms.other_isin" if "demerger" in settled(notice) else "terms.new_isin",
            isin,
            weak="demerger" in settled(notice),
        )
    elif any(token.has("label.isin", "column.underlying_isin") for token in before) and not notice.facts("isin"):
        # Unclaimed, so that it is questioned if the notice gives the share another ISIN elsewhere.
        yield fact("isin", isin, weak=True, takes=())


@rule(
    "identity.isins",
    needs="actions.settled product_tables",
    examples={
        "ISIN: DE000BRH2L06": "isin=DE000BRH2L06",
        "The ISIN changes from DE000BRH2L06 to DE000SLUMN16.": "isin=DE000BRH2L06 | terms.new_isin=DE000SLUMN16",
        "Norda: Stock Split\nLe nouveau code ISIN sera DE000SLUMN16.": "terms.new_isin=DE000SLUMN16",
        "The ISIN, DE000BRH2L06, is retained, and trading starts on the new basis.": "isin=DE000BRH2L06",
        "Norda AG: Rights Issue\nThe Board of Norda AG (ISIN DE000BRH2L06) will issue new shares.": (
            "seen.isin+=Norda AG"
        ),
        "ISIN of Luma AG shares: DE000LVNTA18": "seen.isin+=Luma AG",
    },
)
def isins(notice: Notice) -> Iterator[Statement]:
    for isin in notice.free("isin"):
        if first_match(BASKET, isin):
            yield Aside(isin, isin, "basket's ISIN")
        elif change := first_match(CHANGES, isin):
            yield Aside(isin, isin, "basket's ISIN") if change["back"] else fact("isin", isin)
            yield fact("isin" if change["back"] else "terms.new_isin", change["new"])
        elif first_match(NEW, isin) and "demerger" not in settled(notice):
            yield fact("terms.new_isin", isin)
        elif first_match(OWN, isin) and not notice.sentence(isin).has("("):
            yield fact("isin", isin)
        elif name := _owner(notice, isin):
            yield Item(isin, isin, "seen.isin", name, takes=())
        else:
            yield from _unowned(notice, isin)
    yield from (Aside(match.first.next, match.last, "unchanged") for match in notice.match(UNCHANGED))


@rule(
    "identity.owners",
    needs="identity.isins",
    examples={
        "Norda AG: Spin-off\nHolders of Norda AG (ISIN DE000BRH2L06) get 1 Luma AG share (ISIN DE000LVNTA18) for 5.": (
            "isin=DE000BRH2L06 | terms.other_isin=DE000LVNTA18"
        )
    },
)
def owners(notice: Notice) -> Iterator[Statement]:
    company, other, own = notice.value("company") or "", notice.value("terms.other_name"), notice.value("isin")
    names = [item.value for item in notice.items("seen.isin")]
    own_name, other_name = closest(company, names), closest(other or "", names)
    parts = [item.value.name for item in notice.items("seen.part")]
    for item in notice.items("seen.isin"):
        name, isin = item.value, item.first
        likest = own_name == name and likeness(name, company) >= max(0.5, likeness(name, other or ""))
        if isin.value == own or (likest and (not own or likeness(name, company) == 1)):
            renewed = isin.value != own and any(token.has("new") for token in isin.backward())
            yield fact("terms.new_isin" if renewed else "isin", isin)
        elif settled(notice) & {*OFFERS, "demerger", "special_dividend"} and (not other or other_name == name):
            yield fact("terms.other_isin", isin, weak=True)
        elif closest(name, parts):
            yield Aside(isin, isin, "part's ISIN")
        else:
            yield from _unowned(notice, isin)


@rule(
    "identity.from_products",
    needs="identity.owners method",
    examples={
        "Product code\tUnderlying ISIN old\tUnderlying ISIN new\nABC\tGB00BHRGT010\tGB00BHRGT028": (
            "isin=GB00BHRGT010 | terms.new_isin=GB00BHRGT028"
        ),
        "Norda AG: Merger\nProduct code\tName old\tName new\nABC\tNorda AG\tNordaLuma": "terms.new_name=NordaLuma",
    },
)
def from_products(notice: Notice) -> Iterator[Statement]:
    """The product table's underlying is the share, except for a dividend future (an XC number) or a basket."""
    labelled = any(not found.weak for found in notice.facts("isin"))  # The audit compares then.
    basket, company = notice.value("method") == "basket", notice.value("company") or ""
    for cell in (said for said in notice.ledger.statements if isinstance(said, ProductFact)):
        product = notice.ledger.products[cell.code]
        old, new = cell.fields.get("underlying_isin"), cell.fields.get("new_underlying_isin")
        name = cell.fields.get("new_name")
        if (old or new or "").startswith("XC") or product.get("kind") == "dividend_future":
            continue
        if old and not labelled:
            yield Fact(cell.first, cell.last, "isin", [old], shared=True)
        elif new and new != product.get("underlying_isin") and not basket:
            yield Fact(cell.first, cell.last, "terms.new_isin", [new], shared=True)
        elif name not in (None, product.get("name")) and not basket and likeness(product.get("name", ""), company) == 1:
            yield Fact(cell.first, cell.last, "terms.new_name", [name], shared=True, weak=True)
    if settled(notice) & OFFERS and notice.value("method") == "ratio":  # The contracts move to the bidder's share.
        for other in notice.facts("terms.other_isin")[:1]:
            yield fact("terms.new_isin", other.first, weak=True, shared=True, inferred=True)


@rule(
    "identity.new_name",
    needs="actions.settled",
    examples={
        "Norda AG will change its name to Sudo Energy SE on Monday.": "terms.new_name=Sudo Energy SE",
        "Norda AG will be renamed Sudo Energy SE on Monday.": "terms.new_name=Sudo Energy SE",
        "Norda AG: Spin-off\nThe unit is listed under the name Luma SA.": "terms.other_name=Luma SA",
    },
)
def new_name(notice: Notice) -> Iterator[Statement]:
    """In a demerger "under the name" introduces the new company; otherwise it is the old one's new name."""
    field = "terms.other_name" if "demerger" in settled(notice) else "terms.new_name"
    known = notice.value(field)
    for match in notice.match(*NEW_NAMES):
        run = name_after(match["name"])
        if (
            not run
            or all(token.has("legal_form") for token in run)
            or likeness(notice.name(run), notice.value("company") or "") == 1
        ):
            continue
        if not known or (field == "terms.new_name" and likeness(notice.name(run), known) < SAME_NAME):
            known = notice.name(run)
            yield Fact(run[0], run[-1], field, [known], shared=True)
