"""Lead a book's rows through a circle of actions, and see what each action does to them."""

import json
from collections.abc import Iterable
from copy import copy
from decimal import Decimal
from typing import NamedTuple

from ....adjust.book import Timeline
from ....adjust.candidates import SHORTEST_STEM
from ....adjust.contract import Contract
from ....adjust.plan import Plan
from ....adjust.series import apply_plan
from ....adjust.timing import window
from ....model import OPTION_KINDS, Event, Inputs, Series
from ...desk.action.cases import Case, load_case
from ...desk.store import Store
from ..actions import Actions, doubted_closes
from ..choice import Choice, may_come, name_of
from ..kept.standing import Book
from .circles import Entry, codes_of, isins_of


class Step(NamedTuple):
    """What one action does to one series."""

    contract: Contract
    """After the action. Its row is as the earlier actions left it."""
    multiplier: Decimal
    """How many contracts those made of each in the book."""
    earlier: tuple[str, ...]
    touched: bool
    """False if it expires before, bears the action already, or is left unadjusted."""
    doubt: str | None
    """A problem other than the inputs that the action waits for."""


class Passage(Timeline):
    """A timeline that goes on after a problem, which then stops the row in each later action too.

    Use inside `decimal.localcontext(EXACT)`.
    """

    def __init__(self, actions: Actions, book: Book, *, explain: bool) -> None:
        super().__init__(actions.events, book.as_of, actions.stops, symbols=book.has_symbols, left_out=actions.rejected)
        self._book, self._explain, self._reviews = book, explain, actions.reviews
        self._steps: dict[str, Step] = {}
        self._stopped: str | None = None

    def steps(self, row: Series) -> dict[str, Step]:
        """By the actions' names."""
        self._steps, self._stopped = {}, None
        self.follow(row)
        return self._steps

    def _step(self, name: str, plan: Plan, contract: Contract, doubt: str | None) -> None:
        if contract.settlement_value is not None:
            return  # An earlier action closed it out.
        if plan.inputs.in_basket and not contract.basket:
            doubt = doubt or "it is set to be on a basket, and no action on the desk puts this row on one"
        before = copy(contract)
        contract.note, contract.workings = None, [] if self._explain else None
        super()._step(name, plan, contract, doubt)
        own = self._by_itself(plan, before, contract) if before.adjusted else copy(contract)
        if own.adjusted and own.kind in OPTION_KINDS and self._book.has_strikes and not own.row.strike:
            own.problem = "the row is an option without a strike"
        touched = bool(own.problem or own.adjusted or (plan.changes_nothing and not plan.outlives(own.row)))
        doubt = own.problem if doubt or name in self.stops or not plan.missing else None
        if touched and self._stopped and not doubt:
            own.problem = doubt = self._stopped
        earlier = tuple(other for other, step in self._steps.items() if step.contract.adjusted)
        self._steps[name] = Step(own, before.multiplier, earlier, touched, doubt)
        if own.problem:
            self._stopped = self._stopped or f"it first passes through {name}: {own.problem.removeprefix(f'{name}: ')}"
            _pass_over(plan, before, contract)

    def _by_itself(self, plan: Plan, before: Contract, after: Contract) -> Contract:
        """The last step alone, without the payments and counts of those before it."""
        values = {name: getattr(before, name) for name in ("product", "isin", "strike", "version", "size")}
        accruals = dict(zip(("accrued_distributions", "accrued_funding"), before.accruals, strict=True))
        row = before.row.model_copy(update=values | accruals | {"settlement_price": before.price})
        own = Contract.of(row, explain=self._explain, basket=before.basket)
        own.kind, own.problem = before.kind, after.problem
        apply_plan(plan, own)
        return own

    def doubted_closes(self) -> dict[str, str]:
        return doubted_closes(self, self._reviews)


def _pass_over(plan: Plan, before: Contract, contract: Contract) -> None:
    """The figures are lost, but the names that later actions know the contract by are not."""
    product = plan.event.product(before.product)
    contract.product = (product and product.new_code) or before.product
    contract.isin = (product and product.new_underlying_isin) or plan.event.terms.new_isin or before.isin
    contract.strike, contract.version, contract.size = before.strike, before.version, before.size
    contract.problem, contract.adjusted = None, True
    contract.basket = contract.basket or plan.basket


def gathered(store: Store, book: Book, circle: list[Entry], known: Case | None = None) -> Actions:
    """The circle as a book is adjusted for it. `known` saves working that case out again."""
    choice = Choice(Actions([], book.as_of), [], Inputs(), approved_only=False)
    has_basket = any(entry.event.basket or entry.event.method == "basket" for entry in circle)
    for action, _, _, status, event in circle:
        name, coming = name_of(action, event), may_come(event, status, book.as_of)
        if status == "rejected" or not (coming or window(event)):
            choice.actions.rejected.append(event)
        elif coming or has_basket:
            case = known if known and known.report.id == action else load_case(store, action)
            choice.add_case(name, case, named=True)
        else:
            choice.actions.events.append((name, event, Inputs()))  # It only explains codes, which takes no price.
    return choice.actions


def keys_in(store: Store, book: Book, events: Iterable[Event]) -> set[str]:
    """The codes and ISINs under which the book has positions that these actions may touch."""
    keys = {key for event in events for key in (*codes_of(event), *isins_of(event))}
    # A weekly option's code is its product's with one more character.
    sql = (
        "SELECT product FROM json_each(?2) CROSS JOIN book_sums "
        "ON book = ?1 AND product BETWEEN value AND value || '~' "
        f"WHERE product = value OR (length(value) >= {SHORTEST_STEM} AND length(product) = length(value) + 1) "
        "UNION SELECT isin FROM book_sums WHERE book = ?1 AND isin IN (SELECT value FROM json_each(?2))"
    )
    return set(store.column(sql, book.id, json.dumps(list(keys))))
