"""The event schema: one corporate action as one exchange describes it. Unknown is None, never a default."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from .base import Amount, Currency, Frozen, NotNegative, Positive
from .formula import Formula

Exchange = Literal["eurex", "euronext"]
Stage = Literal["announcement", "update", "final", "cancellation"]
Method = Literal["ratio", "basket", "fair_value", "intrinsic_value", "none"]
Action = Literal[
    "special_dividend",
    "capital_repayment",
    "rights_issue",
    "bonus_issue",
    "stock_split",
    "reverse_split",
    "demerger",
    "merger",
    "takeover",
    "delisting",
    "name_change",
    "isin_change",
    "other",
]
ProductKind = Literal["option", "future", "dividend_future", "total_return_future", "tracking_future"]
Topic = Literal["orders", "flex", "new_contracts", "exercise", "equalisation", "open_interest", "block_trades"]
Places = Annotated[int, Field(ge=0, le=12)]

AMOUNTS = (
    "special_dividend",
    "ordinary_dividend",
    "capital_repayment",
    "subscription_price",
    "dividend_disadvantage",
    "cash_per_share",
)
PENCE_SHIFTS = {("GBP", "GBX"): 2, ("GBX", "GBP"): -2}
"""By how many places the decimal point moves from the first currency to the second."""
SIDE_ACTIONS = frozenset({"name_change", "isin_change", "delisting", "other"})
OFFERS = frozenset({"merger", "takeover"})
SPLITS = frozenset({"stock_split", "reverse_split"})
CLOSE_OUTS = frozenset({"fair_value", "intrinsic_value"})


class Terms(Frozen):
    """Amounts are per share, in `currency`.

    `new_shares` replace `old_shares` in splits, consolidations, mergers and share offers. In every other action the
    holder keeps the old ones and gets the new on top.
    """

    currency: Currency | None = None
    special_dividend: Positive | None = None
    ordinary_dividend: NotNegative | None = None
    capital_repayment: Positive | None = None
    old_shares: Positive | None = None
    new_shares: Positive | None = None
    subscription_price: NotNegative | None = None
    dividend_disadvantage: NotNegative | None = None
    cash_per_share: NotNegative | None = None
    cash_per_new_share: bool = False
    new_name: str | None = None
    new_isin: str | None = None
    other_name: str | None = Field(default=None, description="The share that is distributed or offered.")
    other_isin: str | None = None


class Product(Frozen):
    code: str = Field(min_length=1)
    kind: ProductKind | None = None
    new_code: str | None = None
    isin: str | None = None
    new_isin: str | None = None
    underlying_isin: str | None = None
    new_underlying_isin: str | None = None
    name: str | None = None
    new_name: str | None = None
    adjusted: bool = True
    ratio: Positive | None = Field(default=None, description="Set where this product has a ratio of its own.")


class BasketPart(Frozen):
    name: str | None = None
    isin: str | None = None
    weight: Positive

    @property
    def label(self) -> str:
        return self.name or self.isin or "unnamed share"


class FxRate(Frozen):
    """One unit of `base` costs `rate` units of `quote`."""

    base: Currency
    quote: Currency
    rate: Positive

    def __str__(self) -> str:
        return f"{self.base}/{self.quote}={self.rate:f}"


class PublishedStrike(Frozen):
    product: str | None = None
    old: NotNegative
    new: NotNegative
    old_version: int | None = Field(default=None, ge=0)
    new_version: int | None = None


class PublishedSize(Frozen):
    product: str | None = None
    old: NotNegative | None = None
    new: NotNegative
    version: int | None = None
    lepo: bool = False
    kind: Literal["option", "future"] | None = None


class PublishedSettlement(Frozen):
    product: str | None = None
    expiry: str | None = None
    old: NotNegative
    new: NotNegative


class PublishedEqualisation(Frozen):
    product: str | None = None
    expiry: str | None = None
    strike: NotNegative
    call_put: Literal["C", "P"]
    amount: Amount


class FinalPrice(Frozen):
    """What a series or expiry is closed out at."""

    product: str | None = None
    expiry: str | None = None
    strike: NotNegative | None = None
    call_put: Literal["C", "P"] | None = None
    price: NotNegative


class Published(Frozen):
    """The exchange's own figures. In a share offer that names one close, `cum_price` is the bidder's."""

    cum_price: Positive | None = None
    currency: Currency | None = None
    other_price: Positive | None = None
    other_currency: Currency | None = None
    fx: FxRate | None = None
    ratio: Positive | None = None
    strike_places: int | None = Field(default=None, ge=0, le=8)
    strikes: tuple[PublishedStrike, ...] = ()
    sizes: tuple[PublishedSize, ...] = ()
    settlements: tuple[PublishedSettlement, ...] = ()
    equalisations: tuple[PublishedEqualisation, ...] = ()
    final_prices: tuple[FinalPrice, ...] = ()


class Arrangement(Frozen):
    """What the notice says happens to orders, flex positions and the like, in its own words."""

    topic: Topic
    text: str
    applies_to: Literal["options", "futures"] | None = Field(default=None, description="None for all contracts.")

    def __str__(self) -> str:
        return f"{self.topic} for {self.applies_to}" if self.applies_to else self.topic


class Decimals(Frozen):
    """The decimals to which the notice says that figures are rounded. They beat the rules of the same names."""

    ratio: Places | None = None
    strike: Places | None = None
    flex_strike: Places | None = None
    option_size: Places | None = None
    future_size: Places | None = None
    future_price: Places | None = None


class Event(Frozen):
    exchange: Exchange | None = None
    market: str | None = None
    notice_number: str | None = None
    references: tuple[str, ...] = Field(default=(), description="Numbers of earlier notices that this one names.")
    stage: Stage | None = None
    company: str | None = None
    isin: str | None = None
    issue_date: date | None = None
    effective_date: date | None = None
    last_cum_date: date | None = None
    last_trading_date: date | None = Field(default=None, description="In a close-out, the contracts' last day.")
    settlement_date: date | None = Field(default=None, description="The day from which a close-out settles them.")
    value_date: date | None = Field(default=None, description="The value date of a close-out's cash.")
    page_date: date | None = Field(default=None, description="The unlabelled date at the top of a web page.")
    actions: tuple[Action, ...] = ()
    method: Method | None = None
    terms: Terms = Field(default_factory=Terms)
    products: tuple[Product, ...] = ()
    new_products: tuple[str, ...] = Field(default=(), description="Codes that will be introduced.")
    standard_size: Positive | None = Field(default=None, description="The contract size of new standard series.")
    size_rule: Literal["by_strike", "o_class", "multiply_positions"] | None = Field(
        default=None, description="Set when the notice departs from size / ratio."
    )
    basket: tuple[BasketPart, ...] = ()
    formula: Formula | None = Field(default=None, description="The notice's own formula for the ratio.")
    basket_formula: Formula | None = Field(default=None, description="The notice's own formula for the basket's price.")
    published: Published = Field(default_factory=Published)
    decimals: Decimals = Field(default_factory=Decimals)
    conditions: tuple[str, ...] = Field(default=(), description="What the action still depends on, in its words.")
    price_venue: str | None = Field(default=None, description="Where the closing price is taken, in its words.")
    price_market: str | None = Field(default=None, description="That venue's calendar, such as XBRU.")
    rulebook_sections: tuple[str, ...] = ()
    arrangements: tuple[Arrangement, ...] = ()

    @property
    def day(self) -> date | None:
        """The best known date of the action, for ordering and for choosing rules."""
        return self.effective_date or self.page_date

    @property
    def title(self) -> str:
        actions = ", ".join(action.replace("_", " ").replace("isin", "ISIN") for action in self.actions)
        return f"{self.company or 'Unnamed company'}: {actions or 'corporate action'}"

    def product(self, code: str | None) -> Product | None:
        return next((product for product in self.products if product.code == code), None)
