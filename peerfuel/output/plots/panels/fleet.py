"""The summary of a fleet that is too large to have a row for each craft."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from peerfuel.output.plots import colors
from peerfuel.output.plots.curves import headcount, time_grid
from peerfuel.output.plots.grouping import Group, is_satellite
from peerfuel.output.plots.looks import AWAY, LOOKS, ON_A_LEG
from peerfuel.output.plots.panels.canvas import Canvas, dress, margin_text, marks
from peerfuel.output.plots.style import SMALL_PT
from peerfuel.output.wording import counted
from sim.engine.trace import Trace
from sim.validation.result import Result

_MOST_PLANE_NAMES = 16


def notable(result: Result, trace: Trace) -> list[Group]:
    """The few craft that get a row of their own, under the reason why."""
    satellites = [history for history in trace.craft.values() if is_satellite(history.craft)]
    chain = result.margins.critical_chain if result.margins else ()
    last = {link.action for link in chain}
    busiest = Counter(move.craft for move in trace.moves)
    suppliers = [craft.id for craft in trace.scenario.craft if not is_satellite(craft)]
    reasons = (
        ("Servicers and depots", 4, sorted(suppliers, key=lambda craft: -busiest[craft])),
        ("First to break a rule", 6, [v.craft for v in result.violations if v.follows is None]),
        ("Lost", 2, list(result.lost)),
        ("Last to finish", 2, [move.craft for move in trace.moves if move.action in last]),
        (
            "Least fuel at the end",
            4,
            [h.craft.id for h in sorted(satellites, key=lambda h: h.fuel_kg)],
        ),
    )
    groups: list[Group] = []
    shown: set[str] = set()
    for reason, most, candidates in reasons:
        # One that already has a row keeps its place here, so that a heading never overstates.
        distinct = list(dict.fromkeys(candidates))
        if craft := tuple(each for each in distinct[:most] if each not in shown):
            share = f"{len(craft)} of {len(distinct):,} craft" * (len(distinct) > most)
            groups.append(Group(reason, share, craft))
            shown.update(craft)
    return groups


def draw_activity(axes: Axes, canvas: Canvas) -> None:
    """How many craft are away from home and why, with a tick for each violation."""
    x = time_grid(canvas.end_s) / canvas.clock.unit_s
    below = np.zeros(len(x))
    for kind in AWAY:
        count = headcount(canvas.stretches.values(), [kind], canvas.end_s)
        if count.any():
            above, look = below + np.append(count, count[-1]), LOOKS[kind]
            area = axes.fill_between(x, below, above, step="post", lw=0, label=look.meaning)
            dress(area, look)
            below = above
    top = max(1.0, below.max())
    faults = canvas.result.violations
    axes.set_ylim(0, top * (1.35 if faults else 1.08))
    axes.set_yticks(
        [
            t
            for t in MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, top)
            if t <= top * 1.08
        ]
    )
    for first, height, size, fill in ((True, 1.26, 7, colors.RED), (False, 1.11, 4.5, "white")):
        times = [fault.t_s for fault in faults if (fault.follows is None) == first]
        points = [(x, top * height) for x in {round(canvas.x(t_s), 2) for t_s in times}]
        label = "Violation: first cause" if first else "Violation that follows"
        marks(axes, sorted(points), label, marker="v", ms=size, color=colors.RED, mfc=fill)
        if times:
            text = counted(len(times), "fault") if first else f"{len(times):,} follow"
            margin_text(axes, 1, top * height, text, 8, color=colors.RED, size=SMALL_PT - 0.5)


def draw_transfers(axes: Axes, canvas: Canvas) -> None:
    """The transfers done so far."""
    ends = sorted(canvas.x(each.end_s) for each in canvas.trace.pumpings if each.together)
    x, done = [0.0, *ends, canvas.x(canvas.end_s)], [*range(len(ends) + 1), len(ends)]
    axes.step(x, done, where="post", color=colors.GREEN, lw=1.4)
    axes.set_ylim(0, max(1, len(ends)) * 1.1)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    margin_text(axes, 1, len(ends), f"{len(ends):,} in all", 8, color=colors.DARK_GREEN)


def draw_planes(axes: Axes, canvas: Canvas, planes: Sequence[Group]) -> None:
    """A strip for each plane, darker when more of its satellites are on a leg."""
    shares = np.array(
        [
            headcount((canvas.stretches[craft] for craft in plane.craft), ON_A_LEG, canvas.end_s)
            * (100 / len(plane.craft))
            for plane in planes
        ]
    )
    image = axes.imshow(
        shares,
        cmap=LinearSegmentedColormap.from_list("flight", [colors.BAND, colors.SKY, "#003b5c"]),
        vmin=0,
        vmax=max(1.0, shares.max()),
        extent=(0, canvas.x(canvas.end_s), len(planes) - 0.5, -0.5),
        aspect="auto",
        # With more planes than pixels, some would otherwise not be drawn at all.
        interpolation="nearest" if len(planes) < 300 else "hanning",
    )
    axes.grid(visible=False)
    named = range(0, len(planes), math.ceil(len(planes) / _MOST_PLANE_NAMES))
    axes.set_yticks(named, [planes[row].name for row in named])
    if len(planes) <= 3 * _MOST_PLANE_NAMES:
        axes.hlines(np.arange(len(planes) - 1) + 0.5, *canvas.limits, color="white", lw=0.8)
    scale = axes.figure.colorbar(image, cax=axes.inset_axes((1.012, 0.0, 0.01, 1.0)))
    scale.set_label("On a leg, %", size=SMALL_PT, color=colors.MUTED)
    scale.ax.tick_params(labelsize=SMALL_PT, labelcolor=colors.MUTED, length=2)
    scale.ax.spines[:].set_visible(False)
