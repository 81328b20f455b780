"""Cells as a file holds them, before any has a meaning."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from scenarios.errors import InputWarning, printable

MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 256 * 2**20
HEADER_ROWS = 100  # The header is looked for this far down.

# A spreadsheet would run these as formulas, or turn them into another number. An apostrophe in
# front keeps them text, so text that begins with one needs a second.
NEEDS_APOSTROPHE = re.compile(r"[-=+@']|0\d|\d+(?:[eE]\d+|\.\d*0|\d{15})$")
# Loose on purpose: 12,5 and 7 km/s, but also a clock time or a list of numbers.
_NUMERIC = re.compile(r"\[\s*\{|[\[(~ ]*+[-+\u2212]? ?[.,]?\d[\d\WeE]*+[A-Za-z/]{0,7}\W*$")


@dataclass(frozen=True)
class Uncalculated:
    """A formula that was saved without its value."""

    formula: str


Cell = str | float | Uncalculated  # An empty cell is "".
Rows = Iterator[tuple[int, list[Cell]]]  # Each with the number that a spreadsheet shows for it.


@dataclass(frozen=True)
class Sheet:
    name: str  # Empty for CSV.
    rows: Rows
    delimiter: str = ""  # Empty for XLSX.


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell if isinstance(cell, str) else cell.formula


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or _NUMERIC.match(cell) is not None


def note(text: str) -> None:
    warnings.warn(printable(text), InputWarning, stacklevel=2)
