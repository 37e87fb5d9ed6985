"""Measure speed and memory: `make bench`, or `python -m tests.bench [FOLDER_OF_PDFS] [--only NAME]`."""

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

SUBJECTS = ("pdfs", "book", "long_files", "batches", "desk", "today")
"""Each is a module with a function `measure`. It gets a scratch folder; that of `pdfs` gets the given folders."""

parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER_OF_PDFS")
parser.add_argument("--only", action="append", choices=SUBJECTS, help="Measure this subject; may be repeated.")
arguments = parser.parse_args()
print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores")
with tempfile.TemporaryDirectory() as work:
    for name in dict.fromkeys(arguments.only or SUBJECTS):
        import_module(f".{name}", __package__).measure(arguments.folders if name == "pdfs" else Path(work))
