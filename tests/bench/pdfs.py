"""Reading a PDF, beside pdfplumber."""

import gc
import io
import statistics
import time
from pathlib import Path

import pdfplumber
from exdate.app.reader.pipeline import read_bytes

from ..typeset import CORPUS, LAYOUTS, typeset
from .notices import PROCEDURE

SHORT = sorted((CORPUS / "pdf-sources").glob("*.txt"))


def plumber(data):
    with pdfplumber.open(io.BytesIO(data)) as pdf:
        for page in pdf.pages:
            page.extract_text()
            page.extract_tables()


def per_pdf(name, files):
    def milliseconds(read):
        start = time.perf_counter()
        for data in files:
            read(data)
        return (time.perf_counter() - start) * 1000 / len(files)

    milliseconds(read_bytes)
    gc.freeze()
    rounds = [(milliseconds(read_bytes), milliseconds(plumber)) for _ in range(5)]
    ours, theirs = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(
        f"{name}, {len(files)} files: exdate {ours:.1f} ms, pdfplumber {theirs:.1f} ms, "
        f"{theirs / ours:.1f} times as fast"
    )


def measure(folders):
    texts = [path.read_text(encoding="utf-8") for path in SHORT]
    per_pdf("full-length notices", [typeset(text + PROCEDURE, layout) for text in texts for layout in LAYOUTS])
    per_pdf("short notices", [typeset(text, layout) for text in texts for layout in LAYOUTS])
    for folder in folders:
        per_pdf(Path(folder).name, [path.read_bytes() for path in sorted(Path(folder).glob("*.pdf"))])
