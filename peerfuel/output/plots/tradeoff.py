"""Pictures of the trade between equal fuel and fuel burnt."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peerfuel.output.plots.colors import AMBER, BLUE, MUTED
from peerfuel.output.plots.style import SMALL_PT, house_style, new_figure, style_axes
from peerfuel.output.plots.titles import titled
from peerfuel.studies.tradeoff import Tradeoff


@house_style
def tradeoff_figure(study: Tradeoff, dynamics: str) -> Figure:
    """The best J_b over alpha, beside the front of its two parts."""
    title = f"{study.scenario}: equal fuel against fuel burnt"
    figure = titled(new_figure(11, 4.8), title, dynamics=dynamics)
    left, right = figure.subplots(1, 2)
    draw_objective(left, study)
    draw_front(right, study)
    return figure


def draw_objective(axes: Axes, study: Tradeoff) -> None:
    """The best J_b for each alpha, with the points where the pairs change."""
    style_axes(axes, "Alpha: 0 saves fuel, 1 levels it", "Best J_b, kg²")
    corners = [(each.alpha_from, each) for each in study.ranges] + [(1.0, study.ranges[-1])]
    values = [alpha * each.j_1 + (1 - alpha) * each.j_2 for alpha, each in corners]
    alphas = [alpha for alpha, _ in corners]
    axes.plot(alphas, values, color=BLUE)
    axes.plot(alphas[1:-1], values[1:-1], "o", color=BLUE, markersize=4, label="The pairs change")
    if study.j_a_range:
        axes.axvspan(
            *study.j_a_range, color=AMBER, alpha=0.25, linewidth=0, label="Same pairs as J_a"
        )
    axes.set_xlim(0, 1)
    axes.legend(fontsize=SMALL_PT)


def draw_front(axes: Axes, study: Tradeoff) -> None:
    """The plans that are best for some alpha, by their two objectives, and that of J_a."""
    style_axes(axes, "J_1: more equal fuel to the right, kg²", "J_2: less burnt upwards, kg²")
    j_1, j_2 = ([getattr(each, name) for each in study.ranges] for name in ("j_1", "j_2"))
    axes.plot(j_1, j_2, "o-", color=BLUE, markersize=4, label="Optimal for some alpha")
    where = "alpha {:.3f} to {:.3f}".format(*study.j_a_range) if study.j_a_range else "no alpha"
    axes.plot(
        *study.j_a_objectives,
        "o",
        color=AMBER,
        fillstyle="none",
        markersize=12,
        markeredgewidth=2,
        label=f"J_a ({where})",
    )
    # A label is left out where it would run into the one before.
    width, height = (max(each) - min(each) or 1.0 for each in (j_1, j_2))
    labelled = (float("inf"), float("inf"))
    for each in study.ranges:
        if (
            abs(each.j_1 - labelled[0]) > 0.12 * width
            or abs(each.j_2 - labelled[1]) > 0.06 * height
        ):
            labelled = each.j_1, each.j_2
            text = f"{each.burnt_kg:.1f} kg"
            axes.annotate(
                text, labelled, (8, 5), textcoords="offset points", fontsize=SMALL_PT, color=MUTED
            )
    axes.margins(0.12)
    axes.legend(
        fontsize=SMALL_PT,
        loc="lower left",
        title="Labels give the fuel burnt",
        title_fontsize=SMALL_PT,
    )
