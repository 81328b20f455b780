"""A picture of several plans for one scenario."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peerfuel.output.plots.colors import AMBER, BLUE, INK, MUTED, RED
from peerfuel.output.plots.style import SMALL_PT, house_style, new_figure, plain, style_axes
from peerfuel.output.plots.titles import titled
from peerfuel.output.time_scale import TimeScale
from peerfuel.studies.comparison import Row
from scenarios.model import Scenario


@house_style
def comparison_figure(rows: Sequence[Row], scenario: Scenario) -> Figure:
    """A row for each plan: the fuel spent and left, when it ends, and the service that it costs."""
    clock = TimeScale.of(scenario.duration_s, scenario.period_s)
    figure = titled(
        new_figure(12, 1.7 + 0.5 * len(rows)), scenario.name, dynamics=scenario.dynamics
    )
    panels = figure.subplots(1, 4, sharey=True, width_ratios=(2.6, 4, 2, 2))
    spent, finals, ends, away = panels
    style_axes(spent, "Fuel burnt, kg" + "\n(pale: with station-keeping)" * scenario.has_use)
    style_axes(finals, "Final fuel, kg\n(each satellite, | the mean, the lowest in figures)")
    style_axes(ends, f"End, {clock.unit}\n(dashed: the deadline)")
    style_axes(away, f"Out of slot, {clock.spans.unit}\n(all satellites together)")
    for place, row in enumerate(rows):
        if row.final_fuel_kg is None or row.lowest_kg is None:
            _note(spent, plain(row.verdict, 40), (0, place), 4, MUTED)
            continue
        color = RED if not row.valid else AMBER if row.lost else BLUE
        burnt_kg, used_kg = row.burnt_kg or 0.0, row.used_kg or 0.0
        if used_kg:
            spent.barh(place, burnt_kg + used_kg, 0.55, color=color, alpha=0.3)
        for axes, value in (
            (spent, burnt_kg),
            (ends, (row.end_s or 0.0) / clock.unit_s),
            (away, (row.away_s or 0.0) / clock.spans.unit_s),
        ):
            axes.barh(place, value, 0.55, color=color)
            rest = used_kg * (axes is spent)
            text = f"{value:,.1f}" + f" + {rest:,.0f}" * bool(rest)
            _note(axes, text, (value + rest, place), 6, INK)
        levels = list(row.final_fuel_kg.values())
        finals.plot(levels, [place] * len(levels), "o", color=color, alpha=0.45, markersize=6)
        finals.plot([row.mean_kg or 0.0], [place], "|", color=INK, markersize=16)
        _note(finals, f"{row.lowest_kg:.2f}", (row.lowest_kg, place), -8, INK)
    ends.axvline(scenario.duration_s / clock.unit_s, color=INK, linestyle="--", linewidth=0.9)
    labels = [
        plain(row.name, 32) + f"\n{plain(row.verdict, 40)}" * (row.valid is False or bool(row.lost))
        for row in rows
    ]
    spent.set_yticks(range(len(rows)), labels)
    spent.set_ylim(len(rows) - 0.5, -0.5)
    for axes in panels:
        axes.margins(x=0.55 if axes is spent and scenario.has_use else 0.28)
        axes.grid(axis="y", visible=False)
    for axes in (spent, ends, away):
        axes.set_xlim(0, max(axes.get_xlim()[1], 1))
    return figure


def _note(axes: Axes, text: str, point: tuple[float, float], gap_pt: float, color: str) -> None:
    """Beside `point`; to its left if the gap is negative."""
    side = "left" if gap_pt > 0 else "right"
    paper = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
    axes.annotate(
        text,
        point,
        (gap_pt, 0),
        textcoords="offset points",
        ha=side,
        va="center",
        color=color,
        fontsize=SMALL_PT,
        bbox=paper,
    )
