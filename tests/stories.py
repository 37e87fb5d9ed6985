"""Plain notices on invented shares, and the book that a desk makes of them."""

import csv
from datetime import date
from io import BytesIO

from exdate.app.book.choice import Choice
from exdate.app.book.streaming import Actions, adjust_book
from exdate.model import Inputs

SHARES = {"NOR": ("Norda AG", "DE000BRH2L06"), "LUM": ("Luma AG", "DE000LVNTA18"), "SEL": ("Selva AG", "DE000SLUMN16")}
HEADER = "product,isin,kind,expiry,strike,version,size,quantity\n"


def dividend(amount, words="a"):
    return "Special Dividend", f"will pay {words} special dividend of EUR {amount} per share."


def _day(text):
    day = date.fromisoformat(str(text))
    return f"{day.day} {day:%B %Y}"


def eurex(action, issued, effective, stage="", code="NOR"):
    (kind, terms), (company, isin) = action, SHARES[code]
    return (
        f"Corporate Action Information\nIssue Date: {_day(issued)}\nEffective Date: {_day(effective)}\n"
        f"Corporate Action\t{kind}{stage and f' - {stage}'}\nCompany\t{company}\nISIN\t{isin}\n"
        f"Rules & Regulations\tContract Specifications of Eurex Deutschland\nOptions contracts on stocks\t{code}\n"
        f"{company} {terms}\nProcedure\nR-Factor Method\n"
    )


def euronext(action, issued, effective, stage="", cites=None, results="", code="NOR"):
    """A notice's number follows from its issue date; `cites` is the issue date of another."""
    (kind, terms), (company, isin) = action, SHARES[code]
    number = "CA{:%y%m%d}DE".format
    reference = f"Reference: Corporate Action Notice {number(date.fromisoformat(cites))}\n" if cites else ""
    return (
        f"CORPORATE ACTION NOTICE\nAmsterdam Market\nNo. {number(date.fromisoformat(issued))}\n"
        f"Issue Date: {_day(issued)}\nEffective Date: {_day(effective)}\n"
        f"Contracts:\tIndividual Equity Options\t{code}\n"
        f"Company: {company}\nISIN: {isin}\nCorporate action: {kind}{stage and f' - {stage}'}\n{reference}"
        f"Details: {company} {terms}\nAdjustments: Ratio Method.\n{results}"
    )


def web_page(action, day, results=""):
    kind, terms = action
    return f"Corporate actions\n{_day(day)}\nNorda AG: {kind}\nNorda AG {terms}\nOptions: NOR\n{results}\nXEUR\n"


def book_rows(store, rows, as_of, *, numbers=(), closes=(), approved_only=False):
    path, out = store.folder / "positions.csv", BytesIO()
    path.write_text(HEADER + rows)
    choice = Choice(Actions([], date.fromisoformat(as_of)), list(closes), Inputs(), approved_only)
    choice.add_desk(store, list(numbers))
    adjust_book(path, choice.actions, out, "csv")
    return list(csv.DictReader(out.getvalue().decode("utf-8-sig").splitlines()))
