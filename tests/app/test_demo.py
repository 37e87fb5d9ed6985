import json
import shlex
import subprocess

from samples import CORPUS, EXDATE, exdate


def test_the_demo_plays_the_day_in_a_fresh_desk_of_its_own(tmp_path):
    (program := tmp_path / "exdate").write_text(f'#!/bin/sh\nexec {shlex.join(EXDATE)} "$@"\n')
    program.chmod(0o755)
    (desk := tmp_path / "demo-desk").mkdir()
    (desk / "desk.sqlite").write_text("left by an earlier run")
    command = ["sh", CORPUS / "day" / "demo.sh", program]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "(Weidach Energie AG: rights issue): approved, ratio 0.93925234" in done.stdout
    assert "(Lindauer Seilbahnen AG: special dividend): approved, ratio 0.95000000" in done.stdout
    assert done.stdout.endswith("serve --desk demo-desk --as-of 2027-01-26\n")
    assert [len(list(desk.glob(f"letters/*.{form}"))) for form in ("pdf", "html", "eml")] == [3, 3, 3]
    assert "rounding" in done.stdout
    breaks = map(json.loads, exdate("breaks", "--json", "--desk", desk).stdout.splitlines())
    assert [(one["product"], one["field"], one["expected"], one["cause"]) for one in breaks] == [
        ("LSB", "strike", "68.40", "not adjusted"),
        ("LSB", "version", "1", "not adjusted"),
        ("LSB", "size", "105", "not adjusted"),
        ("LSBF", "size", "105.2632", "adjusted twice"),
        ("ZZZ", "quantity", "12", "unexplained"),
    ]
