"""As many different notices as a measurement needs, and a desk of them."""

import os
from datetime import date, timedelta

from stdnum import isin

from ..typeset import CORPUS, typeset
from .measuring import measured

MANY = int(os.environ.get("BENCH_NOTICES") or 2000)
# A real notice is about two pages, most of it procedure that holds no terms.
PROCEDURE = (
    "Members are asked to tell their clients about the change in good time. The clearing house books it overnight, "
    "and the morning reports show each position before and after. Questions go to the usual help desk, which is "
    "open throughout the trading day. Nothing in this sample binds anybody, and nobody should trade on it.\n"
) * 10


def code_of(number):
    return "".join(chr(65 + number // 26**place % 26) for place in range(3)) + "X"


def company_of(number):
    return "".join(chr(97 + int(digit)) for digit in f"{number:05}").capitalize()


def numbered_notice(number):
    body = f"DE000B{number:05}"
    day = date(2020, 1, 14) + timedelta(7 * (number % 360))
    text = (CORPUS / "pdf-sources" / "brennholt-special-dividend.txt").read_text(encoding="utf-8")
    changes = {
        "DE000BRH2L06": body + isin.calc_check_digit(body),
        "Brennholt": company_of(number),
        "7 December 2026": str(day - timedelta(20)),
        "12 January 2027": str(day),
        "B2RH": "",
        "BRHF": "",
        "BRH": code_of(number),
    }
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


def full_folder(work, count=MANY):
    """PDFs and their desk, made once for all subjects. The actions fall on 360 Tuesdays from 14 January 2020."""
    folder, desk = work / f"notices-{count}", work / f"desk-{count}"
    if not folder.exists():
        folder.mkdir()
        for number in range(count):
            (folder / f"{number}.pdf").write_bytes(typeset(numbered_notice(number) + PROCEDURE))
        seconds, peak = measured("run", folder, "--desk", desk)
        print(f"run, {count:,} PDFs: {seconds:.1f} s, largest process {peak:.0f} MB")
    return folder, desk
