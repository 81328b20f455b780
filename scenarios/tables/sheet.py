"""Cells as a file holds them, before any has a meaning."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 256 * 2**20
HEADER_ROWS = 100  # The header is looked for this far down.

# A spreadsheet would run these as formulas, or turn them into another number. An apostrophe in
# front keeps them text, so text that begins with one needs a second.
NEEDS_APOSTROPHE = re.compile(r"[-=+@']|0\d|\d+(?:[eE]\d+|\.\d*0|\d{15})$")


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
