"""The fan plot of a stress test: how delays and fuel spread about the plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peerfuel.output.plots.colors import BLUE, INK
from peerfuel.output.plots.style import SMALL_PT, house_style, new_figure, plain, style_axes
from peerfuel.output.plots.titles import titled
from peerfuel.output.text.stress import headline
from peerfuel.studies.stress.study import Spread, Study

_MOST_CRAFT = 40
_BANDS = ((0, 4, 0.2, "5% to 95%"), (1, 3, 0.4, "25% to 75%"))


@house_style
def fan_figure(study: Study) -> Figure:
    figure = new_figure(9, 8)
    delays, burnt, finals = figure.subplots(3)
    orbits = [each.t_s / study.period_s for each in study.checkpoints]
    _fan(delays, orbits, [each.late_s for each in study.checkpoints])
    style_axes(delays, "Planned time, orbits", "Longest delay so far, s")
    _fan(burnt, orbits, [each.extra_burnt_kg for each in study.checkpoints])
    style_axes(burnt, "Planned time, orbits", "Burnt beyond the plan, kg")
    _final_fuel(finals, study)
    delays.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=SMALL_PT
    )
    return titled(figure, study.scenario, headline(study))


def _fan(axes: Axes, orbits: Sequence[float], spreads: Sequence[Spread]) -> None:
    levels = np.array([spread.percentiles for spread in spreads]).reshape(-1, 5).T
    for low, high, alpha, label in _BANDS:
        axes.fill_between(
            orbits, levels[low], levels[high], color=BLUE, alpha=alpha, lw=0, label=label
        )
    axes.plot(orbits, levels[2], color=BLUE, marker=".", markersize=3, label="Median")
    axes.axhline(0, color=INK, linewidth=0.8, linestyle="--", label="Plan")


def _final_fuel(axes: Axes, study: Study) -> None:
    spreads, label = list(study.final_fuel_kg.items()), ""
    if len(spreads) > _MOST_CRAFT:
        label = f"The {_MOST_CRAFT} of {len(spreads):,} craft that fall furthest short"
        spreads = sorted(spreads, key=lambda pair: pair[1].p5 - pair[1].planned)[:_MOST_CRAFT]
    levels = np.array([np.subtract(s.percentiles, s.planned) for _, s in spreads]).reshape(-1, 5).T
    axes.use_sticky_edges = False
    places = np.arange(len(spreads))
    for low, high, alpha, _ in _BANDS:
        axes.bar(places, levels[high] - levels[low], 0.6, levels[low], color=BLUE, alpha=alpha)
    axes.hlines(levels[2], places - 0.3, places + 0.3, color=BLUE)
    axes.axhline(0, color=INK, linewidth=0.8, linestyle="--")
    style_axes(axes, label, "Final fuel less the plan's, kg")
    names = [plain(craft, 16) for craft, _ in spreads]
    axes.set_xticks(places, names, rotation=90 if sum(map(len, names)) > 80 else 0)
    axes.grid(visible=False, axis="x")
