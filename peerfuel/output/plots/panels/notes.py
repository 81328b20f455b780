"""Short notes on the timeline's rows, each in a place that nothing else has taken."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes

from peerfuel.output.plots.panels.canvas import Canvas, width_in

NOTE_PT = 7.0
Extent = tuple[float, float]  # From left to right.


class Notes:
    """Places notes on the rows so that none overlaps another.

    `heights` holds, for each craft, the height at which its notes stand.
    """

    def __init__(self, canvas: Canvas, heights: Mapping[str, float]) -> None:
        self._canvas, self._heights = canvas, heights
        self._taken: dict[str, list[Extent]] = defaultdict(list)

    def reserve(self, craft: str, span: Extent) -> None:
        """Keep later notes out of a part of a craft's row."""
        self._taken[craft].append(span)

    def is_clear(self, craft: str, span: Extent) -> bool:
        return all(end < span[0] or span[1] < start for start, end in self._taken[craft])

    def sides(self, x: float, text: str) -> Iterator[Extent]:
        """The spans that `text` could take beside `x` without leaving the panel."""
        canvas = self._canvas
        gap, width = canvas.across(0.085), canvas.across(width_in(text, NOTE_PT) + 0.02)
        for left in (x + gap, x - gap - width):
            if canvas.limits[0] <= left and left + width <= canvas.limits[1]:
                yield left, left + width

    def write(self, axes: Axes, craft: str, span: Extent, text: str, **look: str) -> None:
        """Draw a note, and take its place."""
        self.reserve(craft, span)
        paper = {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.9}
        x, y = sum(span) / 2, self._heights[craft]
        axes.text(
            x, y, text, look, size=NOTE_PT, ha="center", va="center_baseline", bbox=paper, zorder=6
        )
