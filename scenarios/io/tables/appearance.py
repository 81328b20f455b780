"""Makes the rows of a table what the screen shows: merged cells spread, and hidden ones go."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection

from scenarios.errors import quoted
from scenarios.io.checking import Checker
from scenarios.io.tables.blocks import Block
from scenarios.io.tables.sheet import MAX_CELLS, Unreadable, cell_text


def spread_merged_cells(block: Block, columns: Collection[int], checker: Checker) -> None:
    """Give the value of each merged range under the header to every cell that it covers.

    A banner, which is all that its row holds, stays one cell.
    """
    numbers = [number for number, _ in block.lines]
    work = 0
    for merge in block.sheet.merges:
        lines = block.lines[bisect_left(numbers, merge.top) : bisect_right(numbers, merge.bottom)]
        if merge.top <= block.number or not lines:
            continue
        covered = [index for index in columns if merge.left <= index <= merge.right]
        if (work := work + len(lines) * len(covered)) > MAX_CELLS:
            raise checker.stop(block.place(merge.top), "merged ranges overlap", "Unmerge them")
        for number, cells in lines:
            if number == merge.top and [cell for cell in cells if cell != ""] == [merge.value]:
                continue
            for index in covered:
                cells += [""] * (index + 1 - len(cells))
                cells[index] = merge.value


def check_shown(block: Block, columns: Collection[int], checker: Checker) -> None:
    """Refuse a column that would be read, but is hidden or struck out and holds something.

    To skip it would quietly drop a limit, such as a reserve.
    """
    for index in columns:
        hidden, header = index in block.sheet.hidden_columns, block.header[index]
        if (hidden or isinstance(header, Unreadable)) and any(
            index < len(cells) and cells[index] != "" for _, cells in block.lines
        ):
            cause = (
                f"the column {quoted(cell_text(header))} is {'hidden' if hidden else 'struck out'}"
            )
            checker.add(block.place(block.number), cause, "Show it plainly, or delete it")
