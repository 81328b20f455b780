"""Reads the cells of an XLSX workbook."""

from __future__ import annotations

import io
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import repeat
from typing import Any, cast

from openpyxl.utils import range_boundaries

from scenarios.errors import quoted
from scenarios.io.archives import check_size, load_workbook, reading
from scenarios.io.checking import Checker
from scenarios.io.tables.number_formats import as_shown, shows_whole_span
from scenarios.io.tables.sheet import (
    MAX_COLUMNS,
    Cell,
    Formatted,
    Merge,
    Rows,
    Sheet,
    Unreadable,
    cell_text,
    is_numeric,
    note,
)

_LAST_ROW = 1_048_576  # Of the format itself.
_LAST_ORIGIN_YEAR = 1904  # Workbooks count days from 1900 or from this year.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_WORKBOOK = re.compile(rb"<(?:\w+:)?workbook\b")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=.(?:1|true)")
_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*["']([^"']*)""")


def workbook_sheets(data: bytes, checker: Checker) -> list[Sheet]:
    """The sheets that are not hidden, without their hidden rows."""
    with reading(checker), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(archive, len(data), checker)
        # Programs that cannot calculate store 0 for every formula, and set this flag.
        zeros_are_false = bool(_NEVER_CALCULATED.search(_workbook_part(archive)))
        formulas = None
        sheets = []
        for values in load_workbook(data, data_only=True).worksheets:
            if values.sheet_state != "visible":
                continue
            # openpyxl's quick mode leaves out what is merged or hidden, so the XML is read too.
            xml = archive.read(cast("Any", values)._worksheet_path)
            if has_formulas := _FORMULA.search(xml):
                formulas = formulas or load_workbook(data, data_only=False)
            written = formulas[values.title] if formulas and has_formulas else None
            rows = _rows(values, written, zeros_are_false, checker)
            merges = [_merge(tag["ref"]) for tag in _tags(xml, "mergeCell")]
            where = f"{checker.file}, sheet {quoted(values.title)}"
            shown = _shown_rows(rows, merges, _hidden_rows(xml), where)
            sheets.append(Sheet(values.title, shown, "", merges, _hidden_columns(xml)))
        return sheets


def _workbook_part(archive: zipfile.ZipFile) -> bytes:
    """The format leaves its name open, so it is known by its root element."""
    for member in archive.infolist():
        with archive.open(member) as part:
            if _WORKBOOK.search(head := part.read(500)):
                return head + part.read()
    return b""


def _tags(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    for match in re.finditer(rb"<(?:\w+:)?%b(\s[^<>]*|/?)>" % name.encode(), xml):
        yield dict(_ATTRIBUTE.findall(match[1].decode(errors="replace")))


def _is_hidden(tag: dict[str, str], size: str) -> bool:
    return tag.get("hidden") in ("1", "true") or float(tag.get(size) or 1) < 0.5


def _hidden_rows(xml: bytes) -> set[int]:
    hidden, number = set(), 0
    for tag in _tags(xml, "row"):
        number = int(float(tag.get("r", number + 1)))
        if _is_hidden(tag, "ht"):
            hidden.add(number)
    return hidden


def _hidden_columns(xml: bytes) -> set[int]:
    tags = (tag for tag in _tags(xml, "col") if _is_hidden(tag, "width"))
    hidden, end = set[int](), 0
    for first, last in sorted((int(tag["min"]), int(tag["max"])) for tag in tags):
        hidden.update(range(max(first - 1, end), end := max(end, min(last, MAX_COLUMNS))))
    return hidden


def _merge(reference: str) -> Merge:
    left, top, right, bottom = range_boundaries(reference)
    return Merge(top or 1, bottom or _LAST_ROW, (left or 1) - 1, (right or MAX_COLUMNS) - 1)


def _shown_rows(rows: Rows, merges: list[Merge], hidden: set[int], where: str) -> Rows:
    """Leave out the hidden rows, with a note, and give each merged range its value."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    skipped = []
    for number, cells in rows:
        for merge in starting.get(number, ()):
            merge.value = cells[merge.left] if merge.left < len(cells) else ""
        if number not in hidden:
            yield number, cells
        elif any(cell != "" for cell in cells):
            skipped.append(f"row {number}")
    if skipped:
        more = f" and {len(skipped) - 20:,} more" if len(skipped) > 20 else ""
        note(f"{where}: hidden, and so not read: {', '.join(skipped[:20])}{more}.")


def _rows(values: Any, formulas: Any, zeros_are_false: bool, checker: Checker) -> Rows:
    with reading(checker):
        for sheet in filter(None, (values, formulas)):
            sheet.reset_dimensions()  # Some programs state them wrongly, which would hide rows.
        sources = formulas.rows if formulas else repeat(())
        for number, (row, source) in enumerate(zip(values.rows, sources, strict=False), 1):
            if number > _LAST_ROW:
                raise ValueError(f"it has more than {_LAST_ROW:,} rows")
            cells = [_cell(cell) for cell in row]
            for column, written in enumerate(source):
                blank = row[column].value is None and row[column].data_type != "str"
                if written.data_type == "f" and (blank or (zeros_are_false and cells[column] == 0)):
                    cells[column] = Unreadable(
                        str(getattr(written.value, "text", written.value)),
                        "is a formula that was saved without its value",
                        "Open the file in a spreadsheet and save it, or type the value",
                    )
            yield number, cells


def _cell(cell: Any) -> Cell:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(str(cell.value), "is an error", "Mend its formula", numeric=False)
    if not cell.has_style:
        return _value(cell.value, "General")
    shown = _value(cell.value, cell.number_format)
    if cell.font.strike and shown != "":
        fix = "Delete what is not meant, or take the line off it"
        return Unreadable(cell_text(shown), "is struck out", fix, is_numeric(shown))
    return shown


def _value(value: object, number_format: str) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return as_shown(float(value), number_format)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        if shows_whole_span(value.total_seconds(), number_format):
            return Formatted(value.total_seconds(), "s", str(value))
        cause = "is shown as a time of day, or without its hours"
        return Unreadable(str(value), cause, "Give the cell the format [h]:mm:ss")
    if isinstance(value, datetime) and value.year <= _LAST_ORIGIN_YEAR:
        cause = "is a span of a day or more, shown as a date or a time of day"
        return Unreadable(f"{value:%H:%M:%S}", cause, "Give the cell the format [h]:mm:ss")
    text = value.isoformat() if isinstance(value, date) else str(value)
    return unicodedata.normalize("NFC", text.strip())
