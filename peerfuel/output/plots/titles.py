"""The heading of a study's picture."""

from __future__ import annotations

from matplotlib.figure import Figure

from peerfuel.output.plots.colors import INK
from peerfuel.output.plots.style import TITLE_PT, plain


def titled(figure: Figure, *lines: str) -> Figure:
    title = "\n".join(plain(line, 95) for line in lines)
    figure.suptitle(title, x=0.01, ha="left", color=INK, fontsize=TITLE_PT)
    return figure
