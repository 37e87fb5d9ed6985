"""The rules, one file for each family of facts. Where none needs another, they run and claim in this order."""

from ..rule import Rule
from . import (
    actions,
    amount_roles,
    amounts,
    arrangements,
    basket,
    company,
    dates,
    doubtful_amounts,
    doubtful_codes,
    final_prices,
    formula,
    heading,
    identity,
    method,
    moved_dates,
    origin,
    prices,
    product_tables,
    products,
    proven_rows,
    results,
    rounding,
    shares,
    stage,
)

FAMILIES = (
    *(
        origin,
        heading,
        company,
        dates,
        moved_dates,
        product_tables,
        formula,
        prices,
        rounding,
        final_prices,
        results,
        proven_rows,
        basket,
    ),
    *(amount_roles, amounts, doubtful_amounts, shares, products, actions, stage, method, identity),
    *(arrangements, doubtful_codes),
)
RULES = tuple(value for family in FAMILIES for value in vars(family).values() if isinstance(value, Rule))
