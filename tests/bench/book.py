"""Adjusting a file of positions."""

import csv
import json
import random
import time

from .measuring import measured


def measure(work):
    notices = []
    for number in range(20):
        event = {"exchange": "eurex", "company": f"Issuer {number}", "effective_date": "2026-06-15", "method": "ratio"}
        event |= {
            "actions": ["stock_split"],
            "terms": {"old_shares": "2", "new_shares": "3"},
            "products": [{"code": f"P{number}"}],
        }
        (work / f"{number}.json").write_text(json.dumps(event))
        notices += ["--notice", work / f"{number}.json"]
    books = (
        (100_000, 50, 1, "24,000 series"),
        (1_000_000, 50, 1, "24,000 series"),
        (1_000_000, 50, 3000, "24,000 series, each position at its own price"),
        (100_000, 10**6, 1, "as many series"),
    )
    for rows, strikes, prices, kind in books:
        chance = random.Random(1)
        with (work / "book.csv").open("w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(
                [
                    "account",
                    "product",
                    "kind",
                    "expiry",
                    "call_put",
                    "strike",
                    "version",
                    "size",
                    "settlement_price",
                    "quantity",
                ]
            )
            for _ in range(rows):
                strike, month = 10 + chance.randrange(strikes), chance.randrange(1, 13)
                series = (
                    f"P{chance.randrange(20)}",
                    "option",
                    f"2027-{month:02}",
                    chance.choice("CP"),
                    f"{strike}.00",
                    0,
                    100,
                )
                writer.writerow(
                    [
                        f"A{chance.randrange(500)}",
                        *series,
                        f"{(strike + chance.randrange(prices)) / 100:.2f}",
                        chance.randint(-500, 500),
                    ]
                )
        start = time.perf_counter()
        with (work / "book.csv").open(newline="") as source, (work / "copy.csv").open("w", newline="") as copy:
            csv.writer(copy).writerows(csv.reader(source))
        copied = time.perf_counter() - start
        seconds, peak = measured("book", work / "book.csv", "--out", work / "out.csv", *notices)
        print(
            f"book, {rows:,} positions in {kind}, all adjusted: {seconds:.1f} s, "
            f"{seconds / copied:.1f} times the csv copy, {peak:.0f} MB"
        )
