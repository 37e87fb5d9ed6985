"""Pair the files of a folder with their labels, read them, and count."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...model import ExdateError, Extraction
from ..reader.events import json_records
from ..reader.pool import printable, read_files
from .agreeing import Record
from .fields import comparisons


@dataclass
class Score:
    files: int = 0
    exact: int = 0
    """Files with every field right."""
    notices: int = 0
    clear: int = 0
    """Notices whose label expects them to be ready."""
    ready: int = 0
    lost: int = 0
    ready_but_wrong: int = 0
    labelled: Counter[str] = field(default_factory=Counter)
    right: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)
    unlabelled: list[str] = field(default_factory=list)

    def add(self, name: str, label: Record, result: Extraction) -> None:
        rows = list(comparisons(label, result))
        counted = [row for row in rows if row.is_counted]
        wrong = [f"{row.field}: wanted {row.wanted}, got {row.found}" for row in rows if not row.right]
        is_notice, is_ready = label["event"] is not None, result.status == "ready"
        is_clear = is_notice and label.get("expect", "ready") == "ready"
        is_silent = is_ready and (bool(wrong) or label.get("expect") == "needs_review") and not _shows(label, result)
        self.files += 1
        self.exact += all(row.right for row in counted)
        self.notices += is_notice
        self.lost += is_notice and result.event is None
        self.clear += is_clear
        self.ready += is_clear and is_ready
        self.ready_but_wrong += is_silent
        self.labelled.update(row.field for row in counted)
        self.right.update(row.field for row in counted if row.right)
        faults = wrong or ["should have gone to review"] * is_silent
        self.faults += [f"{name} [{result.status}] {fault}" for fault in faults]


def _shows(label: Record, result: Extraction) -> bool:
    """A notice that needs review may be ready if it shows, by the fields in "ready_if", that it understood."""
    event = result.event.model_dump(mode="json") if result.event else {}
    return "ready_if" in label and label["ready_if"].items() <= event.items()


def score_folder(folder: Path, labels: Path | None = None, jobs: int | None = None) -> Score:
    sources = _label_files(folder, labels)
    pairs = {path: source for path, source in sources.items() if source}
    if not pairs:
        raise ExdateError(f"{folder}: no file has a label (STEM.json for STEM.pdf) in {labels or folder}")
    score = Score(unlabelled=[printable(path.name) for path in sources if path not in pairs])
    for (path, source), results in zip(pairs.items(), read_files(list(pairs), jobs), strict=True):
        try:
            label = json_records(source)[0]
            score.add(printable(path.name), label if "event" in label else {"event": label}, results[0])
        except (TypeError, LookupError, AttributeError, ValueError, ArithmeticError) as error:
            raise ExdateError(f"{source}: is not a label in the form of an event ({error!r})") from error
    return score


def _label_files(folder: Path, labels: Path | None) -> dict[Path, Path | None]:
    """The nearest label counts, since two folders may use one name for different notices."""
    within = sorted((labels or folder).rglob("*.json"))
    by_stem, known = {path.stem: path for path in within}, set(within)
    beside = {} if labels else {path.stem: path for path in sorted(folder.resolve().parent.glob("*/*.json"))}

    def label_of(path: Path) -> Path | None:
        stem = path.stem.partition("--")[0]
        if (own := path.with_name(f"{stem}.json")) in known:
            return own
        return by_stem.get(stem) or (beside[stem] if stem in beside and _is_label(beside[stem]) else None)

    return {path: label_of(path) for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix != ".json"}


def _is_label(path: Path) -> bool:
    """A folder that the user did not name may hold any JSON."""
    with suppress(ExdateError, LookupError):
        return "event" in json_records(path)[0]
    return False
