"""A picture of several plans for one scenario."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from peerfuel.output.plots.colors import BLUE, INK, MUTED, RED
from peerfuel.output.plots.style import SMALL_PT, house_style, new_figure, plain, style_axes
from peerfuel.output.plots.titles import titled
from peerfuel.studies.comparison import Row
from scenarios.model import Scenario


@house_style
def comparison_figure(rows: Sequence[Row], scenario: Scenario) -> Figure:
    figure = titled(new_figure(11, 1.6 + 0.5 * len(rows)), scenario.name)
    burnt, finals, ends = figure.subplots(1, 3, sharey=True, width_ratios=(3, 4, 2))
    style_axes(burnt, "Fuel burnt, kg")
    style_axes(finals, "Final fuel, kg: each satellite, the mean (|) and the lowest in figures")
    style_axes(ends, "End, orbits (dashed: deadline)")
    for place, row in enumerate(rows):
        if row.final_fuel_kg is None or row.lowest_kg is None:
            burnt.annotate(
                row.verdict,
                (0, place),
                (4, 0),
                textcoords="offset points",
                va="center",
                color=MUTED,
                fontsize=SMALL_PT,
            )
            continue
        color = BLUE if row.valid else RED
        for axes, value in (
            (burnt, row.burnt_kg or 0.0),
            (ends, (row.end_s or 0.0) / scenario.period_s),
        ):
            bars = axes.barh(place, value, 0.55, color=color)
            axes.bar_label(bars, fmt="%.1f", fontsize=SMALL_PT, padding=6)
        levels = list(row.final_fuel_kg.values())
        finals.plot(levels, [place] * len(levels), "o", color=color, alpha=0.45, markersize=6)
        finals.plot([row.mean_kg or 0.0], [place], "|", color=INK, markersize=16)
        finals.annotate(
            f"{row.lowest_kg:.2f}",
            (row.lowest_kg, place),
            (-8, 0),
            textcoords="offset points",
            ha="right",
            va="center",
            fontsize=SMALL_PT,
        )
    ends.axvline(scenario.duration_s / scenario.period_s, color=INK, linestyle="--", linewidth=0.9)
    labels = [
        plain(row.name, 32) + f"\n{plain(row.verdict, 32)}" * (row.valid is False) for row in rows
    ]
    burnt.set_yticks(range(len(rows)), labels)
    burnt.set_ylim(len(rows) - 0.5, -0.5)
    for axes in (burnt, finals, ends):
        axes.margins(x=0.22)
        axes.grid(axis="y", visible=False)
    return figure
