"""How soon a notice that is dropped into the folder of a running `serve` is on the page, and what waiting costs."""

import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from playwright.sync_api import sync_playwright

from ..typeset import typeset
from .notices import MANY, PROCEDURE, company_of, full_folder, numbered_notice

DROPS = 5
IDLE_SECONDS = 6
PATIENCE = 30
NEWEST_FIRST = "queue?sort=-number"


@contextmanager
def serving(folder, desk):
    command = [sys.executable, "-m", "exdate.app", "serve", folder, "--desk", desk, "--port", "0", "--no-browser"]
    start = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stderr.readline())[0]
            html_of(address)
            print(f"serve answers after {time.perf_counter() - start:.1f} s")
            yield server.pid, address
        finally:
            server.terminate()


def html_of(address):
    with build_opener(ProxyHandler({})).open(address) as answer:
        return answer.read().decode()


def seconds_until(is_shown, folder, number):
    data = typeset(numbered_notice(number) + PROCEDURE)
    start = time.perf_counter()
    (folder / f"dropped-{number}.pdf").write_bytes(data)
    while not is_shown(company_of(number)):
        if time.perf_counter() - start > PATIENCE:
            raise TimeoutError(f"{company_of(number)} is not on the page")
        time.sleep(0.05)
    return time.perf_counter() - start


def drops(is_shown, folder, first):
    """At uneven moments, so that they do not fall in step with the scans."""
    chance, seconds = random.Random(first), []
    for number in range(first, first + DROPS):
        seconds.append(seconds_until(is_shown, folder, number))
        time.sleep(chance.uniform(0.3, 1))
    return f"first {seconds[0]:.2f} s, median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"


def idle_share(pid):
    """Of one core. The reader's process only waits on its pipe."""

    def used():
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    if sys.platform != "linux":
        return "not measured"
    before = used()
    time.sleep(IDLE_SECONDS)
    return f"{(used() - before) / IDLE_SECONDS:.1%} of a core"


def measure_desk(name, folder, desk):
    with serving(folder, desk) as (pid, address):
        served = drops(lambda company: company in html_of(address + NEWEST_FIRST), folder, 90_000)
        print(f"dropped PDF, {name}, in the served page: {served}; idle {idle_share(pid)}")
        if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
            print("dropped PDF, in an open tab: not measured, since Chromium is not on PATH")
            return
        with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
            tab = browser.new_page()
            tab.goto(address + NEWEST_FIRST, wait_until="networkidle")
            shown = drops(lambda company: company in tab.text_content("#queue"), folder, 91_000)
            print(f"dropped PDF, {name}, in an open tab: {shown}; idle {idle_share(pid)}")


def measure(work):
    (work / "inbox").mkdir()
    measure_desk("empty desk", work / "inbox", work / "inbox-desk")
    measure_desk(f"{MANY:,} files in the folder", *full_folder(work))
