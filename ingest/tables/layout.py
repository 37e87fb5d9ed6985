"""Which column of a section holds which field, and what its titles and captions add."""

from dataclasses import dataclass, field

from ...model import ExdateError
from .sections import Section
from .titles import SCALED, Titles, UnknownColumnError, title_currency, title_key
from .words import CALL_PUT, LEVELS, SIDES, STYLES, compact, currency_of, is_gap, kind_of, trimmed, word_set, words_of

COUNTS = ("quantity", "long", "short")
MONEY = ("close", "strike", "settlement_price")
# Files use these titles for different things, so their values decide.
_VAGUE = word_set(
    "type typ art tipo soort nature right class category side position positie posizione positiontype direction "
    "sens instrument level rowtype recordtype detail optiontype contracttype"
)
_UNITS = word_set("unit priceunit quoteunit einheit unite eenheid unita")


@dataclass
class Layout:
    section: Section
    columns: dict[str, int] = field(default_factory=dict)
    spare: dict[int, str | None] = field(default_factory=dict)
    """The columns that are not used, each with the field whose second title it has."""
    ignored: list[str] = field(default_factory=list)
    """Titles that the user has ignored, or replaced by mapping another."""
    mapped: set[str] = field(default_factory=set)
    """Titles of which the user has said what they are."""
    given: dict[str, str] = field(default_factory=dict)
    """Values from captions and titles, for rows that lack their own."""

    @property
    def counts(self) -> bool:
        return any(name in self.columns for name in COUNTS)

    def fields(self) -> list[str]:
        return [*self.columns, *self.given, *(["quantity"] if self.counts else [])]

    def title(self, name: str) -> str:
        return self.section.header.cells[self.columns[name]]


def _by_values(values: set[str]) -> str | None:
    keys = set(map(compact, values))
    if not keys or any(key.lstrip("+-").isdigit() for key in keys):
        return None
    for name, words in (("call_put", CALL_PUT), ("level", LEVELS)):
        if keys <= words.keys():
            return name
    if keys <= SIDES.keys() and not keys <= {"a", "b", "k", "v", "-"}:
        return "side"
    if keys <= STYLES.keys() and min(map(len, keys)) > 1:
        return "style"
    return "kind" if all(map(kind_of, values)) else None


def lay_out(section: Section, sample: list[list[str]], titles: Titles) -> Layout:
    layout, claims = Layout(section), []
    for index, title in enumerate(section.header.cells):
        claim = titles.known(title)
        if "kind" in titles.fields and title_key(title) in _VAGUE:
            name = _by_values({text for cells in sample if not is_gap(text := trimmed(cells[index]))})
            claim = (10**6, name) if name and not (claim and claim[1] == name) else claim
        elif not claim and title_key(title) in _UNITS:
            units = {text for cells in sample if not is_gap(text := trimmed(cells[index]))}
            claim = (10**6, "currency") if units and all(map(currency_of, units)) else None
        if (mapped := titles.mapped(title or f"column {index + 1}")) == "ignore":
            layout.ignored.append(title or f"column {index + 1}")
        elif claim := (-1, mapped) if mapped else claim:
            claims.append((claim[0], index, claim[1]))
        else:
            layout.spare[index] = None
    for rank, index, name in sorted(claims):
        if name not in layout.columns:
            layout.columns[name] = index
        elif rank >= 0 and titles.mapped(layout.title(name)):
            layout.ignored.append(section.header.cells[index])
        else:
            layout.spare[index] = name
    layout.mapped = set(filter(titles.mapped, section.header.cells))
    says = section.says()
    layout.given = {name: value for name, value in says.items() if name in titles.fields}
    return layout


def check_titles(layout: Layout, titles: Titles, where: str) -> None:
    """Stop at a title that is there twice or changes the unit, and take the currency from a price's title."""
    for index, name in layout.spare.items():
        title = layout.section.header.cells[index]
        if name and (title_key(title) == title_key(layout.title(name)) or titles.mapped(title)):
            raise ExdateError(f"{where}: has the column {name} twice")
    for name in (*COUNTS, *MONEY, "size"):
        if name in layout.columns and not titles.mapped(title := layout.title(name)):
            words = set(words_of(title))
            other_unit = words & {"shares", "aktien", "nominal", "notional"} or title_currency(title)
            if SCALED.search(title) or words & {"cents", "cent", "ct", "ticks"} or (name in COUNTS and other_unit):
                raise UnknownColumnError(title, where, "is in another unit")
            if name == "quantity" and len(words & {"long", "short"}) == 1:
                raise UnknownColumnError(title, where, "may hold one side only")
    currencies = {title_currency(layout.title(name)) for name in MONEY if name in layout.columns} - {None}
    if len(currencies) > 1:
        raise ExdateError(
            f"{where}: its prices are in different currencies ({', '.join(sorted(map(str, currencies)))})"
        )
    if currencies and (currency := currencies.pop()):
        layout.given["currency"] = currency
