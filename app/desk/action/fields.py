"""The fields of an event and the inputs of its calculation, by dotted path: terms.currency, products.SOL.kind."""

import difflib
from datetime import date
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from ....adjust import isin_is_valid
from ....adjust.rules import check_overrides
from ....ingest.tables.cells import parse_date, parse_fx, typed_number
from ....model import BasketPart, Dividend, Event, ExdateError, Formula, FxRate, Inputs, explain

TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
INPUT_NAMES = tuple(name for name in Inputs.model_fields if name not in ("part_prices", "rules"))


def text_of(value: Any) -> str | None:
    """A value as it is shown, stored in the history, and typed back in."""
    if value is None or value == ():
        return None
    if isinstance(value, tuple):
        sentences = any(isinstance(item, str) and " " in item.strip() and item[0].isalpha() for item in value)
        return (" | " if sentences else ", ").join(str(text_of(item)) for item in value)
    if isinstance(value, Dividend):
        return f"{value.ex_date}={value.amount:f}"
    if isinstance(value, BasketPart):
        return f"{value.isin or value.name}={value.weight:f}"
    return f"{value:f}" if isinstance(value, Decimal) else str(value).lower() if isinstance(value, bool) else str(value)


def flatten(model: BaseModel, prefix: str = "") -> dict[str, Any]:
    """Return the values that are known. A product stands under its code, and other rows under their index."""
    flat: dict[str, Any] = {}
    for name, value in model:
        if isinstance(value, BaseModel) and not isinstance(value, Formula | FxRate):
            flat |= flatten(value, f"{prefix}{name}.")
        elif isinstance(value, dict):
            flat |= {f"{prefix}{name}.{key}": item for key, item in value.items()}
        elif isinstance(model, Inputs) or not (isinstance(value, tuple) and value and isinstance(value[0], BaseModel)):
            flat |= {prefix + name: value} if value is not None and value != () else {}
        else:
            for index, row in enumerate(value):
                flat |= flatten(row, f"{prefix}{name}.{getattr(row, 'code', index)}.")
    return flat


def differences(old: Event, new: Event) -> list[tuple[str, str | None, str | None]]:
    """Field, old value, new value."""
    before, after = flatten(old), flatten(new)
    paths = [
        path for path in before | after if before.get(path) != after.get(path) and not path.startswith("arrangements")
    ]
    return [(path, text_of(before.get(path)), text_of(after.get(path))) for path in paths]


def timeline_changes(old: Event, new: Event) -> list[tuple[str, str | None, str | None]]:
    """The differences, with published rows that are only added counted instead of listed."""
    found = differences(old, new)
    changes = [
        change for change in found if change[1] or not (change[0].startswith("published.") and change[0].count(".") > 1)
    ]
    counts = [
        (name, len(getattr(old.published, name)), len(rows)) for name, rows in new.published if isinstance(rows, tuple)
    ]
    return changes + [
        (f"published.{name}", f"{before} rows", f"{after} rows") for name, before, after in counts if before != after
    ]


