"""An action's fields as rows of a form, each with its source and its findings."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...model import BasketPart, Event, Evidence, Finding, Inputs, Product, Terms
from ...model.event import Decimals
from ...render.view import spoken
from ..desk.action.cases import Case
from ..desk.action.fields import choices_of, flatten, is_input, text_of

HEAD = (
    "company",
    "isin",
    "exchange",
    "market",
    "notice_number",
    "stage",
    "issue_date",
    "last_cum_date",
    "effective_date",
    "last_trading_date",
    "settlement_date",
    "value_date",
    "actions",
    "method",
)
MORE = (
    "conditions",
    "price_venue",
    "price_market",
    "rulebook_sections",
    "references",
    "new_products",
    "standard_size",
    "size_rule",
    "page_date",
    "formula",
    "basket_formula",
)
DECIMALS = tuple(f"decimals.{name}" for name in Decimals.model_fields)
PUBLISHED = ("cum_price", "currency", "ratio", "other_price", "other_currency", "fx", "strike_places")
ALWAYS = {"company", "isin", "exchange", "last_cum_date", "effective_date", "actions", "method"}
INPUTS = {
    "cum_price": "Closing price",
    "currency": "Quoted in",
    "other_price": "Other share's close",
    "other_currency": "Its currency",
    "fx": "Exchange rates",
    "ratio": "Own ratio",
    "dividend_disadvantage": "Dividend disadvantage",
    "exercise_price": "Price for fractions",
}
FAIR_VALUE = ("valuation_date", "volatility", "interest_rate", "style", "dividends")
EXAMPLES = {
    "fx": "EUR/USD=1.0748",
    "dividends": "2027-05-10=0.80; ...",
    "volatility": "25%",
    "interest_rate": "3%",
    "actions": "special_dividend, ...",
}


@dataclass
class Row:
    path: str
    label: str
    value: str
    choices: tuple[str, ...]
    example: str
    source: str
    place: dict[str, Any] | None
    """Where the page's script finds the words: the notice, and the span or boxes of each statement."""
    findings: list[Finding]
    wanted: bool
    inferred: str
    """Where the desk took the value from, if no notice gives it."""


@dataclass
class Group:
    title: str
    rows: list[Row]
    removes: str | None = None
    shown: list[Row] = field(init=False)
    folded: list[Row] = field(init=False)

    def __post_init__(self) -> None:
        self.shown = [row for row in self.rows if row.wanted]
        self.folded = [row for row in self.rows if not row.wanted]


def place_of(notice: int, evidence: Evidence) -> dict[str, Any]:
    spans = [
        {"start": e.start, "end": e.end, "boxes": e.boxes, "old": e is not evidence}
        for e in (evidence, *evidence.superseded)
    ]
    return {"notice": notice, "spans": spans}


def _on_one_line(text: str) -> str:
    """A browser drops line breaks and NUL from an input, which would then differ from what is stored."""
    return " ".join(text.replace("\0", "\ufffd").split())


