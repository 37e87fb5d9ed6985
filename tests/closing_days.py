"""Write model/exchanges/closing_days.toml from the exchange_calendars package: python -m tests.closing_days"""

import textwrap
from pathlib import Path

import exchange_calendars
import pandas as pd
from exdate.model.exchanges import YEARS, venues

CALENDARS = sorted({"XEUR", *venues()["homes"]})


def closing_days(name):
    start, end = f"{YEARS[0]}-01-01", f"{YEARS[-1]}-12-31"
    sessions = exchange_calendars.get_calendar(name, start=start, end=end).sessions
    return [day.date().isoformat() for day in pd.bdate_range(start, end).difference(sessions)]


if __name__ == "__main__":
    lines = [f"# Weekdays without trading, generated from exchange_calendars {exchange_calendars.__version__}."]
    for name in CALENDARS:
        lines += [f'{name} = """', textwrap.fill(" ".join(closing_days(name)), 120, break_on_hyphens=False), '"""']
    (Path(__file__).parent.parent / "model/exchanges/closing_days.toml").write_text("\n".join(lines) + "\n")
