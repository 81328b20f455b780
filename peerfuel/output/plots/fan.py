"""The fan plot of a stress test: how delays and fuel spread about the plan."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peerfuel.output.plots.colors import BLUE, GREEN, INK, MUTED
from peerfuel.output.plots.style import SMALL_PT, house_style, new_figure, plain, style_axes
from peerfuel.output.plots.titles import titled
from peerfuel.output.text.stress import headline
from peerfuel.output.time_scale import TimeScale
from peerfuel.output.wording import listed
from peerfuel.studies.stress.study import Spread, Study
from scenarios.model import DAY_S

_MOST_CRAFT = 40
_BANDS = ((0, 4, 0.2, "5% to 95%"), (1, 3, 0.4, "25% to 75%"))


@house_style
def fan_figure(study: Study) -> Figure:
    """The spread of the fleet's life, if its tanks drain, and of delays, burns and final fuel."""
    clock, drains = TimeScale.of(study.deadline_s, study.period_s), bool(study.life_quantiles_s)
    figure = new_figure(9, 8 + 2.4 * drains)
    *life, delays, burnt, finals = figure.subplots(3 + drains)
    for axes in life:
        _life(axes, study, clock)
    times = [each.t_s / clock.unit_s for each in study.checkpoints]
    lates = [each.late_s for each in study.checkpoints]
    long = max((late.p95 for late in lates), default=0.0) > 2 * DAY_S
    _fan(delays, times, lates, DAY_S if long else 1.0)
    style_axes(
        delays, f"Planned time, {clock.unit}", f"Longest delay so far, {'days' if long else 's'}"
    )
    _fan(burnt, times, [each.extra_burnt_kg for each in study.checkpoints], 1.0)
    style_axes(burnt, f"Planned time, {clock.unit}", "Burnt beyond the plan, kg")
    _final_fuel(finals, study)
    for axes in (*life, delays):
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=SMALL_PT
        )
    lost = [f"The plan itself loses {listed(study.lost)}"] * bool(study.lost)
    return titled(figure, study.scenario, headline(study), *lost, dynamics=study.dynamics)


def _life(axes: Axes, study: Study, clock: TimeScale) -> None:
    """The share of the runs in which every satellite is still above its reserve."""
    lives = np.array([0.0, *study.life_quantiles_s]) / clock.unit_s
    shares = [100, *np.linspace(100, 0, len(study.life_quantiles_s))]
    axes.plot(lives, shares, color=BLUE, label="With errors")
    axes.fill_between(lives, shares, color=BLUE, alpha=0.12, lw=0)
    for t_s, label, color, dashes in (
        (study.alone_s, "Without refueling", MUTED, ":"),
        (study.life_s.planned if study.life_s else None, "As planned", GREEN, "-"),
        (study.deadline_s, "Deadline", INK, "--"),
    ):
        if t_s is not None:
            axes.axvline(t_s / clock.unit_s, color=color, lw=1.1, ls=dashes, label=label)
    axes.set(xlim=(0, None), ylim=(0, 104))
    style_axes(axes, f"The fleet's life, {clock.unit}", "Runs that last so long, %")


def _fan(axes: Axes, times: Sequence[float], spreads: Sequence[Spread], unit: float) -> None:
    levels = np.array([spread.percentiles for spread in spreads]).reshape(-1, 5).T / unit
    for low, high, alpha, label in _BANDS:
        axes.fill_between(
            times, levels[low], levels[high], color=BLUE, alpha=alpha, lw=0, label=label
        )
    axes.plot(times, levels[2], color=BLUE, marker=".", markersize=3, label="Median")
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
    # A depot that loses a launch must not flatten the satellites.
    reaches = np.abs(levels).max(axis=0, initial=0.0)
    if len(reaches) and reaches.max() > 20 * (usual := float(np.median(reaches))) > 0:
        axes.set_yscale("symlog", linthresh=10 ** math.ceil(math.log10(usual)), linscale=2)
        axes.yaxis.set_major_formatter("{x:g}")
    style_axes(axes, label, "Final fuel less the plan's, kg")
    names = [plain(craft, 16) for craft, _ in spreads]
    axes.set_xticks(places, names, rotation=90 if sum(map(len, names)) > 80 else 0)
    axes.grid(visible=False, axis="x")
