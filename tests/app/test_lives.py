"""For random lives of several actions on several shares, the book equals a simple model or the row is stopped."""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import partial

import pytest
from exdate.app.desk.incoming import uploads
from exdate.app.desk.reviewing import review
from exdate.model import Close
from stories import SHARES, book_rows, dividend, eurex

DAYS = [date(2026, 3, 11), date(2026, 7, 15), date(2026, 11, 11)]
EXPIRIES = {
    "2026-03": date(2026, 3, 20),
    "2026-06": date(2026, 6, 19),
    "2026-07-10": date(2026, 7, 10),
    "2027-06": date(2027, 6, 18),
}
CLOSE = Decimal(40)


@dataclass
class Life:
    """What is true of one action, whatever order the desk learns it in."""

    code: str
    day: date
    amount: Decimal | None
    """None for a bonus of 1 for 4."""
    texts: list[str] = field(default_factory=list)
    priced: bool = False
    void: bool = False
    number: int | None = None

    def tell(self, days_before, stage=""):
        action = (
            dividend(self.amount) if self.amount else ("Bonus Issue", "will issue 1 new share for every 4 shares held.")
        )
        self.texts.append(eurex(action, self.day - timedelta(days_before), self.day, stage, self.code))

    @property
    def ratio(self):
        return (CLOSE - self.amount) / CLOSE if self.amount else Decimal("0.8")


def random_life(chance, code, day):
    life = Life(code, day, chance.choice([None, *(Decimal(chance.randrange(50, 400)).scaleb(-2) for _ in range(3))]))
    life.tell(42)
    if life.amount and chance.random() < 0.5:
        life.amount += Decimal("0.25")
        life.tell(28, "Update")
    if chance.random() < 0.15:
        life.void = True
        life.tell(14, "Cancellation")
    return life


def expected(lives, code, expiry, as_of):
    """Strike, version and size; None if a price is missing."""
    strike, version, size = Decimal("40.00"), 0, Decimal(100)
    for life in lives:
        if life.code == code and not life.void and as_of < life.day <= EXPIRIES[expiry]:
            if life.amount and not life.priced:
                return None
            strike = (strike * life.ratio).quantize(Decimal("0.01"), ROUND_HALF_UP)
            version, size = version + 1, (size / life.ratio).quantize(Decimal(1), ROUND_HALF_UP)
    return strike, version, size


@pytest.mark.parametrize("seed", range(12))
def test_the_book_equals_the_model_or_stops(store, take, seed):
    chance = random.Random(seed)
    lives = [random_life(chance, code, day) for code in SHARES for day in DAYS if chance.random() < 0.7]

    def arrive(life, text):
        life.number = take(text)
        if not life.void and chance.random() < 0.15:
            life.void = True
            review.decide(store, life.number, "rejected", "analyst", "not ours")

    def price(life):
        life.priced = True
        close = Close(isin=SHARES[life.code][1], date=life.day - timedelta(1), close=CLOSE, currency="EUR")
        uploads.add_prices(store, [close], "prices.csv", "analyst")

    steps = [partial(arrive, life, text) for life in lives for text in life.texts * chance.choice((1, 1, 2))]
    steps += [partial(price, life) for life in lives if chance.random() < 0.9]
    chance.shuffle(steps)
    for step in steps:
        step()
    for life in lives:
        if life.amount and chance.random() < 0.3:
            life.amount += Decimal("0.10")
            review.set_fields(store, life.number, {"terms.special_dividend": str(life.amount)}, "analyst")
    as_of = chance.choice([date(2026, 1, 5), date(2026, 3, 10), date(2026, 3, 11)])
    series = [(code, expiry) for code in SHARES for expiry in EXPIRIES]
    text = "".join(f"{code},{SHARES[code][1]},option,{expiry},40.00,0,100,1\n" for code, expiry in series)
    for (code, expiry), row in zip(series, book_rows(store, text, str(as_of)), strict=True):
        prefix = "" if row["status"] == "unmatched" else "new_"
        stopped = row["status"] == "problem" or row["review"] == "needs_review"
        found = None if stopped else tuple(Decimal(row[prefix + name]) for name in ("strike", "version", "size"))
        assert found == expected(lives, code, expiry, as_of), (code, expiry, row["note"])
