"""Reading PDFs as a user does, beside pdfplumber: CPU time of all processes, for each further file."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pdfplumber

from ..typeset import CORPUS, LAYOUTS, typeset
from .notices import PROCEDURE

ROUNDS = 3
FURTHER = 90
"""About how many more files the long run reads than the short one."""
PLAIN_LAYOUTS = ("--ruled", "--borderless", "--office")
"""Where a folder names its PDFs by layout, only these are measured."""


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def exdate_seconds(paths):
    """The command waits for its worker, so the worker's time is in the command's."""
    command = [sys.executable, "-m", "exdate.app", "extract", "--json", "--jobs", "1", *paths]
    start = children_seconds()
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    seconds = children_seconds() - start
    read = {result["file"] for result in map(json.loads, done.stdout.split("\n")[:-1]) if result["event"]}
    if failed := [path for path in paths if str(path) not in read] or done.returncode:
        raise SystemExit(f"exdate extract gave no event: {failed}\n{done.stderr}")
    return seconds


def plumber_seconds(paths):
    start = time.process_time()
    for path in paths:
        with pdfplumber.open(path) as pdf:
            for page in pdf.pages:
                page.extract_text()
                page.extract_tables()
    return time.process_time() - start


def copies(files, work, number):
    """No two have the same name or the same bytes."""
    paths = [work / f"{number}-{name}" for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data + f"\n% copy {number}\n".encode())
    return paths


def one_round(short, further):
    """Seconds for each file: exdate on a further one, exdate on one whose text is new to it, and pdfplumber."""
    half = len(short) // 2
    start_up, once = exdate_seconds(short[:1]), exdate_seconds(short)
    theirs = plumber_seconds(short[:half])
    long = exdate_seconds(short + further)
    theirs += plumber_seconds(short[half:])
    return (long - once) / len(further), (once - start_up) / max(len(short) - 1, 1), theirs / len(short)


def per_pdf(name, files):
    with tempfile.TemporaryDirectory() as work:
        short, *more = (copies(files, Path(work), number) for number in range(2 + FURTHER // len(files)))
        plumber_seconds(short[:1])
        rounds = [one_round(short, [path for paths in more for path in paths]) for _ in range(ROUNDS)]
    ours, new, theirs = (statistics.median(seconds) * 1000 for seconds in zip(*rounds, strict=True))
    ratios = sorted(plumber / further for further, _, plumber in rounds)
    print(
        f"{name}, {len(files)} PDFs, CPU for each further one: exdate {ours:.1f} ms, pdfplumber {theirs:.1f} ms, "
        f"{statistics.median(ratios):.1f} times as fast ({ratios[0]:.1f} to {ratios[-1]:.1f} in {ROUNDS} rounds)"
    )
    # A cache of texts, which other bytes do not defeat, would show here.
    print(f"  the first {len(files)}, with no text repeated and the last libraries loading: exdate {new:.0f} ms")


def typeset_notices():
    return {
        f"{path.stem}--{layout}.pdf": typeset(path.read_text(encoding="utf-8") + PROCEDURE, layout)
        for path in sorted((CORPUS / "pdf-sources").glob("*.txt"))
        for layout in LAYOUTS
    }


def measure(folders):
    if not folders:
        per_pdf("full-length notices", typeset_notices())
    for folder in folders:
        paths = sorted(folder.glob("*.pdf"))
        if not paths:
            raise SystemExit(f"{folder} holds no PDF")
        plain = [path for path in paths if path.stem.endswith(PLAIN_LAYOUTS)]
        per_pdf(folder.name, {path.name: path.read_bytes() for path in plain or paths})
