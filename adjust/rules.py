"""Choose the rules for an event by exchange, market and date, and remember which were used."""

from datetime import date

from ..model import Event, ExdateError, Need, Rule
from ..model.exchanges import rule_table

CHOICES = {
    "option_size_method": ("ratio", "by_strike"),
    "lepo_method": ("keep_value", "as_option"),
    "equalisation": ("old_shares", "new_shares", "none"),
    "dividend_disadvantage": ("add", "ignore"),
    "small_lot": ("cash", "keep"),
    "basket_fractions": ("cash", "deliver"),
}
RANGES = {"tree_steps": range(1, 5001), "days_per_year": range(200, 367)}
PLACES = range(13)
WHOLE_SHARES_FROM = date(2025, 11, 14)


class MissingInputError(ExdateError):
    def __init__(self, name: str, description: str) -> None:
        super().__init__(f"needs {description}")
        self.need = Need(name=name, description=description)


def check_overrides(overrides: dict[str, str]) -> None:
    for name, value in overrides.items():
        if name not in rule_table():
            raise ExdateError(f"there is no rule {name!r}; the rules are {', '.join(rule_table())}")
        span = RANGES.get(name, PLACES)
        if name in CHOICES and value not in CHOICES[name]:
            raise ExdateError(f"rule {name} is one of {', '.join(CHOICES[name])}, not {value!r}")
        if name not in CHOICES and not (value.isdecimal() and int(value) in span):
            raise ExdateError(f"rule {name} is a whole number from {span[0]} to {span[-1]}, not {value!r}")


def _period(event: Event) -> tuple[date, date]:
    """Return the days within which the event falls. An undated Eurex result shows its era in its figures."""
    if event.day:
        return event.day, event.day
    if event.exchange == "eurex":
        sizes = [row.new for row in event.published.sizes if row.kind == "option"]
        if any(size % 1 for size in sizes):
            return date(2015, 1, 1), date(2025, 11, 13)
        ratio = event.published.ratio
        rounded = ratio and any(row.old and abs(row.old / ratio - row.new) * 1000 > 1 for row in event.published.sizes)
        if event.published.equalisations or (sizes and rounded):
            return WHOLE_SHARES_FROM, date.max
        if event.published.strikes:
            return date(2015, 1, 1), date.max
    return event.issue_date or date.min, date.max


class Rulebook:
    """The rules that hold for one event. The user's override beats the notice, which beats the table."""

    def __init__(self, event: Event, overrides: dict[str, str]) -> None:
        check_overrides(overrides)
        self._event = event
        self._period = _period(event)
        self._fixed: dict[str, Rule] = {}
        if event.size_rule == "by_strike":
            self._stated("option_size_method", "by_strike")
        if (places := event.published.strike_places) is not None:
            self._stated("strike_places", str(places))
            self._stated("pence_strike_places", str(places))
        for figure, places in event.decimals:
            if places is not None:
                self._stated(f"{figure}_places", str(places))
        for name, value in overrides.items():
            self._fixed[name] = Rule(name=name, value=value, standing="user", source="set by the user")
        self.used: dict[str, Rule] = {}

    def _stated(self, name: str, value: str) -> None:
        self._fixed[name] = Rule(name=name, value=value, standing="notice", source="as in this notice")

    def text(self, name: str) -> str:
        if name not in self.used:
            self.used[name] = self._fixed.get(name) or self._choose(name)
        return self.used[name].value

    def number(self, name: str) -> int:
        return int(self.text(name))

    def _choose(self, name: str) -> Rule:
        event = self._event
        entries = [
            entry
            for entry in rule_table()[name]
            if entry.get("exchange", event.exchange) == event.exchange
            and entry.get("market", event.market) == event.market
        ]
        if not entries:
            raise MissingInputError("exchange", "the exchange, whose rules decide the rounding")
        first, last = (
            [entry for entry in entries if entry.get("from", date.min) <= day <= entry.get("until", date.max)][-1]
            for day in self._period
        )
        if first["value"] != last["value"]:
            raise MissingInputError("effective_date", f"the effective date, which decides the rule {name}")
        return Rule(name=name, value=first["value"], standing=first["standing"], source=first["source"])
