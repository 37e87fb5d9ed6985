"""What the notices say, as sections: the action's facts, its terms, its contracts and the arrangements."""

from collections.abc import Iterator
from typing import Any

from ..model import OFFERS, SPLITS, Event
from ..model.event import AMOUNTS
from ..model.exchanges import exchange_title
from .sections import Section, counted, facts_of, money, spoken, table

METHODS = {
    "ratio": "Ratio method",
    "basket": "Basket method",
    "fair_value": "Settlement at fair value",
    "intrinsic_value": "Settlement at intrinsic value",
    "none": "No adjustment of strikes or sizes",
}
TOPICS = {
    "orders": "Orders",
    "block_trades": "Block trades",
    "flex": "Flex positions",
    "new_contracts": "New series and contracts",
    "exercise": "Exercise",
    "equalisation": "Equalisation",
    "open_interest": "Open interest",
}


def event_facts(event: Event) -> list[tuple[str, str]]:
    venue = " ".join(filter(None, (exchange_title(event.exchange), spoken(event.market))))
    return facts_of(
        [
            ("Company", event.company),
            ("ISIN", event.isin),
            ("Corporate action", ", ".join(map(spoken, event.actions))),
            ("Exchange", venue),
            ("Latest notice", ", ".join(filter(None, (event.notice_number, spoken(event.stage))))),
            ("Issue date", event.issue_date),
            ("Last cum day", event.last_cum_date),
            ("Effective date", event.effective_date),
            ("Last trading day", event.last_trading_date),
            ("Settlement date", event.settlement_date),
            ("Value date", event.value_date),
            ("Page dated", None if event.effective_date else event.page_date),
            ("Method", METHODS.get(event.method or "")),
            ("Closing price on", event.price_venue),
            ("Rulebook sections", ", ".join(event.rulebook_sections)),
        ]
    )


def terms_section(event: Event) -> Section:
    terms = event.terms
    facts: list[tuple[str, Any]] = []
    for name in AMOUNTS:
        per_new = name == "subscription_price" or (
            terms.cash_per_new_share and name in ("special_dividend", "capital_repayment")
        )
        amount = money(getattr(terms, name), terms.currency)
        facts.append(
            (spoken(name.removesuffix("_per_share")), amount and f"{amount} per {'new ' if per_new else ''}share")
        )
    if terms.old_shares and terms.new_shares:
        replaced = (SPLITS | OFFERS).intersection(event.actions)
        new = f"{counted(terms.new_shares)} {terms.other_name or 'new'}"
        facts.append(
            ("Shares", f"{new} {'in exchange for' if replaced else 'for'} every {counted(terms.old_shares)} held")
        )
    facts += [("Other share's ISIN", terms.other_isin), ("New name", terms.new_name), ("New ISIN", terms.new_isin)]
    return Section("Terms", facts=facts_of(facts))


def products_section(event: Event) -> Section:
    def change(old: str | None, new: str | None) -> str | None:
        return f"{old} → {new}" if old and new and old != new else new or old

    rows = [
        (
            change(product.code, product.new_code),
            spoken(product.kind),
            change(product.isin, product.new_isin),
            change(product.underlying_isin, product.new_underlying_isin),
            product.new_name,
            product.ratio,
            None if product.adjusted else "Not adjusted",
        )
        for product in event.products
    ]
    columns = ("Product", "Kind", "Product ISIN", "Underlying ISIN", "New name", "Own ratio", "Note")
    return Section(
        "Contracts", facts=facts_of([("To be introduced", ", ".join(event.new_products))]), table=table(columns, rows)
    )


def final_prices_section(event: Event, currency: str | None = None) -> Section:
    rows = [(row.product, row.expiry, row.call_put, row.strike, row.price) for row in event.published.final_prices]
    unit = f" ({currency})" if currency else ""
    columns = ("Product", "Expiry", "C/P", f"Strike{unit}", f"Final settlement price{unit}")
    return Section("The exchange's final settlement prices", table=table(columns, rows, grouped=True))


def arrangement_sections(event: Event) -> Iterator[Section]:
    for kind in (None, "options", "futures"):
        own = [entry for entry in event.arrangements if entry.applies_to == kind]
        facts = [(label, " ".join(e.text for e in own if e.topic == topic)) for topic, label in TOPICS.items()]
        yield Section(f"Arrangements{f' for {kind}' if kind else ''}, in the notice's words", facts=facts_of(facts))
