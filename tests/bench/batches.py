"""Folders of many notices."""

from ..typeset import typeset
from .measuring import measured
from .notices import PROCEDURE, numbered_notice


def measure(work):
    for count in (200, 2000):
        (work / str(count)).mkdir()
        for number in range(count):
            (work / str(count) / f"{number}.pdf").write_bytes(typeset(numbered_notice(number) + PROCEDURE))
        seconds, peak = measured("run", work / str(count), "--desk", work / f"desk{count}")
        print(f"run, {count} PDFs: {seconds:.1f} s, largest process {peak:.0f} MB")
    print(f"run again, 2000 unchanged: {measured('run', work / '2000', '--desk', work / 'desk2000')[0]:.2f} s")
    one, two = (measured("extract", "--json", "--jobs", jobs, *(work / "2000").iterdir())[0] for jobs in (1, 2))
    print(f"extract, 2000 PDFs: one job {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast")
