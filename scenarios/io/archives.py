"""Opens XLSX archives, within limits and with a plain message for a damaged one."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import openpyxl

from scenarios.errors import InputError
from scenarios.io.checking import Checker
from scenarios.limits import MAX_UNPACKED_BYTES

_MAX_PACKING = 200  # Real sheets pack about ten to one.


def first_rows(data: bytes) -> list[list[str]]:
    """The texts in the first row of every sheet; no rows if `data` is not a workbook."""
    checker = Checker("")
    with suppress(InputError), reading(checker):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(archive, len(data), checker)
        sheets = load_workbook(data, data_only=True).worksheets
        return [[str(cell) for cell in next(sheet.values, ()) if cell] for sheet in sheets]
    return []


@contextmanager
def reading(checker: Checker) -> Iterator[None]:
    """Turn whatever a damaged workbook raises into an InputError."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as any error of the zip, XML or cell readers.
        cause = f"not a readable XLSX workbook ({str(error)[:120] or type(error).__name__})"
        raise checker.stop("", cause, "Save it again as .xlsx or .csv") from None


def check_size(archive: zipfile.ZipFile, packed_bytes: int, checker: Checker) -> None:
    """Raise InputError if the archive would unpack to too much."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(2**23, _MAX_PACKING * packed_bytes)):
        cause = (
            f"the workbook unpacks to {unpacked / 2**20:,.0f} MB; the limit is "
            f"{MAX_UNPACKED_BYTES // 2**20} MB and {_MAX_PACKING} times its own size"
        )
        raise checker.stop("", cause, "Save the one sheet as CSV")


def load_workbook(data: bytes, *, data_only: bool) -> openpyxl.Workbook:
    """The workbook, to be read row by row, with its values or else its formulas."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
        )
