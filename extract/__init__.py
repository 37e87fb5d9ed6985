"""Finds the corporate actions in a Document, cites each value, and accounts for each sentence.

    Document -> tokens -> zones -> rules -> statements -> qualifiers -> resolve -> Event
                                                              \\-> account of every sentence -> findings

Importing this loads spaCy.
"""

from itertools import pairwise

from ..model import Document, Extraction
from .account.damage import damage
from .account.sentences import account
from .assemble import RatioGap, assemble
from .driver import run_rules
from .notice import Notice
from .text.patterns import Pattern
from .triage import unknown_language, why_no_notice

__all__ = ["extract"]

PAGE_START = Pattern("@page_title&line date")
HEAD_START = Pattern("@title&capital !title&!label.issue_date* label.issue_date")
HEAD_LENGTH = 700
"""Characters from a notice's title within which its head names the company."""


def extract(document: Document, ratio_gap: RatioGap = lambda _: None) -> list[Extraction]:
    """Return one result for each notice in the document.

    `ratio_gap` says how far an event's published ratio is from its terms. With it, a ratio that follows from only
    one reading of "1:5" or "1,250" settles that reading. The findings are those of reading alone.
    """
    text = document.plain.strip()
    if text[:1] in ("{", "[") and text[-1:] in ("}", "]") and '":' in text[:200]:
        return [Extraction.refusal("not_a_notice", "The file holds JSON data.")]
    whole = Notice(document, 0, len(document.plain))
    if len(starts := _notice_starts(whole)) < 2:
        return [_read(whole, ratio_gap)]
    return [_read(Notice(document, start, end), ratio_gap) for start, end in pairwise([0, *starts[1:], whole.end])]


def _notice_starts(notice: Notice) -> list[int]:
    """A notice begins at a title with an issue date and a company after it, or at a web page's dated title."""
    companies = [token.start for token in notice.find("label.company")]
    heads = [match.first.start for match in notice.match(HEAD_START) if len(match.tokens) <= 13]
    heads = [start for start in heads if any(0 < company - start < HEAD_LENGTH for company in companies)]
    return sorted(heads + [match.first.start for match in notice.match(PAGE_START)])


def _read(notice: Notice, ratio_gap: RatioGap) -> Extraction:
    run_rules(notice)
    if reason := why_no_notice(notice):
        return Extraction.refusal("not_a_notice", reason)
    event, resolved = assemble(notice, ratio_gap)
    sentences, unread = account(notice, resolved, event)
    every = (*(unknown_language(notice) or ()), *resolved.findings, *unread, *damage(notice, resolved))
    findings = tuple({(finding.code, finding.field, finding.message): finding for finding in every}.values())
    status = "needs_review" if findings else "ready"
    return Extraction(
        status=status, findings=findings, evidence=resolved.evidence, event=event, sentences=tuple(sentences)
    )
