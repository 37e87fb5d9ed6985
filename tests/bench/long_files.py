"""One PDF of many pages."""

from ..typeset import typeset
from .measuring import measured
from .notices import PROCEDURE, numbered_notice


def measure(work):
    for pages in (20, 200):
        (work / "long.pdf").write_bytes(typeset(numbered_notice(1) + PROCEDURE * (pages * 3 // 2)))
        seconds, peak = measured("extract", "--json", work / "long.pdf")
        print(f"one PDF of about {pages} pages: {seconds:.1f} s with start-up, {peak:.0f} MB")
