"""The heading of a study's picture."""

from __future__ import annotations

from matplotlib.figure import Figure

from peerfuel.output.plots.colors import INK
from peerfuel.output.plots.style import TITLE_PT, plain
from peerfuel.output.wording import dynamics_words


def titled(figure: Figure, *lines: str, dynamics: str = "") -> Figure:
    """Head the figure with lines of users' text and the scenario's `dynamics`, and return it."""
    shown = [plain(line, 95 - 24 * bool(dynamics)) for line in lines]
    if dynamics:
        shown[0] += f", under {dynamics_words(dynamics)}"
    figure.suptitle("\n".join(shown), x=0.01, ha="left", color=INK, fontsize=TITLE_PT)
    return figure
