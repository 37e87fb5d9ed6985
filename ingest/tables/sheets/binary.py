"""The sheets of an XLS or XLSB workbook: values from calamine, and what it leaves out from the records."""

import pickle
import subprocess
import sys
import zipfile
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

import olefile

from ....model import ExdateError
from ... import limits
from .records import Marks, xls_marks, xlsb_marks
from .rows import LOCKED, Rows, Sheet, StoredSheet, cell_text, fill_merged, within_limits, workbook_errors

PROGRAM = Path(__file__).with_name("calamine_process.py")


def xls_sheets(data: bytes) -> list[Sheet]:
    """A locked XLSX or XLSB file has the same container as XLS."""
    with workbook_errors("XLS"), olefile.OleFileIO(BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise ExdateError(LOCKED)
        if not container.exists("Workbook"):
            if container.exists("Book"):
                raise ExdateError("is a workbook of Excel 95 or older: save the table as XLSX or CSV")
            raise ValueError("it is damaged, or another kind of Office file")
        return _sheets(data, xls_marks(container.openstream("Workbook").read()))


def xlsb_sheets(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    with workbook_errors("XLSB"):
        return _sheets(data, xlsb_marks(archive))


def _values(data: bytes) -> dict[str, list[list[Any]]]:
    command = [sys.executable, "-P", str(PROGRAM), str(limits.WORKBOOK_MEMORY_BYTES)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=limits.WORKBOOK_SECONDS, check=False)
    except subprocess.TimeoutExpired as error:
        raise ExdateError(f"takes longer to read than the limit of {limits.WORKBOOK_SECONDS} seconds") from error
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(last.partition(": ")[2] if done.returncode == 1 and ": " in last else "damaged, or too large")
    return pickle.loads(done.stdout)


def _sheets(data: bytes, marked: list[Marks]) -> list[Sheet]:
    values = _values(data)
    sheets: list[Sheet] = []
    for marks in marked:
        if marks.name not in values:
            raise ValueError(f"the sheet {marks.name} is missing, or there twice")
        rows = list(fill_merged(_rows(values.pop(marks.name), marks), marks.merged))
        sheets.append(StoredSheet(marks.name, rows, marks.hidden, marks.hidden_rows))
    if unread := [name for name, rows in values.items() if rows]:
        raise ExdateError(f"sheet {unread[0]} is no ordinary worksheet: delete it, or save the file as XLSX")
    return sheets


def _rows(values: list[list[Any]], marks: Marks) -> Rows:
    for number in range(1, max(len(values), marks.height) + 1):
        cells = [
            value.isoformat()[:7] if isinstance(value, date) and (number, column) in marks.months else cell_text(value)
            for column, value in enumerate(values[number - 1] if number <= len(values) else (), 1)
        ]
        for column, fault in marks.faults.get(number, {}).items():
            cells += [""] * (column - len(cells))
            cells[column - 1] = fault
        while cells and not cells[-1]:
            cells.pop()
        yield number, within_limits(cells, number, marks.name)
