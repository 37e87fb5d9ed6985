"""Measure speed and memory, side by side in one run: `make bench`, or `python -m tests.bench [FOLDER_OF_PDFS]`."""

import csv
import gc
import io
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import pdfplumber
from exdate.app.pool import Workers
from exdate.app.reading import read_bytes
from exdate.app.web.site import create_site
from starlette.testclient import TestClient
from stdnum import isin

from .typeset import CORPUS, LAYOUTS, typeset

SHORT = sorted((CORPUS / "pdf-sources").glob("*.txt"))
# A real notice is about two pages, most of it procedure that holds no terms.
PROCEDURE = (
    "Members are asked to tell their clients about the change in good time. The clearing house books it overnight, "
    "and the morning reports show each position before and after. Questions go to the usual help desk, which is "
    "open throughout the trading day. Nothing in this sample binds anybody, and nobody should trade on it.\n"
) * 10


def measured(*arguments):
    """Run exdate; return the seconds, and the peak memory in MB of the largest of its processes."""
    start = time.perf_counter()
    # A fresh interpreter starts it, since a child of this process would begin with this one's memory peak.
    launcher = "import os, sys, subprocess as s; s.run(sys.argv[1:], stdout=s.DEVNULL, stderr=s.DEVNULL, check=True); "
    launcher += "import resource as r; print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-S", "-c", launcher, sys.executable, "-m", "exdate.app", *map(str, arguments)]
    peak = int(subprocess.run(command, capture_output=True, check=True).stdout)
    return time.perf_counter() - start, peak / (1024**2 if sys.platform == "darwin" else 1024)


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


def numbered_notice(number):
    body = f"DE000B{number:05}"
    day = date(2020, 1, 14) + timedelta(7 * (number % 360))
    text = (CORPUS / "pdf-sources" / "brennholt-special-dividend.txt").read_text(encoding="utf-8")
    name = "".join(chr(97 + int(digit)) for digit in f"{number:05}").capitalize()
    changes = {
        "DE000BRH2L06": body + isin.calc_check_digit(body),
        "Brennholt": name,
        "7 December 2026": str(day - timedelta(20)),
        "12 January 2027": str(day),
        "B2RH": "",
        "BRHF": "",
        "BRH": "".join(chr(65 + number // 26**place % 26) for place in range(3)) + "X",
    }
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


def batches(work):
    for count in (200, 2000):
        (work / str(count)).mkdir()
        for number in range(count):
            (work / str(count) / f"{number}.pdf").write_bytes(typeset(numbered_notice(number) + PROCEDURE))
        seconds, peak = measured("run", work / str(count), "--desk", work / f"desk{count}")
        print(f"run, {count} PDFs: {seconds:.1f} s, largest process {peak:.0f} MB")
    print(f"run again, 2000 unchanged: {measured('run', work / '2000', '--desk', work / 'desk2000')[0]:.2f} s")
    one, two = (measured("extract", "--json", "--jobs", jobs, *(work / "2000").iterdir())[0] for jobs in (1, 2))
    print(f"extract, 2000 PDFs: one job {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast")


def long_files(work):
    for pages in (20, 200):
        (work / "long.pdf").write_bytes(typeset(numbered_notice(1) + PROCEDURE * (pages * 3 // 2)))
        seconds, peak = measured("extract", "--json", work / "long.pdf")
        print(f"one PDF of about {pages} pages: {seconds:.1f} s with start-up, {peak:.0f} MB")


def book(work):
    notices = []
    for number in range(20):
        event = {"exchange": "eurex", "company": f"Issuer {number}", "effective_date": "2026-06-15", "method": "ratio"}
        event |= {
            "actions": ["stock_split"],
            "terms": {"old_shares": "2", "new_shares": "3"},
            "products": [{"code": f"P{number}"}],
        }
        (work / f"{number}.json").write_text(json.dumps(event))
        notices += ["--notice", work / f"{number}.json"]
    books = (
        (100_000, 50, 1, "24,000 series"),
        (1_000_000, 50, 1, "24,000 series"),
        (1_000_000, 50, 3000, "24,000 series, each position at its own price"),
        (100_000, 10**6, 1, "as many series"),
    )
    for rows, strikes, prices, kind in books:
        chance = random.Random(1)
        with (work / "book.csv").open("w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(
                [
                    "account",
                    "product",
                    "kind",
                    "expiry",
                    "call_put",
                    "strike",
                    "version",
                    "size",
                    "settlement_price",
                    "quantity",
                ]
            )
            for _ in range(rows):
                strike, month = 10 + chance.randrange(strikes), chance.randrange(1, 13)
                series = (
                    f"P{chance.randrange(20)}",
                    "option",
                    f"2027-{month:02}",
                    chance.choice("CP"),
                    f"{strike}.00",
                    0,
                    100,
                )
                writer.writerow(
                    [
                        f"A{chance.randrange(500)}",
                        *series,
                        f"{(strike + chance.randrange(prices)) / 100:.2f}",
                        chance.randint(-500, 500),
                    ]
                )
        start = time.perf_counter()
        with (work / "book.csv").open(newline="") as source, (work / "copy.csv").open("w", newline="") as copy:
            csv.writer(copy).writerows(csv.reader(source))
        copied = time.perf_counter() - start
        seconds, peak = measured("book", work / "book.csv", "--out", work / "out.csv", *notices)
        print(
            f"book, {rows:,} positions in {kind}, all adjusted: {seconds:.1f} s, "
            f"{seconds / copied:.1f} times the csv copy, {peak:.0f} MB"
        )


def large_desk(work):
    (work / "texts").mkdir()
    for number in range(10_000):
        (work / "texts" / f"{number}.txt").write_text(numbered_notice(number), encoding="utf-8")
    print(f"run, 10,000 texts: {measured('run', work / 'texts', '--desk', work / 'large')[0]:.0f} s")
    with (
        Workers() as workers,
        TestClient(create_site(work / "large", workers, workers), base_url="http://localhost") as client,
    ):
        for path in ("/", "/?q=abcde", "/calendar?month=2024-05", "/actions/5000"):
            client.get(path)
            start = time.perf_counter()
            client.get(path).raise_for_status()
            print(f"page {path} with 10,000 events: {(time.perf_counter() - start) * 1000:.0f} ms")
    (work / "event.json").write_text(read_bytes(numbered_notice(1).encode())[0].extraction.model_dump_json())
    for arguments in (
        ["--help"],
        ["list", "abcde", "--desk", work / "large"],
        ["adjust", work / "event.json", "--cum-price", "40"],
    ):
        print(f"exdate {arguments[0]}: {min(measured(*arguments)[0] for _ in range(3)):.2f} s")


if __name__ == "__main__":
    print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores")
    texts = [path.read_text(encoding="utf-8") for path in SHORT]
    per_pdf("full-length notices", [typeset(text + PROCEDURE, layout) for text in texts for layout in LAYOUTS])
    per_pdf("short notices", [typeset(text, layout) for text in texts for layout in LAYOUTS])
    for folder in sys.argv[1:]:
        per_pdf(Path(folder).name, [path.read_bytes() for path in sorted(Path(folder).glob("*.pdf"))])
    with tempfile.TemporaryDirectory() as folder:
        for part in (book, long_files, batches, large_desk):
            part(Path(folder))
