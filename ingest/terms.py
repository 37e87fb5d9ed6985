"""Just enough about notices to tell whether text that is left out could have mattered."""

import re

TOPIC = re.compile(
    r"dividend|ex[- ]?(?:date|day|tag)|effective|\bratio\b|r-fa[ck]tor|\bstrikes?\b|\bsplit|per share|new shares?"
    r"|subscription|contract size|lot size|\bisin\b|adjust|corporate action|record date|offer price|spin-off|merger"
    r"|rights issue|je aktie|bezugs|stichtag|par action|per aandeel|per azione",
    re.I,
)
CHANGE = re.compile(
    r"cancel|withdrawn|postpon|correct(?:ed|ion)|revised|amended|supersed|instead of|korr[ie]|verschoben|annul", re.I
)
_ADDRESS = re.compile(r"(?:https?://|www\.|mailto:|cid:)\S+")
_VALUE = re.compile(
    r"\b[A-Z]{2}[A-Z\d]{9}\d\b|\b\d{1,2}(?:st|nd|rd|th|\.)?\s+[^\W\d]{3,9}\s+\d{4}|\b[A-Z][a-z]{2,8} \d{1,2}, \d{4}"
    r"|\d+(?:[.,:/-]\d+)+|(?:(?<=[A-Z]{3}\s)|(?<=[€£$]))\d+|\b\d+\s(?:new|old|existing|shares?|for|neue|alte)\b"
)


def values(text: str) -> set[str]:
    """Amounts, dates, ratios and ISINs as they are written: "EUR 2.40 on 5 May 2027" has two."""
    return {" ".join(value.lower().split()) for value in _VALUE.findall(_ADDRESS.sub(" ", text).replace("*", ""))}


def correction(cover: str, notice: str) -> str | None:
    """Return a sentence of a covering text that changes a value of the notice."""
    known = values(notice)
    sentences = re.split(r"(?<=[.!?])\s+(?=[A-Z])|\n\n", cover)
    found = (text for text in sentences if CHANGE.search(text) and TOPIC.search(text) and values(text) - known)
    return next((" ".join(text.split())[:200] for text in found), None)


def new_terms(annex: str, notice: str) -> list[str]:
    """Return the values that an annex gives for the terms of an action, and that the notice lacks."""
    return sorted(values("\n".join(filter(TOPIC.search, annex.splitlines()))) - values(notice))
