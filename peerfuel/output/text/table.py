"""Plain columns of text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> str:
    """`align` holds < or > for each column; by default only the first is set to the left."""
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    sides = (align or "<").ljust(len(header), ">")
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True)
        ).rstrip()
        for line in lines
    )


def number(value: float | None, digits: int = 2, sign: str = "") -> str:
    """Empty for None, and never a negative zero."""
    return "" if value is None else f"{value:{sign}z.{digits}f}"
