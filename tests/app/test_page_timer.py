"""The reader's limit on one page holds, whatever its caller did with the timer's signal."""

import os
import signal
import sys
from io import BytesIO

import pytest
from exdate.app.reader import pool
from PIL import Image


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_hang_is_ended_though_the_caller_ignores_and_blocks_alarms(tmp_path, monkeypatch):
    (tmp_path / "tesseract").write_text("#!/bin/sh\nexec sleep 10\n")
    (tmp_path / "tesseract").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(pool, "SECONDS_PER_PAGE", 1)
    image = BytesIO()
    Image.new("L", (1700, 50), "white").save(image, "PNG")
    handler = signal.signal(signal.SIGALRM, signal.SIG_IGN)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    try:
        with pool.Workers() as workers:
            (notice,) = workers.read(image.getvalue())
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGALRM, handler)
    assert "crashed the reader" in notice.extraction.findings[0].message
