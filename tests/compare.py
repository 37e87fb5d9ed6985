"""What a change to the reader gains and loses on a folder of notices: make compare NOTICES=FOLDER [BASE=REVISION]

Both the working tree and the revision read every file. Where a file has a label (STEM.json), each change is marked
as a gain or a loss against it.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from pathlib import Path

from exdate.app.desk.action.fields import flatten, text_of
from exdate.app.scoring import comparisons
from exdate.model import Extraction

ROOT = Path(__file__).parent.parent
STAGES = ("model", "ingest", "extract", "adjust", "render", "app")
WORDING = ("arrangements", "conditions")


def results(files, package=None):
    """The first result of each file, read by the package in that folder or else by the installed one."""
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    command = [sys.executable, "-P", "-m", "exdate.app", "extract", "--json", *map(str, files)]
    lines = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment).stdout.splitlines()
    return {result.file: result for result in map(Extraction.model_validate_json, reversed(lines))}


def results_at(revision, files):
    archive = subprocess.run(["git", "archive", revision, *STAGES], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(Path(folder, "exdate"), filter="data")
        Path(folder, "exdate", "__init__.py").touch()
        return results(files, folder)


def verdicts(label, result):
    """Each product has a row for its kind, and so on; of rows with one name, a wrong one stands for all."""
    return {
        row.field: row for row in sorted(comparisons({"event": None} | label, result), key=lambda row: not row.right)
    }


def changes(old, new, label):
    """Yield ("gained", "lost" or "changed", what)."""
    judged = set()
    if label is not None:
        before, after = (verdicts(label, result) for result in (old, new))
        for field in before | after:
            was, now = (field not in side or side[field].right for side in (before, after))
            if was != now:
                judged.add(field)
                yield "gained" if now else "lost", f"{field}: {after[field].found if field in after else None}"
    if old.status != new.status:
        expected = (label or {}).get("expect", "ready" if label and label.get("event") else None)
        verdict = {new.status: "gained", old.status: "lost"}.get(expected, "changed")
        yield verdict, f"status: {old.status} -> {new.status}"
    before, after = (flatten(result.event) if result.event else {} for result in (old, new))
    for path in before | after:
        if before.get(path) != after.get(path) and not path.startswith((*WORDING, *judged)):
            yield "changed", f"{path}: {text_of(before.get(path))} -> {text_of(after.get(path))}"
    before, after = ({finding.message for finding in result.findings} for result in (old, new))
    yield from (("changed", f"no longer asks: {message}") for message in sorted(before - after))
    yield from (("changed", f"now asks: {message}") for message in sorted(after - before))


def main(folder, revision="HEAD"):
    files = sorted(path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".json")
    labels = {path.stem: path for path in Path(folder).rglob("*.json")}
    old, new, totals = results_at(revision, files), results(files), Counter()
    for path in files:
        source = labels.get(path.stem.partition("--")[0])
        label = json.loads(source.read_text(encoding="utf-8")) if source else None
        for verdict, what in changes(old[str(path)], new[str(path)], label):
            totals[verdict] += 1
            print(f"{path.name}: {verdict}: {what[:200]}")
    ready = [sum(result.status == "ready" for result in side.values()) for side in (old, new)]
    print(
        f"{len(files)} files; ready {ready[0]} -> {ready[1]}; "
        f"{totals['gained']} gained, {totals['lost']} lost, {totals['changed']} other changes"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
