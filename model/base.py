"""What every type in the schema shares: immutability, exact amounts and the one error class."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, ValidationError


class ExdateError(Exception):
    """Bad input. The message is written for the user, and names the cause."""


class Frozen(BaseModel):
    # A misspelt key is refused: dropping "ordinary_divident" silently would change the ratio.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def _bounded(value: Decimal) -> Decimal:
    if not -40 < value.adjusted() < 18:
        raise ValueError("is outside the range of amounts")
    return value


def _currency(code: str) -> str:
    if code == "GBp":
        return "GBX"
    if len(code) != 3 or not code.isascii() or not code.isalpha():
        raise ValueError("is not a three-letter currency code such as EUR, or GBX for pence")
    return code.upper()


Amount = Annotated[
    Decimal, AfterValidator(_bounded), PlainSerializer(lambda value: f"{value:f}", return_type=str, when_used="json")
]
Positive = Annotated[Amount, Field(gt=0)]
NotNegative = Annotated[Amount, Field(ge=0)]
Currency = Annotated[str, AfterValidator(_currency)]


def explain(error: ValidationError) -> str:
    """Word a validation error for a user: field, offending value, reason."""
    faults = []
    for fault in error.errors()[:3]:
        field = ".".join(map(str, fault["loc"]))
        value = f" {str(fault['input'])[:60]!r}" if isinstance(fault["input"], str | int | Decimal) else ""
        reason = "is not a known field" if fault["type"] == "extra_forbidden" else fault["msg"]
        reason = "is empty" if fault["input"] is None else reason
        faults.append(f"{field}{value}: {reason.removeprefix('Value error, ')}".lstrip(": "))
    return "; ".join(faults)
