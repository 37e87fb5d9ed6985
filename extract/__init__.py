"""Finds the corporate actions in a Document, and cites each value. Importing this loads spaCy."""

from itertools import pairwise

from ..model import Document, Extraction
from .notice import RatioGap, read_notice
from .reading import Reading

__all__ = ["extract"]


def extract(document: Document, ratio_gap: RatioGap = lambda _: None) -> list[Extraction]:
    """Return one result for each notice in the document.

    `ratio_gap` says how far an event's published ratio is from its terms. With it, a ratio that follows from only
    one reading of "1:5" or "1,250" settles that reading. The findings are those of reading alone.
    """
    if (
        document.plain.lstrip()[:1] in ("{", "[")
        and document.plain.rstrip()[-1:] in ("}", "]")
        and '":' in document.plain[:200]
    ):
        return [Extraction.refusal("not_a_notice", "The file holds JSON data.")]
    whole = Reading(document, 0, len(document.plain))
    starts = _notice_starts(whole)
    if len(starts) < 2:
        return [read_notice(whole, ratio_gap)]
    return [
        read_notice(Reading(document, start, end), ratio_gap) for start, end in pairwise([0, *starts[1:], whole.end])
    ]


def _notice_starts(reading: Reading) -> list[int]:
    """A notice begins at a title with an issue date and a company after it, or at a web page's dated title."""
    starts = []
    for title in reading.find("title", "page_title"):
        near = list(title.after(12))
        dated = any(token.has("label.issue_date") for token in near) and not any(
            token.has("title") for token in near[:3]
        )
        if (title.capital and dated and any(token.has("label.company") for token in title.after(80))) or (
            title.has("page_title") and title.starts_line and title.next.has("date")
        ):
            starts.append(title.start)
    return starts
