"""Reads the cells of an XLSX workbook."""

from __future__ import annotations

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from itertools import repeat
from typing import Any

import openpyxl

from scenarios.errors import InputError
from scenarios.io.checking import Checker
from scenarios.io.tables.sheet import MAX_UNPACKED_BYTES, Cell, Rows, Sheet, Uncalculated

_LAST_ROW = 1_048_576  # Of the format itself.
_MAX_PACKING = 200  # Real sheets pack about ten to one.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def workbook_sheets(data: bytes, checker: Checker) -> list[Sheet]:
    """The sheets that are not hidden."""
    with _reading(checker):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(archive, len(data), checker)
            parts = [name for name in archive.namelist() if "worksheets/" in name]
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
            # Programs that cannot calculate store 0 for every formula, and set this flag.
            zeros_are_false = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        values = _load(data, data_only=True)
        formulas = _load(data, data_only=False) if has_formulas else None
        return [
            Sheet(
                sheet.title,
                _rows(sheet, formulas[sheet.title] if formulas else None, zeros_are_false, checker),
            )
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        ]


def first_rows(data: bytes) -> list[list[str]]:
    """The texts in the first row of every sheet; no rows if `data` is not a workbook."""
    checker = Checker("")
    with suppress(InputError), _reading(checker):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(archive, len(data), checker)
        sheets = _load(data, data_only=True).worksheets
        return [[str(cell) for cell in next(sheet.values, ()) if cell] for sheet in sheets]
    return []


@contextmanager
def _reading(checker: Checker) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as any error of the zip, XML or cell readers.
        cause = f"not a readable XLSX workbook ({str(error)[:120] or type(error).__name__})"
        raise checker.stop("", cause, "Save it again as .xlsx or .csv") from None


def _check_size(archive: zipfile.ZipFile, packed_bytes: int, checker: Checker) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(2**23, _MAX_PACKING * packed_bytes)):
        cause = (
            f"the workbook unpacks to {unpacked / 2**20:,.0f} MB; the limit is "
            f"{MAX_UNPACKED_BYTES // 2**20} MB and {_MAX_PACKING} times its own size"
        )
        raise checker.stop("", cause, "Save the one sheet as CSV")


def _load(data: bytes, *, data_only: bool) -> openpyxl.Workbook:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
        )


def _rows(values: Any, formulas: Any, zeros_are_false: bool, checker: Checker) -> Rows:
    with _reading(checker):
        for sheet in filter(None, (values, formulas)):
            sheet.reset_dimensions()  # Some programs state them wrongly, which would hide rows.
        sources = formulas.rows if formulas else repeat(())
        for number, (row, source) in enumerate(zip(values.rows, sources, strict=False), 1):
            if number > _LAST_ROW:
                raise ValueError(f"it has more than {_LAST_ROW:,} rows")
            cells = [_cell(cell.value) for cell in row]
            for column, written in enumerate(source):
                blank = row[column].value is None and row[column].data_type != "str"
                if written.data_type == "f" and (blank or (zeros_are_false and cells[column] == 0)):
                    cells[column] = Uncalculated(str(getattr(written.value, "text", written.value)))
            yield number, cells


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = value.isoformat() if isinstance(value, date) else str(value)
    return unicodedata.normalize("NFC", text.strip())
