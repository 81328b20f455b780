"""What all panels of one timeline share: the flight, the time scale and the page's width."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import offset_copy

from peerfuel.output.plots.colors import INK
from peerfuel.output.plots.stretches import Look, Stretch, horizon_s, stretches
from peerfuel.output.plots.style import SMALL_PT, plain
from scenarios.model import Craft
from sim.engine.trace import Trace
from sim.validation.result import Result

ID_CHARS, NAME_IN = 22, 1.6
_PAD = 0.012  # Keeps marks at the start and the end clear of the frame.


@dataclass(frozen=True)
class Sheet:
    result: Result
    trace: Trace
    panel_in: float  # The width of every panel.

    @cached_property
    def end_s(self) -> float:
        return horizon_s(self.result)

    @cached_property
    def stretches(self) -> dict[str, list[Stretch]]:
        return stretches(self.trace, self.end_s)

    @cached_property
    def limits(self) -> tuple[float, float]:
        return -_PAD * self.x(self.end_s), (1 + _PAD) * self.x(self.end_s)

    def x(self, t_s: float) -> float:
        """Time is drawn in orbits, as the messages give it."""
        return t_s / self.result.period_s

    def across(self, inches: float) -> float:
        """A width on the page, in orbits."""
        return inches / self.panel_in * (self.limits[1] - self.limits[0])


@lru_cache(maxsize=4096)
def width_in(text: str, size_pt: float) -> float:
    font = FontProperties(size=size_pt)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def fitted(text: str, room_in: float, size_pt: float = SMALL_PT) -> str:
    """Users' text, shortened until it is no wider than `room_in`."""
    shown = (plain(text, most) for most in range(ID_CHARS, 2, -1))
    return next((each for each in shown if width_in(each, size_pt) <= room_in), "…")


def row_name(craft: Craft) -> str:
    """The id, and the name too if there is room for all of both."""
    both = plain(f"{craft.id}  {craft.name}")
    if craft.name not in ("", craft.id) and width_in(both, SMALL_PT) <= NAME_IN:
        return both
    return fitted(craft.id, NAME_IN)


def margin_text(axes: Axes, side: int, y: float, text: str, gap_pt: float, **look: Any) -> None:
    """Text beside a panel at the height `y`; `side` is 0 for the left and 1 for the right."""
    figure: Any = axes.figure
    beside = offset_copy(axes.get_yaxis_transform(), figure, gap_pt * (2 * side - 1), 0, "points")
    usual = {"ha": "left" if side else "right", "va": "center", "size": SMALL_PT, "color": INK}
    axes.text(side, y, text, usual | look, transform=beside)


def dress(shapes: Collection, look: Look) -> None:
    shapes.set_facecolor("none" if look.hatched else look.color)
    shapes.set_edgecolor(look.color)
    shapes.set_hatch("//////" * look.hatched)


def marks(axes: Axes, points: list[tuple[float, float]], label: str, **look: Any) -> None:
    """Markers, with an entry in the legend unless there are none."""
    if points:
        axes.plot(*zip(*points, strict=True), linestyle="none", label=label, **look)
