"""Events from a notice or from a JSON file."""

import json
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...adjust import audit, with_last_cum_day
from ...ingest.decode import decode
from ...model import Event, ExdateError, Extraction, Finding, explain
from .pool import file_bytes, read_files

JSON = (".json", ".jsonl")


def load_events(path: Path) -> list[Extraction]:
    """A .json file holds events, bare or as lines of `exdate extract` or `exdate list`; any other is a notice."""
    results = list(load_many([path]))
    if not any(result.event for result in results):
        raise ExdateError(f"{path}: {results[0].findings[0].message}")
    return [result for result in results if result.event]


def load_many(paths: list[Path]) -> Iterator[Extraction]:
    """Like `load_events`, but a file without an event gives a result that says why."""
    notices = read_files([path for path in paths if path.suffix.lower() not in JSON])
    for path in paths:
        try:
            yield from (
                [_from_record(record, path) for record in json_records(path)]
                if path.suffix.lower() in JSON
                else next(notices)
            )
        except ExdateError as error:
            reason = str(error).removeprefix(f"{path}: ")
            yield Extraction.refusal("unreadable", reason).model_copy(update={"file": str(path)})
    notices.close()


def json_records(path: Path) -> list[Any]:
    decoder = json.JSONDecoder(parse_float=Decimal)
    records: list[Any] = []
    try:
        text, position = decode(file_bytes(path)).strip(), 0
        while position < len(text):
            record, position = decoder.raw_decode(text, position)
            records += record if isinstance(record, list) else [record]
            while text[position : position + 1].isspace():
                position += 1
    except OSError as error:
        raise ExdateError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError, ExdateError) as error:
        raise ExdateError(f"{path}: is not valid JSON: {error}") from error
    if not records or not all(isinstance(record, dict) for record in records):
        raise ExdateError(f"{path}: holds no event")
    return records


def _from_record(record: dict[str, Any], path: Path) -> Extraction:
    wrapped = "event" in record
    fields = record["event"] if wrapped else record
    if not isinstance(fields, dict):
        raise ExdateError(f"{path}: holds no event")
    try:
        event = with_last_cum_day(Event.model_validate(_without_nulls(fields)))
        stated = [Finding.model_validate(finding) for finding in (record.get("findings") if wrapped else None) or ()]
    except ValidationError as error:
        raise ExdateError(f"{path}: {explain(error)}") from error
    findings = tuple({finding.message: finding for finding in (*stated, *audit(event))}.values())
    return Extraction(file=str(path), status="needs_review" if findings else "ready", findings=findings, event=event)


def _without_nulls(value: Any) -> Any:
    """Null and absent both mean unknown."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value
