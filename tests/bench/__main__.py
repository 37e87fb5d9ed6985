"""Measure speed and memory: `make bench`, or `python -m tests.bench [FOLDER_OF_PDFS] [--only NAME]`."""

import argparse
import os
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

SUBJECTS = ("pdfs", "book", "long_files", "batches", "desk", "today", "dropping")
"""Each is a module with a function `measure`. It gets a scratch folder; that of `pdfs` gets the given folders.

`dropping` is last, since it adds to the desk that the others share."""

parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER_OF_PDFS")
parser.add_argument("--only", action="append", choices=SUBJECTS, help="Measure this subject; may be repeated.")
arguments = parser.parse_args()
print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
sys.stdout.reconfigure(line_buffering=True)
start = time.perf_counter()
with tempfile.TemporaryDirectory() as work:
    for name in (name for name in SUBJECTS if name in (arguments.only or SUBJECTS)):
        import_module(f".{name}", __package__).measure(arguments.folders if name == "pdfs" else Path(work))
print(f"The benchmark took {(time.perf_counter() - start) / 60:.1f} minutes")
