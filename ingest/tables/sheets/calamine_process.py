"""A program of its own: workbook bytes in, each sheet's values out as a pickle.

On a damaged file calamine may panic, which prints a backtrace, or fail to allocate, which no handler can catch.
"""

import pickle
import sys
from contextlib import suppress
from io import BytesIO

from python_calamine import CalamineWorkbook, SheetTypeEnum


def main(memory_bytes: int) -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # A lower limit is in force.
            resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    book = CalamineWorkbook.from_filelike(BytesIO(sys.stdin.buffer.read()))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ != SheetTypeEnum.ChartSheet]
    values = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    pickle.dump(values, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
