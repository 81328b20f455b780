"""A part that another command adds to the report. All of its text is shown as written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    """A long one gets a filter and pages."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = ""  # < or > for each column; by default only the first is set to the left.


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    figure: Figure | None = None
    figure_caption: str = ""
