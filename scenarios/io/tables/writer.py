"""Writes tables in which text stays text and numbers keep every digit."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from scenarios.io.files import write_atomically
from scenarios.io.tables.sheet import NEEDS_APOSTROPHE

TABLE_SUFFIXES = (".csv", ".xlsx")
Line = Sequence[str | float | None]


def write_table(path: Path, name: str, lines: Iterable[Line]) -> None:
    """Write a header and its rows: as XLSX if the path ends so, and otherwise as CSV."""
    write_atomically(path, table_bytes(path, name, lines))


def table_bytes(path: Path, name: str, lines: Iterable[Line]) -> bytes:
    """What `write_table` would put at `path`. `name` is that of a workbook's sheet."""
    return xlsx_bytes(name, lines) if path.suffix.lower() == ".xlsx" else csv_bytes(lines)


def csv_bytes(lines: Iterable[Line]) -> bytes:
    """CSV that a spreadsheet opens without running or retyping any text."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and NEEDS_APOSTROPHE.match(c) else c for c in line]
        for line in lines
    )
    text = re.sub(r"^ID,", '"ID",', stream.getvalue())  # Or Excel takes the file for SYLK.
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(name: str, lines: Iterable[Line]) -> bytes:
    """A workbook of one sheet, called `name`."""
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"

    def typed(value: str | float) -> Cell:
        # Left to itself, openpyxl makes a formula of "=1+1" and drops a float's 17th digit.
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type = "s" if isinstance(value, str) else "n"
        return cell

    for line in lines:
        sheet.append([None if value is None or value == "" else typed(value) for value in line])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
