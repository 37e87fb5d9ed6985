"""The check digit of an ISIN."""

from stdnum import isin


def isin_is_valid(code: str) -> bool:
    """Eurex's own XC numbers have a check digit too, so the country is not tested."""
    shaped = len(code) == 12 and code.isascii() and code.isalnum() and code[:2].isalpha() and code == code.upper()
    return shaped and isin.calc_check_digit(code[:11]) == code[11]
