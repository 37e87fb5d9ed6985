"""Folders of many notices."""

from .measuring import measured
from .notices import MANY, full_folder

FEW = 200
"""Beside the large folder, it shows whether memory grows with the number of files."""
SHARED_OUT = 500


def measure(work):
    full_folder(work, FEW)
    folder, desk = full_folder(work)
    print(f"run again, {MANY:,} unchanged: {measured('run', folder, '--desk', desk)[0]:.2f} s")
    files = sorted(folder.iterdir())[:SHARED_OUT]
    one, two = (measured("extract", "--json", "--jobs", jobs, *files)[0] for jobs in (1, 2))
    print(f"extract, {len(files)} PDFs: one job {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast")
