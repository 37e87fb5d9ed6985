"""Score extraction against labels, field by field. STEM.json labels STEM.ext and every STEM--FORM.ext."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ..model import SIDE_ACTIONS, ExdateError, Extraction
from ..model.event import AMOUNTS
from .reader.events import json_records
from .reader.pool import read_files

NAMES = ("company", "terms.new_name", "terms.other_name")


class Comparison(NamedTuple):
    field: str
    wanted: Any
    found: Any
    right: bool


@dataclass
class Score:
    files: int = 0
    notices: int = 0
    clear: int = 0
    """Notices whose label expects them to be ready."""
    ready: int = 0
    lost: int = 0
    ready_but_wrong: int = 0
    labelled: Counter[str] = field(default_factory=Counter)
    right: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)


def _labelled_files(folder: Path, labels: Path) -> dict[Path, Path]:
    """Map each notice to its label."""
    by_stem = {path.stem: path for path in sorted(labels.rglob("*.json"))}
    pairs = {}
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        stem, _, _ = path.stem.partition("--")
        if stem in by_stem and path.suffix != ".json":
            pairs[path] = by_stem[stem]
    if not pairs:
        raise ExdateError(f"{folder}: no file has a label (STEM.json for STEM.pdf) in {labels}")
    return pairs


def score_folder(folder: Path, labels: Path | None, jobs: int | None) -> Score:
    files = _labelled_files(folder, labels or folder)
    score = Score(files=len(files))
    for (path, source), results in zip(files.items(), read_files(list(files), jobs), strict=True):
        label = json_records(source)[0]
        wanted, result = label.get("event", label), results[0]
        try:
            rows = list(comparisons(wanted, result))
        except (TypeError, KeyError, AttributeError, ValueError, ArithmeticError) as error:
            raise ExdateError(f"{source}: is not a label in the form of an event ({error!r})") from error
        wrong = [row for row in rows if not row.right]
        score.notices += wanted is not None
        score.lost += wanted is not None and result.event is None
        clear = wanted is not None and label.get("expect", "ready") == "ready"
        score.clear += clear
        score.ready += clear and result.status == "ready"
        if result.status == "ready" and _should_have_asked(label, result, wrong=bool(wrong)):
            score.ready_but_wrong += 1
            score.faults += [] if wrong else [f"{path.name} [ready] should have gone to review"]
        score.labelled.update(row.field for row in rows)
        score.right.update(row.field for row in rows if row.right)
        score.faults += [
            f"{path.name} [{result.status}] {row.field}: wanted {row.wanted}, got {row.found}" for row in wrong
        ]
    return score


def _should_have_asked(label: dict[str, Any], result: Extraction, *, wrong: bool) -> bool:
    """A notice that needs review may be ready if it shows, by the fields in "ready_if", that it understood."""
    event = result.event.model_dump(mode="json") if result.event else {}
    understood = "ready_if" in label and label["ready_if"].items() <= event.items()
    return not understood and (wrong or label.get("expect") == "needs_review")


def _main_actions(actions: list[str]) -> set[str]:
    """Notices use "merger" and "takeover" for one deal, and need not name a change of name or ISIN as an action."""
    named = {"takeover" if action == "merger" else action for action in actions}
    return (named - SIDE_ACTIONS) or named


def _plain(value: Any) -> Any:
    try:
        return Decimal(value) if isinstance(value, str | int) and not isinstance(value, bool) else value
    except InvalidOperation:
        return value


def _agrees(name: str, want: Any, got: Any) -> bool:
    if name in NAMES and want and got:  # A notice gives a name in long and short forms.
        short, long = sorted(("".join(filter(str.isalnum, text.casefold())) for text in (want, got)), key=len)
        return long.startswith(short)
    if name == "actions":
        return _main_actions(want) == _main_actions(got or [])
    if isinstance(want, dict):
        return isinstance(got, dict) and all(_agrees(key, value, got.get(key)) for key, value in want.items())
    if isinstance(want, list):
        return len(want) == len(got or ()) and all(any(_agrees(name, item, other) for other in got) for item in want)
    return _plain(want) == _plain(got)


def _proportion(terms: dict[str, Any]) -> Fraction | None:
    """17 for 10 and 1.7 for 1 are the same terms."""
    counts = [Fraction(Decimal(terms[name])) for name in ("new_shares", "old_shares") if terms.get(name)]
    return counts[0] / counts[1] if len(counts) == 2 else None


def comparisons(wanted: dict[str, Any] | None, result: Extraction) -> Iterator[Comparison]:
    """Only what the label states is compared, but an amount that it does not state is wrong if one was read."""
    if wanted is None:
        yield Comparison("not_a_notice", "not_a_notice", result.status, result.status == "not_a_notice")
        return
    event = result.event.model_dump(mode="json") if result.event else {"terms": {}, "published": {}}
    terms = dict(wanted.get("terms") or {})
    if (want := _proportion(terms)) is not None:
        del terms["old_shares"], terms["new_shares"]
        got = _proportion(event["terms"])
        yield Comparison("terms.shares", want, got, want == got)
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
            yield Comparison(prefix + name, want, found.get(name), _agrees(prefix + name, want, found.get(name)))
