"""The heading of a study's picture."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.text import Annotation

from peerfuel.output.plots.colors import INK, MUTED
from peerfuel.output.plots.style import LABEL_PT, TITLE_PT, plain
from peerfuel.output.wording import dynamics_words


def titled(figure: Figure, *lines: str, dynamics: str = "") -> Figure:
    """Head the figure with lines of users' text and the scenario's `dynamics`, and return it."""
    shown = [plain(line, 95) for line in lines]
    shown += [f"Under {dynamics_words(dynamics)}"] * bool(dynamics)
    # Blank lines in the title keep room for the smaller ones under it.
    title = shown[0] + "\n" * (len(shown) - 1)
    heading = figure.suptitle(title, x=0.01, ha="left", color=INK, fontsize=TITLE_PT)
    details = Annotation("\n".join(shown[1:]), (0, 0), xycoords=heading, in_layout=False)
    details.set(color=MUTED, fontsize=LABEL_PT + 1, va="bottom", linespacing=1.4)
    figure.add_artist(details)
    return figure
