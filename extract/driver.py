"""Run the rules over a notice. The driver orders them, applies the qualifiers and owns the claims."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache

from .notice import Ledger, Notice
from .qualifiers import qualifiers
from .rule import Rule
from .rules import RULES
from .statements import Aside, Doubt, Fact, Item, ProductFact, Row, Statement, shown
from .text.tokens import LITERALS

NOT_QUALIFIED = ("terms.currency", "terms.new_name", "terms.other_name", "terms.new_isin", "terms.other_isin")


def in_order(rules: Iterable[Rule]) -> list[Rule]:
    """As listed, but each after those that it needs."""
    listed, ordered = list(rules), []

    def place(rule: Rule, waiting: tuple[Rule, ...]) -> None:
        if rule in waiting:
            raise ValueError(f"the rule {rule.name} needs itself, through {', '.join(r.name for r in waiting)}")
        for need in rule.needs if rule not in ordered else ():
            needed = [other for other in listed if need in (other.name, other.name.partition(".")[0])]
            if not needed:
                raise ValueError(f"the rule {rule.name} needs {need}, which is no rule or family")
            for other in needed:
                place(other, (*waiting, rule))
        if rule not in ordered:
            ordered.append(rule)

    for rule in listed:
        place(rule, ())
    return ordered


@cache
def _ordered() -> list[Rule]:
    return in_order(RULES)


def run_rules(notice: Notice) -> None:
    ledger = notice.ledger
    for rule in _ordered():
        for statement in list(rule.read(notice)):
            if statement.shared or not any(t in ledger.claims and t.tags & LITERALS for t in statement.claims):
                standing = _qualified(notice, statement) if isinstance(statement, Fact) else statement
                standing.rule = rule.name
                _enter(ledger, standing)


def _qualified(notice: Notice, fact: Fact) -> Statement:
    """A qualified statement is never taken as a plain one."""
    if fact.former or fact.inferred or fact.field in NOT_QUALIFIED or not notice.sentence(fact.first).has("qualifier"):
        return fact
    for qualifier in qualifiers().values():
        if (effect := qualifier.effect_on(fact.field)) and (cue := qualifier.cue_for(fact.first, fact.last)):
            message = f"{notice.words(fact.first, fact.last)!r} {qualifier.says} ({cue.text!r})."
            if effect == "aside":
                return Aside(fact.first, fact.last, qualifier.name, vouches=("x-terms",))
            if effect == "omit":
                left_out = tuple(shown(value) for value in fact.values if isinstance(value, Decimal | date))
                message += " It was left out."
                return Doubt(fact.first, fact.last, "uncertain", fact.field, message, takes=None, offers=left_out)
            return replace(fact, doubt=fact.doubt or message)
    return fact


def _enter(ledger: Ledger, statement: Statement) -> None:
    ledger.statements.append(statement)
    for token in statement.claims:
        ledger.claims.setdefault(token, statement)
    if isinstance(statement, Fact):
        ledger.facts.setdefault(statement.field, []).append(statement)
    elif isinstance(statement, Item):
        ledger.items.setdefault(statement.field, []).append(statement)
    elif isinstance(statement, Row):
        ledger.rows.append(statement)
    elif isinstance(statement, ProductFact):
        known = ledger.products.setdefault(statement.code, {})
        known |= {name: value for name, value in statement.fields.items() if value is not None and name not in known}
