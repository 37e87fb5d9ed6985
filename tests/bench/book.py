"""Adjusting a file of positions: the CPU time of the whole command, beside a copy of the file through `csv`."""

import csv
import json
import os
import random
import time
from datetime import date, timedelta

from .measuring import measured

PRODUCTS = 20
TITLES = "account product kind expiry call_put strike version size settlement_price quantity"


def options(strikes, prices=1):
    def row(chance):
        strike, month = 10 + chance.randrange(strikes), chance.randrange(1, 13)
        series = f"P{chance.randrange(PRODUCTS)}", "option", f"2027-{month:02}", chance.choice("CP"), f"{strike}.00"
        account, price = f"A{chance.randrange(500)}", (strike + chance.randrange(prices)) / 100
        return account, *series, 0, 100, f"{price:.2f}", chance.randint(-500, 500)

    return row


def mixed(chance):
    """Options and futures that expire on any day."""
    expiry = date(2026, 10, 1) + timedelta(chance.randrange(2000))
    option = "option", expiry, chance.choice("CP"), f"{chance.uniform(20, 60):.2f}"
    series = option if chance.random() < 0.75 else ("future", expiry, "", "")
    holder = f"A{chance.randrange(500)}", f"P{chance.randrange(PRODUCTS)}"
    return *holder, *series, 0, 100, f"{chance.uniform(1, 50):.2f}", chance.randint(-500, 500)


BOOKS = (
    (100_000, options(50), 1, "24,000 series"),
    (1_000_000, options(50), 1, "24,000 series"),
    (1_000_000, options(50, 3000), 1, "24,000 series, each position at its own price"),
    (100_000, options(10**6), 1, "as many series"),
    (100_000, mixed, 2, "nearly as many series of options and futures, with two actions on each"),
)


def notices(work, each):
    """The arguments for this many splits of each product."""
    arguments = []
    for number in range(PRODUCTS * each):
        turn, product = divmod(number, PRODUCTS)
        event = {
            "exchange": "eurex",
            "company": f"Issuer {product}",
            "effective_date": f"2026-{6 + turn:02}-15",
            "method": "ratio",
            "actions": ["stock_split"],
            "terms": {"old_shares": "2", "new_shares": "3"},
            "products": [{"code": f"P{product}"}],
        }
        (work / f"{number}.json").write_text(json.dumps(event))
        arguments += ["--notice", work / f"{number}.json"]
    return arguments


def copy_seconds(work):
    start = time.process_time()
    with (work / "book.csv").open(newline="") as source, (work / "copy.csv").open("w", newline="") as copy:
        csv.writer(copy).writerows(csv.reader(source))
    return time.process_time() - start


def children_seconds():
    times = os.times()
    return times.children_user + times.children_system


def measure(work):
    for count, row, actions, kind in BOOKS:
        chance = random.Random(1)
        with (work / "book.csv").open("w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(TITLES.split())
            writer.writerows(row(chance) for _ in range(count))
        copied, start = copy_seconds(work), children_seconds()
        _, peak = measured("book", work / "book.csv", "--out", work / "out.csv", *notices(work, actions))
        seconds, copied = children_seconds() - start, (copied + copy_seconds(work)) / 2
        print(
            f"book, {count:,} positions in {kind}, all adjusted: {seconds:.1f} s of CPU, "
            f"{seconds / copied:.1f} times the csv copy, {peak:.0f} MB"
        )
