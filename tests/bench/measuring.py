"""Time a command or a page."""

import subprocess
import sys
import time
from contextlib import contextmanager

from exdate.app.reader.pool import Workers
from exdate.app.web.site import create_site
from starlette.testclient import TestClient


def measured(*arguments):
    """Run exdate; return the seconds, and the peak memory in MB of the largest of its processes."""
    start = time.perf_counter()
    # A fresh interpreter starts it, since a child of this process would begin with this one's memory peak.
    launcher = "import os, sys, subprocess as s; s.run(sys.argv[1:], stdout=s.DEVNULL, stderr=s.DEVNULL, check=True); "
    launcher += "import resource as r; print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-S", "-c", launcher, sys.executable, "-m", "exdate.app", *map(str, arguments)]
    peak = int(subprocess.run(command, capture_output=True, check=True).stdout)
    return time.perf_counter() - start, peak / (1024**2 if sys.platform == "darwin" else 1024)


@contextmanager
def browsing(desk, as_of=None):
    with (
        Workers() as workers,
        TestClient(create_site(desk, workers, workers, as_of=as_of), base_url="http://localhost") as client,
    ):
        yield client


def page_milliseconds(client, path):
    start = time.perf_counter()
    client.get(path).raise_for_status()
    return (time.perf_counter() - start) * 1000