class Form:
    def __init__(self, case: Case) -> None:
        self.case = case
        report = case.report
        event = report.event
        self._values = flatten(event) | flatten(case.inputs)
        self._needs = {need.name for need in report.adjustment.missing}
        self._needs |= {"cum_price"} if event.method == "ratio" and not event.published.ratio else set()
        self._placed: set[Finding] = set()
        fair = FAIR_VALUE if event.method == "fair_value" else ()
        prices = [f"part_prices.{part.isin or part.name}" for part in event.basket]
        self._needs |= {*prices, *(fair if case.state.series else ())}
        self.inputs = Group("Market data", [self._row(path) for path in (*INPUTS, *prices, *fair)])
        self.groups = [
            Group("Terms", [self._row(f"terms.{name}") for name in Terms.model_fields]),
            Group("Notice", [self._row(path) for path in (*HEAD, *MORE, *DECIMALS)]),
            Group(
                "Published by the exchange",
                [self._row(f"published.{name}") for name in PUBLISHED] + self._doubted_rows(),
            ),
        ]
        self.products = [
            self._group(f"Product {product.code}", f"products.{product.code}", list(Product.model_fields)[1:])
            for product in event.products
        ]
        self.basket = [
            self._group(f"Basket part {index + 1}", f"basket.{index}", list(BasketPart.model_fields))
            for index in range(len(event.basket))
        ]
        self.kinds = choices_of(Event, "products.X.kind")
        groups = (self.inputs, *self.groups, *self.products, *self.basket)
        self.rows = [row for group in groups for row in group.rows]

    def label_of(self, row: Row) -> str:
        """A row's label where it stands outside its group."""
        group = next((group for group in (*self.products, *self.basket) if row in group.rows), None)
        published = row.path.startswith("published.") and row.path.count(".") == 1
        return f"{group.title}: {row.label}" if group else f"Published: {row.label}" if published else row.label

    def said(self, paths: Iterable[str]) -> str:
        """These fields with their values, as a person would say them."""
        labels = {row.path: self.label_of(row) for row in self.rows}
        return "; ".join(
            f"{labels.get(path, path)} is {(text_of(self._values.get(path)) or 'removed').replace('_', ' ')}"
            for path in paths
        )

    def _group(self, title: str, prefix: str, names: list[str]) -> Group:
        return Group(title, [self._row(f"{prefix}.{name}") for name in names], removes=prefix)

    def _doubted_rows(self) -> list[Row]:
        """A published row is offered for correction where it does not follow."""
        differing = [figure for figure in self.case.report.check.differences[:20] if figure.field.count(".") == 2]
        return [
            self._row(f"{figure.field}.new", label=f"{spoken(figure.figure)} {text_of(figure.old) or ''} becomes")
            for figure in differing
        ]

    def finding_place(self, finding: Finding) -> dict[str, Any] | None:
        notice = self.case.finding_notices.get(finding)
        return place_of(notice, finding.evidence) if notice and finding.evidence else None

    def _row(self, path: str, label: str | None = None) -> Row:
        case, holder = self.case, path.rpartition(".")[0]
        value = _on_one_line(text_of(self._values.get(path)) or "")
        findings = [
            f
            for f in case.report.findings
            if f not in self._placed and (f.field == path or (f.field == holder and "." in holder))
        ]
        self._placed.update(findings)
        found = case.merged.evidence.get(path) or (case.merged.evidence.get(holder) if value else None)
        source = " ".join(found.evidence.text.split()) if found else ""
        if found and found.evidence.inferred and path == "last_cum_date":
            source = "from the calendar"
        elif path == "last_cum_date" and value and not found:
            source, found = "from the calendar", case.merged.evidence.get("effective_date")
        earlier = ", ".join(" ".join(old.text.split()) for old in found.evidence.superseded) if found else ""
        source = (
            "set by hand" if path in case.report.corrected else f"{source} (also: {earlier})" if earlier else source
        )
        if path in case.selected:
            found = case.selected[path]
            source = f"selected: {' '.join(found.evidence.text.split())}"
        name = path.rpartition(".")[2] + ("_decimals" if holder == "decimals" else "")
        usual = (name, value) in (("adjusted", "true"), ("cash_per_new_share", "false"))
        wanted = bool(findings or (value and not usual)) or path in ALWAYS or path in self._needs or name == "kind"
        label = (
            label or INPUTS.get(path) or (f"Price of {path[12:]}" if holder.startswith("part_prices") else spoken(name))
        )
        place = place_of(*found) if found else next(filter(None, map(self.finding_place, findings)), None)
        return Row(
            path,
            label,
            value,
            choices_of(Inputs if is_input(path) else Event, path),
            EXAMPLES.get(path, ""),
            source,
            place,
            findings,
            wanted,
            case.inferred.get(path, ""),
        )
