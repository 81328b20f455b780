"""The picture of a sweep: one line for each strategy, broken where it has no plan."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from peerfuel.output.plots.colors import SERIES
from peerfuel.output.plots.style import LABEL_PT, house_style, new_figure, plain, style_axes
from peerfuel.output.plots.titles import titled
from peerfuel.studies.sweep import Point


@house_style
def sweep_figure(points: Sequence[Point], key: str, title: str) -> Figure:
    figure = new_figure(9, 4.2)
    lowest, burnt = figure.subplots(1, 2, sharex=True)
    strategies = dict.fromkeys(point.strategy for point in points)
    # Hollow markers of different shapes stay visible where strategies tie.
    for strategy, color, marker in zip(strategies, cycle(SERIES), cycle("os^Dv<>p")):
        rows = [(p.value, p.lowest_kg, p.burnt_kg) for p in points if p.strategy == strategy]
        values, *curves = np.array(rows, dtype=float).T
        for axes, curve in zip((lowest, burnt), curves, strict=True):
            axes.plot(values, curve, color=color, marker=marker, mfc="none", label=strategy)
            axes.update_datalim(np.c_[values, values], updatey=False)
    style_axes(lowest, plain(key), "Lowest final fuel, kg")
    style_axes(burnt, plain(key), "Fuel burnt, kg")
    whole = all(point.value == int(point.value) for point in points)
    lowest.xaxis.set_major_locator(MaxNLocator(8, integer=whole, steps=[1, 2, 5, 10]))
    figure.legend(
        *lowest.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=len(strategies),
        frameon=False,
        fontsize=LABEL_PT,
    )
    return titled(figure, title)
