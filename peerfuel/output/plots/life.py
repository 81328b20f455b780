"""Each satellite's life with and without refueling."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peerfuel.output.lives import SatelliteLife, lives
from peerfuel.output.plots import colors
from peerfuel.output.plots.style import SMALL_PT, house_style, new_figure, plain, style_axes
from peerfuel.output.wording import clock_of
from sim.validation.result import Result

NAMES_IN = 0.55  # Kept free under the bars.
_MOST_BARS = 120


@house_style
def life_figure(result: Result) -> Figure:
    """How long each satellite stays above its reserve, under the result's plan and under none."""
    figure = new_figure(11, 3.2)
    axes = figure.add_subplot()
    style_axes(axes, y_label=f"Life, {clock_of(result).unit}")
    draw_lives(axes, result, lives(result), 9.0)
    return figure


def draw_lives(axes: Axes, result: Result, found: Sequence[SatelliteLife], width_in: float) -> None:
    """A bar for each satellite, the shortest-lived first, on axes that are `width_in` wide."""
    clock = clock_of(result)
    found = sorted(found, key=lambda life: life.alone_s)
    # A very long life must not flatten the others.
    top_s = min(3 * result.deadline_s, max(max(life.alone_s, life.planned_s) for life in found))
    top = 1.06 * max(top_s, result.deadline_s) / clock.unit_s
    alone = [min(top, life.alone_s / clock.unit_s) for life in found]
    planned = [min(top, life.planned_s / clock.unit_s) for life in found]
    kept = list(map(min, alone, planned))
    for label, low, high, color in (
        ("Life without\nrefueling", [0.0] * len(found), kept, colors.FAINT),
        ("Life gained", kept, planned, colors.GREEN),
        ("Life given up", kept, alone, "#ecd0e0"),
    ):
        if low != high:
            _bars(axes, low, high, label, color)
    deadline = result.deadline_s / clock.unit_s
    axes.axhline(deadline, color=colors.INK, lw=1.1, dashes=(4, 2), label="Deadline")
    short = [n for n, life in enumerate(found) if life.planned_s < result.deadline_s - 1]
    if short:
        heights = [planned[n] for n in short]
        axes.plot(short, heights, "_", color=colors.RED, mew=2, label="Runs dry")
    axes.set(xlim=(-0.7, len(found) - 0.3), ylim=(0, top))
    axes.grid(axis="x", visible=False)
    axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=SMALL_PT, handlelength=1.2
    )
    _name_bars(axes, [life.craft for life in found], width_in)


def _bars(axes: Axes, low: list[float], high: list[float], label: str, color: str) -> None:
    if len(low) <= _MOST_BARS:
        heights = [top - foot for foot, top in zip(low, high, strict=True)]
        axes.bar(range(len(low)), heights, min(0.75, len(low) / 12), low, color=color, label=label)
    else:
        axes.fill_between(range(len(low)), low, high, step="mid", color=color, lw=0, label=label)


def _name_bars(axes: Axes, ids: Sequence[str], width_in: float) -> None:
    names = [plain(each, 9) for each in ids]
    level = 0.075 * (1 + max(map(len, names))) * len(names) < width_in
    size_pt = SMALL_PT if len(names) < 70 else 6.0
    every = math.ceil(len(names) * size_pt / 72 / width_in)
    axes.set_xticks(range(0, len(names), every), names[::every], rotation=0 if level else 90)
    axes.tick_params(axis="x", labelsize=size_pt)
