"""What the events that a file bears already say of its rows: their baskets, ISINs and sizes."""

from ..model import Series
from .contract import Contract
from .old_baskets import OldBasket, old_baskets
from .plan import Plan


class Past:
    def __init__(self, plans: list[tuple[str, Plan]]) -> None:
        self._baskets = old_baskets(plans)
        self._former_isins = {
            plan.event.isin: (name, plan)
            for name, plan in plans
            if plan.event.isin and plan.event.terms.new_isin not in (None, plan.event.isin)
            if plan.event.stage != "cancellation" and not plan.basket
        }
        self.adjusted_codes = {
            product.new_code or product.code
            for _, plan in plans
            if plan.method == "ratio"
            for product in plan.event.products
        }
        self.keys = set[str | None](self._former_isins).union(
            *(basket.own_keys | basket.kept_codes for basket in self._baskets)
        )
        """The codes and ISINs that may lead to a coming event only by way of a past one."""

    def renew_isin(self, contract: Contract) -> str | None:
        """Give the contract its share's present ISIN. Return a doubt if it may lack an adjustment as well."""
        doubt = None
        for _ in self._former_isins:
            if contract.isin in self._former_isins:
                name, plan = self._former_isins[contract.isin]
                contract.isin = plan.event.terms.new_isin
                if plan.method != "none":
                    doubt = f"the row has the ISIN from before {name}, so it may lack that adjustment too"
        return doubt

    def basket_of(self, row: Series) -> OldBasket | None:
        """The latest that names the row: a code that a second demerger moved again belongs to the second."""
        if not self._baskets:
            return None
        baskets = [basket for basket in self._baskets if row.exchange in (None, basket.exchange)]
        named = [basket for basket in baskets if not basket.own_keys.isdisjoint((row.product, row.isin))]
        return next(iter(named[::-1] or [basket for basket in baskets if row.product in basket.kept_codes]), None)
