"""Repeat the figures of accuracy in docs/measurements.md: make figures [SAMPLES=FOLDER]

The trials are in the repository. FOLDER holds the other samples: subfolders of labelled notices, and vectors.jsonl.
"""

import csv
import json
import sys
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

from exdate.app.cli import app
from exdate.app.scoring import score_folder
from typer.testing import CliRunner

ROOT = Path(__file__).parent.parent
TRIALS = ROOT / "corpus" / "trials"
COLUMNS = ("Folder", "Files", "Fields right", "Clear ones ready", "Ready but wrong", "Lost")


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_reading(root):
    print(f"\nReading {root}\n")
    print_row(*COLUMNS)
    for folder in sorted(filter(Path.is_dir, root.iterdir())):
        score = score_folder(folder)
        right, fields = score.right.total(), score.labelled.total()
        ready = f"{score.ready} of {score.clear}" if score.clear else ""
        share = f"{right:,} of {fields:,} ({right / fields:.1%})"
        print_row(f"`{folder.name}`", score.files, share, ready, score.ready_but_wrong, score.lost)


def adjusted(vector, work):
    """What `exdate adjust --json` prints for the event and its series; nothing if it refuses."""
    (work / "event.json").write_text(json.dumps(vector["event"]), encoding="utf-8")
    options = {"--currency": vector["currency"], "--cum-price": vector["cum_price"]}
    if vector["ratio_given"]:
        options["--ratio"] = vector["ratio"]
    if rows := [series["row"] for series in vector["series"]]:
        options["--series"] = str(work / "series.csv")
        with (work / "series.csv").open("w", newline="", encoding="utf-8") as stream:
            table = csv.DictWriter(stream, sorted({title for row in rows for title in row}))
            table.writeheader()
            table.writerows(rows)
    given = [f"{option}={value}" for option, value in options.items() if value]
    return json.loads(CliRunner().invoke(app, ["adjust", "--json", str(work / "event.json"), *given]).stdout or "{}")


def published_figures(vector, answer):
    """Yield the name of each figure, the exchange's value and ours. A ratio that was given is no result."""
    if not vector["ratio_given"]:
        yield "ratio", vector["ratio"], answer.get("ratio")
    ours = dict(enumerate(answer.get("series", ())))
    for place, series in enumerate(vector["series"]):
        for name, value in series["want"].items():
            yield name, value, ours.get(place, {}).get(name)


def count_calculating(vectors):
    """Return how many of each figure were published, how many were met, and a line for each of the others."""
    published, met, misses = Counter(), Counter(), []
    with tempfile.TemporaryDirectory() as work:
        for vector in vectors:
            for name, theirs, ours in published_figures(vector, adjusted(vector, Path(work))):
                published[name] += 1
                if ours is not None and Decimal(ours) == Decimal(theirs):
                    met[name] += 1
                else:
                    misses.append(f"{vector['name']} {name}: published {theirs}, calculated {ours}")
    return published, met, misses


def print_calculating(path):
    vectors = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines() if line.strip()]
    published, met, misses = count_calculating(vectors)
    print(f"\nCalculating {len(vectors)} events of {path}\n")
    print_row("Figure", "As published")
    for name, count in published.items():
        print_row(f"`{name}`", f"{met[name]:,} of {count:,}")
    print_row("All", f"{met.total():,} of {published.total():,}")
    for miss in misses:
        print(miss)


def main(samples=None):
    if samples and not Path(samples, "vectors.jsonl").is_file():
        sys.exit(f"{samples}: is not the folder of samples, since it has no vectors.jsonl")
    print_reading(TRIALS)
    if samples:
        print_reading(Path(samples))
        print_calculating(Path(samples, "vectors.jsonl"))
    else:
        print("\nThe real texts and the exchange's published figures need SAMPLES=FOLDER.")


if __name__ == "__main__":
    main(*sys.argv[1:])
