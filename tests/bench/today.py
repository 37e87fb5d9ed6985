"""Today, with a large desk and a standing book of 1,000,000 positions."""

import random
import shutil
import statistics
from datetime import date

from .measuring import browsing, measured, page_milliseconds
from .notices import MANY, code_of, full_folder

POSITIONS, PRODUCTS, ACCOUNTS = 1_000_000, min(MANY, 2000), 500
DAYS = {date(2020, 1, 10): "all still to come", date(2026, 6, 5): "most of them past"}
LOADS = 9


def write_book(path):
    chance = random.Random(1)
    codes = [code_of(number) for number in chance.sample(range(MANY), PRODUCTS)]
    with path.open("w") as stream:
        stream.write("account,product,kind,expiry,call_put,strike,version,size,quantity\n")
        for _ in range(POSITIONS):
            series = f"2027-{chance.randrange(3, 13, 3):02},{chance.choice('CP')},{chance.randrange(30, 50, 2)},0,100"
            stream.write(
                f"A{chance.randrange(ACCOUNTS)},{chance.choice(codes)},option,{series},{chance.randint(-500, 500)}\n"
            )


def measure(work):
    desk = shutil.copytree(full_folder(work)[1], work / "with-book")
    write_book(work / "standing.csv")
    for day, actions in DAYS.items():
        seconds, peak = measured("positions", work / "standing.csv", "--as-of", day, "--desk", desk)
        print(f"positions, {POSITIONS:,} in {PRODUCTS:,} products: {seconds:.1f} s, {peak:.0f} MB")
        with browsing(desk, day) as client:
            client.get("/queue")  # Compiles the shared templates.
            first, *later = (page_milliseconds(client, "/") for _ in range(1 + LOADS))
        print(
            f"Today, {MANY:,} actions, {actions}: {statistics.median(later):.0f} ms, "
            f"and {first:.0f} ms for the first load of a new book"
        )
        print(f"impact, 30 days: {measured('impact', '--as-of', day, '--days', 30, '--desk', desk)[0]:.1f} s")