def _leaves(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return [annotation]
    return [leaf for argument in get_args(annotation) for leaf in _leaves(argument)] or [annotation]


def _is_list(annotation: Any) -> bool:
    return get_origin(annotation) is tuple


def _model_in(annotation: Any) -> type[BaseModel] | None:
    return next((leaf for leaf in _leaves(annotation) if isinstance(leaf, type) and issubclass(leaf, BaseModel)), None)


def annotation_of(root: type[BaseModel], path: str) -> Any:
    annotation: Any = root
    for step in path.split("."):
        model = _model_in(annotation)
        if get_origin(annotation) is dict:
            return get_args(annotation)[1]
        if _is_list(annotation) and model:
            annotation = model
        elif model and step in model.model_fields:
            annotation = model.model_fields[step].annotation
        else:
            known = [
                *Event.model_fields,
                *INPUT_NAMES,
                *(f"terms.{name}" for name, _ in Event().terms),
                *(model.model_fields if model else ()),
            ]
            close = difflib.get_close_matches(path, known, 1)
            raise ExdateError(f"there is no field {path!r}" + (f"; did you mean {close[0]}?" if close else ""))
    return annotation


def choices_of(root: type[BaseModel], path: str) -> tuple[str, ...]:
    annotation = annotation_of(root, path)
    literals = tuple(value for leaf in _leaves(annotation) if get_origin(leaf) is Literal for value in get_args(leaf))
    return ("true", "false") if annotation is bool else () if _is_list(annotation) else literals


def is_input(path: str) -> bool:
    return path.partition(".")[0] in Inputs.model_fields


def parse_value(root: type[BaseModel], path: str, text: str) -> Any:
    """Turn what was typed into the field's JSON form. Nothing typed means unknown."""
    annotation, text = annotation_of(root, path), text.strip()
    if not text:
        return None
    try:
        if path == "conditions":  # Sentences, which have commas of their own
            return [sentence.strip() for sentence in text.split("|") if sentence.strip()]
        if _is_list(annotation):
            separator = ";" if ";" in text or ("=" in text and text.count("=") == 1) else ", " if "=" in text else ","
            return [_scalar(_leaves(annotation), path, item.strip()) for item in text.split(separator) if item.strip()]
        return _scalar(_leaves(annotation), path, text)
    except ValidationError as error:
        raise ExdateError(f"{path}: {explain(error)}") from error
    except ExdateError as error:
        raise ExdateError(f"{path}: {error}") from error


def _scalar(types: list[Any], path: str, text: str) -> Any:
    left, _, right = text.partition("=")
    if FxRate in types:
        return parse_fx(text).model_dump(mode="json")
    if Dividend in types:
        return Dividend(ex_date=parse_date(left), amount=typed_number(right)).model_dump(mode="json")
    if BasketPart in types and is_input(path):
        return {"isin" if isin_is_valid(left) else "name": left, "weight": f"{typed_number(right):f}"}
    if Formula in types:
        raise ExdateError("is the notice's own, and cannot be typed: leave the value empty to set it aside")
    if _model_in(types[0]):
        raise ExdateError("is a group of fields: set one of them, or leave the value empty to remove it")
    if Decimal in types:
        return f"{typed_number(text):f}"
    if date in types:
        return parse_date(text).isoformat()
    if bool in types:
        if text.lower() not in TRUTHS:
            raise ExdateError(f"{text!r} is neither true nor false")
        return TRUTHS[text.lower()]
    if path.endswith("isin") and not isin_is_valid(text := text.upper()):
        raise ExdateError(f"{text!r} is not an ISIN, or fails its check digit")
    if (any(get_origin(leaf) is Literal for leaf in types) and not path.endswith("call_put")) or path == "market":
        return text.lower().replace(" ", "_")
    return text.upper() if path.endswith("code") else text


def put(fields: dict[str, Any], path: str, value: Any) -> None:
    """Set a value in the JSON form of an event or of inputs. None removes a value or a whole row."""
    *steps, last = path.split(".", 1 if is_input(path) else -1)
    holder: Any = fields
    for step in steps:
        holder = _row(holder, steps[0], step, path) if isinstance(holder, list) else holder.setdefault(step, {})
    if path == "published.strike_places" and value is not None and holder.get(last) is not None:
        shift = holder[last] - int(value) if str(value).isdecimal() else 0
        for row in holder["strikes"]:
            row |= {name: f"{Decimal(row[name]).scaleb(shift):f}" for name in ("old", "new")}
    if isinstance(holder, list):
        row = _row(holder, steps[0], last, path)
        holder[:] = [other for other in holder if other is not row]
    elif value is None:
        holder.pop(last, None)
    else:
        holder[last] = value


def _row(rows: list[dict[str, Any]], group: str, key: str, path: str) -> dict[str, Any]:
    if group == "products":
        if (row := next((row for row in rows if row.get("code") == key), None)) is None:
            rows.append(row := {"code": key})
        return row
    if not key.isdecimal() or int(key) > len(rows):
        raise ExdateError(f"{path}: the rows are numbered from 0, and the next new one is {len(rows)}")
    if int(key) == len(rows):
        rows.append({})
    return rows[int(key)]


def changed_event(event: Event, changes: list[tuple[str, Any]]) -> Event:
    fields = event.model_dump(mode="json")
    try:
        for path, value in changes:
            put(fields, path, value)
        return Event.model_validate(fields)
    except ValidationError as error:
        raise ExdateError(explain(error)) from error


def changed_inputs(inputs: Inputs, changes: list[tuple[str, Any]]) -> Inputs:
    fields = inputs.model_dump(mode="json")
    for path, value in changes:
        put(fields, path, value)
    try:
        inputs = Inputs.model_validate(fields)
    except ValidationError as error:
        raise ExdateError(explain(error)) from error
    check_overrides(inputs.rules)
    return inputs
