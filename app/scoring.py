"""Score extraction against labels, field by field. STEM.json labels STEM.ext and every STEM--FORM.ext."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..model import ExdateError, Extraction
from ..model.event import AMOUNTS
from .pool import read_files
from .sources import json_records

NAMES = ("company", "terms.new_name", "terms.other_name")


@dataclass
class Score:
    files: int = 0
    notices: int = 0
    ready: int = 0
    ready_but_wrong: int = 0
    labelled: Counter[str] = field(default_factory=Counter)
    right: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)


def score_folder(folder: Path, labels: Path | None, jobs: int | None) -> Score:
    known = {path.stem: path for path in sorted((labels or folder).rglob("*.json"))}
    files = [
        p for p in sorted(folder.rglob("*")) if p.is_file() and p.suffix != ".json" and p.stem.split("--")[0] in known
    ]
    if not files:
        raise ExdateError(f"{folder}: no file has a label (STEM.json for STEM.pdf) in {labels or folder}")
    score = Score(files=len(files))
    for path, results in zip(files, read_files(list(files), jobs), strict=True):
        source = known[path.stem.split("--")[0]]
        label = json_records(source)[0]
        wanted, result = label.get("event", label), results[0]
        try:
            rows = list(_compare(wanted, result))
        except (TypeError, KeyError, AttributeError, ValueError, ArithmeticError) as error:
            raise ExdateError(f"{source}: is not a label in the form of an event ({error!r})") from error
        wrong = [row for row in rows if not row[3]]
        score.notices += wanted is not None
        score.ready += wanted is not None and result.status == "ready"
        score.ready_but_wrong += result.status == "ready" and bool(wrong)
        score.labelled.update(row[0] for row in rows)
        score.right.update(row[0] for row in rows if row[3])
        score.faults += [
            f"{path.name} [{result.status}] {name}: wanted {want}, got {got}" for name, want, got, _ in wrong
        ]
    return score


def _plain(value: Any) -> Any:
    try:
        return Decimal(value) if isinstance(value, str | int) and not isinstance(value, bool) else value
    except InvalidOperation:
        return value


def _agrees(name: str, want: Any, got: Any) -> bool:
    if name in NAMES and want and got:  # A notice gives a name in long and short forms.
        short, long = sorted(("".join(filter(str.isalnum, text.casefold())) for text in (want, got)), key=len)
        return long.startswith(short)
    if isinstance(want, dict):
        return isinstance(got, dict) and all(_agrees(key, value, got.get(key)) for key, value in want.items())
    if isinstance(want, list):
        return len(want) == len(got or ()) and all(any(_agrees(name, item, other) for other in got) for item in want)
    return _plain(want) == _plain(got)


def _compare(wanted: dict[str, Any] | None, result: Extraction) -> Iterator[tuple[str, Any, Any, bool]]:
    """Only what the label states is compared, but an amount that it does not state is wrong if one was read."""
    if wanted is None:
        yield "not_a_notice", "not_a_notice", result.status, result.status == "not_a_notice"
        return
    event = result.event.model_dump(mode="json") if result.event else {"terms": {}, "published": {}}
    terms = dict(wanted.get("terms") or {})
    if terms.get("old_shares") and terms.get("new_shares"):
        want = Fraction(Decimal(terms.pop("new_shares"))) / Fraction(Decimal(terms.pop("old_shares")))
        old, new = event["terms"].get("old_shares"), event["terms"].get("new_shares")
        got = Fraction(new) / Fraction(old) if old and new else None
        yield "terms.shares", want, got, want == got
    if not any(terms.get(name) for name in AMOUNTS):
        terms.pop("currency", None)
    terms = {name: None for name in AMOUNTS if event["terms"].get(name)} | terms
    products = [{"code": item} if isinstance(item, str) else item for item in wanted.get("products") or ()]
    stated = {name: value for name, value in wanted.items() if name not in ("terms", "published")}
    stated |= {"products": products} if "products" in wanted else {}
    for prefix, labelled, found in (
        ("", stated, event),
        ("terms.", terms, event["terms"]),
        ("published.", wanted.get("published") or {}, event["published"]),
    ):
        for name, want in labelled.items():
            yield prefix + name, want, found.get(name), _agrees(prefix + name, want, found.get(name))
