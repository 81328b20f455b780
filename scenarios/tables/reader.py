"""Finds a table in a CSV or XLSX file and gives its rows, with numbers in SI units."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from scenarios.checking import Checker
from scenarios.errors import InputError, InputWarning, Problem, printable, quoted
from scenarios.files import decode
from scenarios.tables.columns import Column, Layout, unit_name
from scenarios.tables.delimited import delimited_sheet
from scenarios.tables.numbers import BadNumber, Notation
from scenarios.tables.sheet import HEADER_ROWS, MAX_CELLS, Cell, Sheet, Uncalculated, cell_text

NOTHING = frozenset(("-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none"))
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_COLUMNS = 16_384  # Of a spreadsheet.


class NoTableError(InputError):
    """No row of the file looks like the header."""


@dataclass
class Row:
    """The cells of one row that are not empty, by the key of their field."""

    place: str
    texts: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    faults: dict[str, Problem] = field(default_factory=dict)  # Cells that could not be read.


@dataclass(frozen=True)
class _Found:
    sheet: Sheet  # What follows the header.
    number: int
    header: list[Cell]
    keys: set[str]

    def place(self, number: int) -> str:
        return f"sheet {quoted(self.sheet.name)}, " * bool(self.sheet.name) + f"row {number}"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def table_source(data: bytes, file: str, known_words: Collection[str] = ()) -> bytes | str:
    """A workbook as it is, and anything else as text."""
    return data if is_workbook(data) else decode(data, file, known_words)


def read_table(source: bytes | str, layout: Layout, checker: Checker) -> list[Row]:
    """Raises InputError if the header is at fault; a faulty cell is noted in its row."""
    found = _choose(_sheets(source, layout, checker), layout, checker)
    columns = _columns(found, layout, checker)
    lines = list(_lines(found, layout, checker))
    if lines and (with_units := _with_units(columns, lines[0][1])):
        columns, lines = with_units, lines[1:]
    numeric = [index for index, column in columns.items() if column.field.units is not None]
    cells = (line[index] for _, line in lines for index in numeric if index < len(line))
    notation = Notation({cell for cell in cells if isinstance(cell, str)}, found.sheet.delimiter)
    for index in numeric:
        cells = (line[index] for _, line in lines if index < len(line))
        _check_unit(columns[index], cells, found.place(found.number), checker)
    checker.finish()
    width = max(index for index, cell in enumerate(found.header, 1) if cell != "")
    rows = []
    for number, line in lines:
        rows.append(row := _row(found.place(number), line, columns, notation, checker.file))
        # In CSV, a delimiter too many has moved every later cell under the wrong header.
        if found.sheet.delimiter and any(line[width:]):
            cause = f"the row has more cells than the header's {width}"
            fix = f"Put a cell that holds {found.sheet.delimiter!r} in quotes, or name the column"
            row.faults[""] = Problem(checker.file, row.place, cause, fix)
    return rows


def in_row_order(problems: Iterable[Problem]) -> list[Problem]:
    def row_number(problem: Problem) -> int:
        match = re.search(r"\brow (\d+)", problem.place)
        return int(match[1]) if match else 0

    return sorted(problems, key=row_number)


def _sheets(source: bytes | str, layout: Layout, checker: Checker) -> list[Sheet]:
    if isinstance(source, str):
        return [delimited_sheet(source, lambda cells: len(layout.keys(cells[:200])), checker)]
    if source.startswith(_OLD_OFFICE):
        cause = "this is an old .xls workbook, or one with a password"
        raise checker.stop("", cause, "Save it as .xlsx or .csv, without a password")
    from scenarios.tables.workbook import workbook_sheets  # openpyxl is slow to import.

    return workbook_sheets(source, checker)


def _choose(sheets: Sequence[Sheet], layout: Layout, checker: Checker) -> _Found:
    headed = [found for sheet in sheets if (found := _find_header(sheet, layout))]
    if not headed:
        cause = f"no {layout.what} table was found: no row looks like its header"
        raise NoTableError(Problem(checker.file, "", cause, f"Begin with {layout.example}"))
    whole = [found for found in headed if not layout.lacks(found.keys)]
    named = [found for found in whole if found.sheet.name.strip().casefold() == layout.what]
    if len(named or whole) > 1:
        names = " and ".join(quoted(found.sheet.name) for found in whole[:5])
        cause = f"the sheets {names} could each be the {layout.what}"
        raise checker.stop("", cause, f"Name the right one {layout.what!r}, or hide the others")
    best = max(named or whole or headed, key=lambda found: len(found.keys))
    # A place names its sheet only where there is a choice.
    return best if len(sheets) > 1 else replace(best, sheet=replace(best.sheet, name=""))


def _find_header(sheet: Sheet, layout: Layout) -> _Found | None:
    head = list(islice(sheet.rows, HEADER_ROWS))
    keys = [layout.keys(cells[:200]) for _, cells in head]
    if not any(keys):
        return None
    best = max(range(len(head)), key=lambda index: len(keys[index]))
    rest = Sheet(sheet.name, chain(head[best + 1 :], sheet.rows), sheet.delimiter)
    return _Found(rest, *head[best], keys[best])


def _columns(found: _Found, layout: Layout, checker: Checker) -> dict[int, Column]:
    place = found.place(found.number)
    if len(found.header) > _MAX_COLUMNS:
        cause = f"there are more columns than the limit of {_MAX_COLUMNS:,}"
        raise checker.stop(place, cause, "Remove those that are not needed")
    columns: dict[int, Column] = {}
    headers: dict[str, str] = {}
    ignored = []
    for index, cell in enumerate(found.header):
        header = cell_text(cell)
        if column := layout.column(cell):
            if twin := headers.get(column.field.key):
                cause = f"the columns {quoted(twin)} and {quoted(header)} mean the same"
                checker.add(place, cause, "Keep one, or rename the other")
            columns[index], headers[column.field.key] = column, header
        elif layout.expects_unused(header):
            continue
        elif meant := layout.misspelt(header, found.keys):
            fix = f"The nearest known one is {meant!r}; correct it, or call it Notes"
            checker.add(place, f"unknown column {quoted(header)}", fix)
        else:
            ignored.append(quoted(header))
    for key in layout.lacks(set(headers)):
        checker.add(place, f"the header has no column for {key}", f"Follow {layout.example}")
    if ignored:
        _note(f"{checker.file}, {place}: these columns are not read: {', '.join(ignored[:20])}.")
    return columns


def _lines(found: _Found, layout: Layout, checker: Checker) -> Iterator[tuple[int, list[Cell]]]:
    """The rows below the header, less empty ones, comments and repeats of the header."""
    row_count = cell_count = 0
    for number, cells in found.sheet.rows:
        cell_count += len(cells) or 1
        filled = [cell for cell in cells if cell != ""]
        comment = len(filled) == 1 and cell_text(filled[0]).startswith("#")
        wanted = bool(filled) and not comment and cells != found.header
        row_count += wanted
        if row_count > layout.max_rows or cell_count > MAX_CELLS:
            cause = f"the table is over the limit of {layout.max_rows:,} rows"
            cause += f" or {MAX_CELLS:,} cells"
            raise checker.stop(found.place(number), cause, "Split it into smaller ones")
        if wanted:
            yield number, cells


def _with_units(columns: dict[int, Column], line: list[Cell]) -> dict[int, Column] | None:
    """The columns in the units that `line` gives, if it is a row of nothing but their units."""
    units = {
        index: unit
        for index, cell in enumerate(line)
        if index in columns and (unit := unit_name(cell_text(cell)))
    }
    for index, unit in units.items():
        scales = columns[index].field.units or {}
        if unit not in scales or scales.get(columns[index].unit or unit) != scales[unit]:
            return None
    changed = {index: replace(columns[index], unit=unit) for index, unit in units.items()}
    return columns | changed if changed else None


def _check_unit(column: Column, cells: Iterator[Cell], place: str, checker: Checker) -> None:
    units, header = column.field.units or {}, quoted(column.header)
    if column.unit in units:
        return
    shortest: dict[float, str] = {}
    for name, scale in units.items():
        shortest.setdefault(scale, name)
    fix = f"Give one in brackets after the name: {', '.join(shortest.values())}"
    if column.unit:
        checker.add(place, f"the column {header} is in a unit that is not known", fix)
    elif any(cell_text(cell)[-1:].isdigit() for cell in cells):
        if column.field.usual_unit is None:
            checker.add(place, f"the column {header} does not say its unit", fix)
        else:
            _note(f"{checker.file}, {place}: {header} is read as {column.field.usual_unit}.")


def _row(
    place: str, line: list[Cell], columns: dict[int, Column], notation: Notation, file: str
) -> Row:
    row = Row(place)
    for index, cell in enumerate(line):
        if cell == "" or (column := columns.get(index)) is None:
            continue
        try:
            if isinstance(cell, Uncalculated):
                fix = "Open the file in a spreadsheet and save it, or type the value"
                raise BadNumber("is a formula that was saved without its value", fix)
            if column.field.units is None:
                row.texts[column.field.key] = cell_text(cell)
            elif isinstance(cell, float) or cell.casefold() not in NOTHING:
                row.numbers[column.field.key] = _in_si(cell, column, notation)
        except BadNumber as error:
            cause, fix = f"{quoted(cell_text(cell))} {error.args[0]}", error.args[1]
            row.faults[column.field.key] = Problem(file, f"{place}, {column.header}", cause, fix)
    return row


def _in_si(cell: str | float, column: Column, notation: Notation) -> float:
    number, written = (cell, "") if isinstance(cell, float) else notation.read(cell)
    unit = unit_name(written) if written else column.unit or column.field.usual_unit or ""
    scale = (column.field.units or {}).get(unit)
    if scale is None:
        raise BadNumber("is in no unit known for this column", "Give the unit in the header")
    if not math.isfinite(number * scale):
        raise BadNumber("is not a finite number", "Write an ordinary number")
    return number * scale


def _note(text: str) -> None:
    warnings.warn(printable(text), InputWarning, stacklevel=2)
