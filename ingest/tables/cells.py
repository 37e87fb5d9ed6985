"""Numbers and dates as people type them and spreadsheets save them. What can be read two ways is refused."""

import re
from datetime import date
from decimal import Decimal

from ...model import ExdateError, FxRate
from ...model.spelling import number_readings

MONTHS = (
    *("jan jän gen", "f[eé][bv]", "mar m[äa]e?r mrz mrt maa", "apr avr", "may mai mei mag", "jun juin giu"),
    *("jul juil lug", "aug ao[uû] ago", "sep set", "oct okt ott", "nov", "d[eé]c dez dic"),
)
MONTH_CODES = "FGHJKMNQUVXZ"
_MONTH_CODE = re.compile(rf"([{MONTH_CODES}])[ -]?(\d|\d\d|20\d\d)", re.ASCII | re.I)
PLAIN = re.compile(r"\d{1,15}(?:[.,](?:\d\d?|\d{4,12}))?", re.ASCII)
"""Bare digits with one reading. Three decimals could be a thousand."""
PLAIN_BY_MARK = {mark: re.compile(rf"{PLAIN.pattern}|\d{{1,15}}[{mark}]\d{{3}}", re.ASCII) for mark in ".,"}
_SIGNED = re.compile(r"-?\d{1,15}(?:\.(?:\d\d?|\d{4,12}))?", re.ASCII)
_UNIT = re.compile(r"^(?:EUR|CHF|USD|€|\$)\s*|(?<!\s)\s*(?:EUR|CHF|USD|€|\$)$")
_TIME = re.compile(r"[ T;]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\s?(?:Z|[+-]\d\d:?\d\d|[AaPp][Mm])?$")


class AmbiguousError(ExdateError):
    """The text has two readings, and the rest of its file may tell which is meant."""


class DecadeError(ExdateError):
    """A month code gives only the last digit of its year."""


def signed_readings(text: str) -> dict[str, Decimal]:
    """-5, (5) and 5- are all minus five; 25% is 0.25."""
    bare = text.strip().replace("−", "-").replace("–", "-")
    negative = bare.startswith("-") or bare.endswith("-") or (bare.startswith("(") and bare.endswith(")"))
    if negative:
        bare = bare[1:-1] if bare.startswith("(") else bare[1:] if bare.startswith("-") else bare[:-1]
    bare = _UNIT.sub("", bare.removeprefix("+").strip())
    digits = bare.removesuffix("%").strip()
    if re.fullmatch(r"[.,]\d+", digits):
        digits = f"0{digits}"
    readings = number_readings(digits)
    if power := re.fullmatch(r"(\d(?:[.,]\d{1,15})?)[eE]([+-]?\d\d?)", digits, re.ASCII):
        readings = {".": Decimal(power[1].replace(",", ".")).scaleb(int(power[2]))}
    scale = -2 if bare.endswith("%") else 0
    return {mark: (-value if negative else value).scaleb(scale) for mark, value in readings.items()}


def parse_number(text: str, mark: str | None = None) -> Decimal:
    """`mark` is the decimal mark that the file is known to use."""
    if _SIGNED.fullmatch(text):
        return Decimal(text)
    readings = signed_readings(text)
    if len(values := set(readings.values())) == 1:
        return values.pop()
    if not readings:
        raise ExdateError(f"{text!r} is not a number")
    if mark:
        return readings[mark]
    low, high = sorted(values, key=abs)
    raise AmbiguousError(f"{text!r} can be {low:f} or {high:f}: write {low:f}0 or {high:f}")


def typed_number(text: str) -> Decimal:
    """A typed point is a decimal point, as exdate itself writes it; only "1,250" is in doubt."""
    return parse_number(text, None if "," in text else ".")


def _month(name: str) -> int:
    for number, names in enumerate(MONTHS, 1):
        if re.match(names.replace(" ", "|"), name, re.I):
            return number
    raise ValueError(name)


def _year(text: str) -> int:
    if len(text) not in (2, 4):
        raise ValueError(text)
    return int(text) + (2000 if len(text) == 2 else 0)


def _parts(text: str) -> list[str]:
    return [
        part
        for part in re.findall(r"\d+|[^\W\d]+", _TIME.sub("", text.strip()))
        if part not in ("st", "nd", "rd", "th")
    ]


def slash_order(text: str) -> bool | None:
    """True if a date such as 25/03/2027 shows that the day comes first, False if the month does."""
    if match := re.match(r"\s*(\d\d?)[/-](\d\d?)[/-]\d\d", text):
        return True if int(match[1]) > 12 else False if int(match[2]) > 12 else None
    return None


def parse_date(text: str, day_first: bool | None = None) -> date:
    parts = _parts(text)
    try:
        if len(parts) == 1 and len(parts[0]) == 8:
            parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
        first, second, third = parts
        if len(first) == 4 and first.isdigit():
            return date(int(first), int(second) if second.isdigit() else _month(second), int(third))
        if not second.isdigit():
            return date(_year(third), _month(second), int(first))
        if not first.isdigit():
            return date(_year(third), _month(first), int(second))
        order = True if "." in text[:3] or int(first) == int(second) else slash_order(text)
        order = day_first if order is None else order
        if order is None:
            raise AmbiguousError(f"{text!r} can be day or month first: write it as YYYY-MM-DD")
        day, month = (first, second) if order else (second, first)
        return date(_year(third), int(month), int(day))
    except (ValueError, OverflowError) as error:
        raise ExdateError(f"{text!r} is not a date: write it as YYYY-MM-DD") from error


def parse_expiry(text: str, day_first: bool | None = None, earliest_year: int | None = None) -> str:
    """2026-12, 202612, DEC26, Z26 and 12/2026 are a month; a full date stays one.

    Z6 is in the first year from `earliest_year` that ends in 6.
    """
    if code := _MONTH_CODE.fullmatch(text.strip()):
        letter, digits = code[1].upper(), code[2]
        if len(digits) == 1:
            if earliest_year is None:
                raise DecadeError(
                    f"{text!r} does not say its decade: write the year in full, as in {letter}202{digits}"
                )
            digits = str(earliest_year + (int(digits) - earliest_year) % 10)
        return f"{_year(digits)}-{MONTH_CODES.index(letter) + 1:02}"
    parts = _parts(text)
    if len(parts) == 1 and len(parts[0]) == 6:
        parts = [parts[0][:4], parts[0][4:]]
    if len(parts) != 2:
        return parse_date(text, day_first).isoformat()
    month, year = parts[::-1] if parts[0].isdigit() and (len(parts[0]) == 4 or not parts[1].isdigit()) else parts
    try:
        return date(_year(year), int(month) if month.isdigit() else _month(month), 1).isoformat()[:7]
    except (ValueError, OverflowError) as error:
        raise ExdateError(f"{text!r} is not an expiry: write it as YYYY-MM") from error


def parse_fx(text: str) -> FxRate:
    match = re.fullmatch(r"\s*([A-Za-z]{3})\s*/?\s*([A-Za-z]{3})\s*[= ]\s*(\S+)\s*", text)
    if not match or (rate := typed_number(match[3])) <= 0:
        raise ExdateError(f"{text!r} is not a rate: write EUR/USD=1.0748 if one euro costs 1.0748 dollars")
    return FxRate(base=match[1], quote=match[2], rate=rate)
