"""Cells as a file holds them, before any has a meaning."""

from __future__ import annotations

import re
import warnings
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

from scenarios.errors import InputWarning, printable

MAX_CELLS = 10_000_000
MAX_COLUMNS = 16_384  # Of a spreadsheet.
HEADER_ROWS = 100  # The header is looked for this far down.

# A spreadsheet would run these as formulas, or turn them into another number. An apostrophe in
# front keeps them text, so text that begins with one needs a second.
NEEDS_APOSTROPHE = re.compile(r"[-=+@']|0\d|\d+(?:[eE]\d+|\.\d*0|\d{15})$")
# Loose on purpose: 12,5 and 7 km/s, but also a clock time or a list of numbers.
_NUMERIC = re.compile(r"\[\s*\{|[\[(~ ]*+[-+\u2212]? ?[.,]?\d[\d\WeE]*+[A-Za-z/]{0,7}\W*$")


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error in any column that is read, such as a formula without its value."""

    text: str
    cause: str
    fix: str
    numeric: bool = True  # Whether it counts as a number where it is not read.


class Formatted(float):
    """A number that a workbook shows with a unit or a label."""

    unit: str
    text: str

    def __new__(cls, value: float, unit: str, text: str) -> Formatted:
        number = super().__new__(cls, value)
        number.unit, number.text = unit, text
        return number


Cell = str | float | Unreadable  # An empty cell is "".
Rows = Iterator[tuple[int, list[Cell]]]  # Each with the number that a spreadsheet shows for it.


@dataclass
class Merge:
    """A merged range. Rows count from 1 and columns from 0, and both ends are in it."""

    top: int
    bottom: int
    left: int
    right: int
    value: Cell = ""  # Known once its top row has been read.


@dataclass(frozen=True)
class Sheet:
    """The rows of a CSV file, or those that one sheet of a workbook shows."""

    name: str  # Empty for CSV.
    rows: Rows
    delimiter: str = ""  # Empty for XLSX.
    merges: Sequence[Merge] = ()
    hidden_columns: Container[int] = ()


def cell_text(cell: Cell) -> str:
    """The cell as text, with 25544 for 25544.0."""
    if isinstance(cell, str):
        return cell
    return cell.text if isinstance(cell, Formatted | Unreadable) else repr(cell).removesuffix(".0")


def is_numeric(cell: Cell) -> bool:
    """Return True if the cell looks like a figure of any kind, readable or not."""
    if isinstance(cell, str):
        return _NUMERIC.match(cell) is not None
    return isinstance(cell, float) or cell.numeric


def note(text: str) -> None:
    """Tell the user of an assumption on which a table was read."""
    warnings.warn(printable(text), InputWarning, stacklevel=2)
