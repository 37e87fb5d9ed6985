"""What a request may say: its query and its JSON. Whatever else it says is refused."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, WithJsonSchema

from ....model import ExdateError
from ....model.base import Frozen
from ....model.event import Exchange
from ...desk.action.cases import STATUSES
from ...desk.queries import SORTS
from .feed import START

YEARS = range(1990, 2101)
LARGEST_NUMBER = 10**15 - 1
LARGEST_EXPONENT = 40
LONGEST_PAGE, USUAL_PAGE = 1000, 100
LONGEST_TEXT = 10_000
MOST_DAYS = 36_500


def _day(text: str) -> date:
    day = date.fromisoformat(text)
    if day.year not in YEARS:
        raise ValueError(f"is not in the years {YEARS[0]} to {YEARS[-1]}")
    return day


def _as_typed(value: object) -> object:
    """A JSON value as a person would type it, with every digit."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | Decimal):
        if abs(Decimal(value).adjusted()) > LARGEST_EXPONENT:
            raise ValueError("is outside the range of amounts")
        return f"{Decimal(value):f}"
    if isinstance(value, list | dict):
        raise ValueError("must be one value, as it is typed for `exdate set`; name a nested field by its dotted path")
    return "" if value is None else value


def _one_of(*choices: str) -> tuple[AfterValidator, WithJsonSchema]:
    def check(text: str) -> str:
        if text not in choices:
            raise ValueError(f"is not one of {', '.join(choices)}")
        return text

    return AfterValidator(check), WithJsonSchema({"type": "string", "enum": list(choices)})


Day = Annotated[date, BeforeValidator(_day)]
Limit = Annotated[int, Field(ge=1, le=LONGEST_PAGE)]
Text = Annotated[str, Field(max_length=LONGEST_TEXT)]
Typed = Annotated[Text, BeforeValidator(_as_typed), WithJsonSchema({"type": ["string", "number", "boolean", "null"]})]
Status = Annotated[str, *_one_of(*STATUSES)]
Sort = Annotated[str, *_one_of(*SORTS, *(f"-{name}" for name in SORTS))]
SEEN = "The revision that you saw. If the action has another by now, nothing is changed."


class NoQuery(Frozen):
    pass


class ListQuery(Frozen):
    q: str = Field("", description="Words from the company, action, ISIN, product codes or file names.")
    status: Status | None = None
    exchange: Exchange | None = None
    since: Day | None = Field(None, alias="from", description="The earliest effective date.")
    until: Day | None = Field(None, alias="to", description="The latest effective date.")
    assignee: str | None = Field(None, min_length=1)
    sort: Sort | None = Field(None, description="A minus descends. Without it the most urgent come first.")
    limit: Limit = USUAL_PAGE
    offset: int = Field(0, ge=0, le=LARGEST_NUMBER)


class FeedQuery(Frozen):
    cursor: str = Field(START, description="From the last answer. Without it, all from the start.")
    limit: Limit = USUAL_PAGE


class ImpactQuery(Frozen):
    as_of: Day | None = Field(None, description="The day to look from; today if none.")
    days: int | None = Field(None, ge=0, le=MOST_DAYS, description="Only last cum days so near, and the undated.")


class ReportQuery(Frozen):
    format: Literal["pdf", "html", "md", "json"] = "pdf"
    internal: bool = Field(False, description="The desk's version: findings, rules and all accounts' positions.")
    approval: int | None = Field(None, ge=1, le=LARGEST_NUMBER, description="The report as it was approved then.")


class LetterQuery(Frozen):
    account: str = Field(min_length=1)
    format: Literal["pdf", "html", "md", "json", "eml"] = "pdf"


class UploadQuery(Frozen):
    name: str | None = Field(None, min_length=1, description="The file's name, which is only shown.")


class Remark(Frozen):
    comment: Text = ""
    revision: StrictInt | None = Field(None, description=SEEN)


class Values(Remark):
    values: dict[str, Typed] = Field(min_length=1, description="By field, as for `exdate set`. Null removes.")


class Approving(Frozen):
    comment: Text = Field("", description="Needed while findings are open.")
    revision: StrictInt = Field(description=SEEN)


class Reason(Frozen):
    comment: Text
    revision: StrictInt | None = Field(None, description=SEEN)


class Dismissal(Reason):
    once: bool = Field(False, strict=True, description="Do not learn the sentence for other notices.")


class Choice(Remark):
    answer: StrictInt = Field(description="Its place among the finding's answers, from 1.")


class Assignment(Remark):
    assignee: Text | None = Field(description="Null leaves the action to anyone.")


def each_once(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Of a name that is given twice, one value would be lost."""
    pairs = list(pairs)
    for name, count in Counter(name.strip().casefold() for name, _ in pairs).items():
        if count > 1:
            raise ExdateError(f"{name[:60]!r} is given {count} times")
    return dict(pairs)


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is no number")


def json_object(data: bytes) -> dict[str, Any]:
    try:
        found = json.loads(data, parse_float=Decimal, parse_constant=_no_constant, object_pairs_hook=each_once)
        json.dumps(found, ensure_ascii=False, default=str).encode()  # Half a surrogate pair cannot be stored.
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise ExdateError(f"the body is not valid JSON: {error}") from error
    if not isinstance(found, dict):
        raise ExdateError("the body must be a JSON object")
    return found
