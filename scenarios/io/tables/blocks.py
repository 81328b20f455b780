"""Finds the headers of a file and the rows under each, and refuses data under none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from scenarios.errors import InputError, Problem, quoted
from scenarios.io.checking import Checker
from scenarios.io.tables.columns import Layout
from scenarios.io.tables.sheet import (
    HEADER_ROWS,
    MAX_CELLS,
    Cell,
    Sheet,
    cell_text,
    is_numeric,
    note,
)

NumberedRow = tuple[int, list[Cell]]
_DELIMITER = re.compile(r"\s*[,;\t|]\s*")


class NoTableError(InputError):
    """No row of the file looks like the header."""


@dataclass
class Block:
    """A header and the rows under it, less empty ones and comments."""

    sheet: Sheet
    number: int
    header: list[Cell]  # Empty for the rows above a sheet's first header.
    keys: set[str]
    lines: list[NumberedRow] = field(default_factory=list)

    def place(self, number: int) -> str:
        return f"sheet {quoted(self.sheet.name)}, " * bool(self.sheet.name) + f"row {number}"


def find_blocks(sheets: Sequence[Sheet], layout: Layout, checker: Checker) -> list[Block]:
    """The blocks to read, all of one sheet. Data anywhere else is reported to `checker`."""
    if len(sheets) == 1:  # A place names its sheet only where there is a choice.
        sheets = [replace(sheets[0], name="")]
    heads = [list(islice(sheet.rows, HEADER_ROWS)) for sheet in sheets]
    likeliest = _likeliest_header(sheets, heads, layout, checker)
    if len(sheets) == 1 and len(likeliest.keys) < 2:
        return [likeliest]  # Hardly a table, so the rest is not worth reading.
    split = [
        _split(replace(sheet, rows=chain(head, sheet.rows)), layout, checker)
        for sheet, head in zip(sheets, heads, strict=True)
    ]
    tables = [blocks for blocks in split if _table(blocks, layout)]
    if not tables:
        return [likeliest]
    chosen = _choose(tables, layout, checker)
    table = _table(chosen, layout)
    for blocks in split:
        if blocks is chosen:
            _refuse_data(blocks[: -len(table)], layout, checker, beside_table=True)
        elif not _table(blocks, layout):
            _refuse_data(blocks, layout, checker, beside_table=False)
    lines = [line for block in table for line in block.lines]
    if len(lines) > layout.max_rows:
        raise _too_large(table[0].place(lines[layout.max_rows][0]), layout, checker)
    return [block for block in table if block.lines or layout.lacks(block.keys)] or table[:1]


def _likeliest_header(
    sheets: Sequence[Sheet], heads: Sequence[list[NumberedRow]], layout: Layout, checker: Checker
) -> Block:
    candidates = [
        Block(sheet, number, cells, keys)
        for sheet, head in zip(sheets, heads, strict=True)
        for number, cells in head
        if (keys := layout.keys(cells))
    ]
    if not candidates:
        cause = f"no {layout.what} table was found: no row looks like its header"
        raise NoTableError(Problem(checker.file, "", cause, f"Begin with {layout.example}"))
    return max(candidates, key=lambda block: len(block.keys))


def _split(sheet: Sheet, layout: Layout, checker: Checker) -> list[Block]:
    blocks = [Block(sheet, 0, [], set())]
    row_count = cell_count = 0
    for number, cells in sheet.rows:
        block, filled = blocks[-1], _filled(cells)
        cell_count += len(cells) or 1
        wanted = len(filled) > 1 or any(not cell_text(cell).startswith("#") for cell in filled)
        row_count += wanted
        if row_count > layout.max_rows + HEADER_ROWS or cell_count > MAX_CELLS:
            raise _too_large(block.place(number), layout, checker)
        if not wanted:
            continue
        keys = layout.keys(filled)
        if not (keys and _is_header(filled, keys, block, layout)):
            block.lines.append((number, cells))
            continue
        while block.lines and _is_title(block.lines[-1][1], layout):
            block.lines.pop()
        if cells != block.header:
            blocks.append(Block(sheet, number, cells, keys))
    return blocks


def _is_header(filled: list[Cell], keys: set[str], above: Block, layout: Layout) -> bool:
    if _is_record(filled, layout):
        return False  # A craft may well be called "target".
    if not layout.lacks(keys):
        return True
    if len(filled) < 2 or any(map(is_numeric, filled)):
        return False
    repeats = any(cell in above.header and layout.column(cell) for cell in filled)
    return len(keys) > 1 or (repeats and bool(above.lines))


def _is_title(cells: list[Cell], layout: Layout) -> bool:
    return len(_filled(cells)) == 1 and not _is_record(cells, layout)


def _is_record(cells: list[Cell], layout: Layout) -> bool:
    texts = [cell_text(cell) for cell in _filled(cells)]
    # A row pasted in with another delimiter arrives whole, or cut at its decimal commas.
    pieces = [piece for text in texts for piece in _DELIMITER.split(text)]
    return layout.is_record(texts) or (len(pieces) > len(texts) + 1 and layout.is_record(pieces))


def _filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _table(blocks: list[Block], layout: Layout) -> list[Block]:
    """The blocks from the first complete header on."""
    starts = (index for index, block in enumerate(blocks) if not layout.lacks(block.keys))
    return blocks[next(starts, len(blocks)) :]


def _choose(tables: list[list[Block]], layout: Layout, checker: Checker) -> list[Block]:
    tables = [blocks for blocks in tables if any(block.lines for block in blocks)] or tables[:1]
    if len(tables) == 1:
        return tables[0]
    names = [blocks[0].sheet.name for blocks in tables]
    named = [name for name in names if name.strip().casefold() == layout.what]
    if layout.strict or len(named) != 1:
        cause = f"the sheets {' and '.join(map(quoted, names[:5]))} could each be the {layout.what}"
        first = "Put all the rows on one" if layout.strict else f"Name one {layout.what!r}"
        raise checker.stop("", cause, f"{first}, or hide the others")
    others = ", ".join(quoted(name) for name in names[:20] if name != named[0])
    note(f"{checker.file}: the sheet {quoted(named[0])} is read, and not {others}.")
    return tables[names.index(named[0])]


def _refuse_data(
    blocks: Sequence[Block], layout: Layout, checker: Checker, *, beside_table: bool
) -> None:
    """Report the first sign that these blocks, which will not be read, hold more than notes."""
    way_out = "delete it" if beside_table else "hide the sheet"
    for block in blocks:
        rows = [cells for _, cells in block.lines if len(_filled(cells)) > 1]
        if not block.keys <= set(layout.common.split()) and any(
            any(map(is_numeric, cells)) or _is_record(cells, layout) for cells in rows
        ):
            lacking = " or ".join(layout.lacks(block.keys))
            cause = f"this looks like part of the {layout.what}, but has no column for {lacking}"
            fix = f"Move its rows into the main table, or {way_out}"
            checker.add(block.place(block.number), cause, fix)
            return
        for number in _records(block, layout, anywhere=beside_table or layout.strict):
            cause = f"this looks like a row of the {layout.what}, but is not under its header"
            checker.add(block.place(number), cause, f"Move it under the header, or {way_out}")
            return


def _records(block: Block, layout: Layout, *, anywhere: bool) -> Iterator[int]:
    """Unless `anywhere`, rows under a header are taken for a table of something else."""
    if block.header and not anywhere:
        return
    for number, cells in block.lines:
        if _is_record(cells, layout):
            yield number
        elif not anywhere and len(_filled(cells)) > 1 and layout.keys(cells):
            return


def _too_large(place: str, layout: Layout, checker: Checker) -> InputError:
    cause = f"the table is over the limit of {layout.max_rows:,} rows or {MAX_CELLS:,} cells"
    return checker.stop(place, cause, "Split it into smaller ones")
