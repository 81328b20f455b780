"""The transfers on the timeline's rows: their marks, the links between them and their amounts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from peerfuel.output.plots import colors
from peerfuel.output.plots.panels.canvas import ID_CHARS, Canvas, Corner, marks
from peerfuel.output.plots.panels.notes import Notes
from peerfuel.output.plots.style import plain
from sim.engine.trace import Pumping

# Beyond these, links and amounts would bury the rows, and sooner the tanks that are drawn in them.
_MOST_LINKS, _MOST_LINKS_OVER_TANKS = 100, 16


class Transfers:
    """Draws the transfers of the craft that have a row.

    `rows` holds the height of each such row.
    """

    def __init__(self, canvas: Canvas, rows: Mapping[str, float], *, roomy: bool) -> None:
        self.canvas, self.rows, self.roomy = canvas, rows, roomy
        self.shown = [p for p in canvas.trace.pumpings if p.giver in rows or p.receiver in rows]
        most = _MOST_LINKS_OVER_TANKS if canvas.trace.scenario.has_use else _MOST_LINKS
        self.crowded = len(self.shown) > most
        self._crossings: dict[str, list[float]] = defaultdict(list)  # Where links pass a row.

    def draw(self, axes: Axes) -> None:
        """The marks, and the links unless they are too many."""
        points: dict[str, list[Corner]] = defaultdict(list)
        links: dict[bool, list[list[Corner]]] = defaultdict(list)
        for pumping in self.shown:
            x = self._moment(pumping)
            giver, receiver = self.rows.get(pumping.giver), self.rows.get(pumping.receiver)
            if not (giver is None or receiver is None or giver == receiver or self.crowded):
                links[pumping.together].append(self._link(x, giver, receiver))
            for role, y in (("gives", giver), ("receives", receiver)):
                if y is not None:
                    points[role if pumping.together else "failed"].append((x, y))
        for together, lines in links.items():
            color, dashes = (colors.GREEN, "-") if together else (colors.MUTED, ":")
            curves = LineCollection(lines, colors=color, linestyles=dashes, lw=1.0, zorder=1.5)
            axes.add_collection(curves, autolim=False)
        size = (6.0 if self.roomy else 5.0) - 2 * self.crowded
        dot = {"marker": "o", "color": colors.GREEN, "zorder": 5}
        marks(axes, points["receives"], "Receives fuel", ms=size + 2, mec="white", mew=0.6, **dot)
        marks(axes, points["gives"], "Gives fuel", ms=size - 1, mfc="white", mew=size / 5.5, **dot)
        grey = {"marker": "s", "color": colors.MUTED, "mfc": "white", "zorder": 5}
        marks(axes, points["failed"], "Transfer that failed", ms=size - 1, **grey)

    def write_amounts(self, axes: Axes, notes: Notes) -> None:
        """The amount of each transfer, in the fullest words that there is clear room for."""
        deadline = self.canvas.x(self.canvas.result.deadline_s)
        if len(self.shown) > _MOST_LINKS:
            return
        for pumping in (each for each in self.shown if each.together):
            giver, receiver = pumping.giver, pumping.receiver
            gain = f"+{pumping.moved_kg - pumping.lost_kg:,.1f} kg"
            wordings = (
                (receiver, f"{gain} from {plain(giver, ID_CHARS)}"),
                (receiver, gain),
                (giver, f"{pumping.moved_kg:,.1f} kg to {plain(receiver, ID_CHARS)}"),
            )
            places = [
                (
                    sum(left < x < right for x in (*self._crossings[craft], deadline)),
                    craft,
                    (left, right),
                    text,
                )
                for craft, text in wordings[1:2] * self.crowded or wordings
                if craft in self.rows
                for left, right in notes.sides(self._moment(pumping), text)
                if notes.is_clear(craft, (left, right))
            ]
            if places:
                # Crossed by a line on the receiver's row is still better than on the giver's.
                _, craft, side, text = min(places, key=lambda p: (p[1] != receiver, p[0]))
                notes.write(axes, craft, side, text, color=colors.DARK_GREEN)

    def _moment(self, pumping: Pumping) -> float:
        return self.canvas.x((pumping.start_s + pumping.end_s) / 2)

    def _link(self, x: float, giver: float, receiver: float) -> list[Corner]:
        """Bowed, so that it neither hides another of the same instant nor touches a third row."""
        rows = abs(receiver - giver)
        bow = self.canvas.across(min(0.3, 0.08 * math.sqrt(rows)) if rows > 1.5 else 0.0)
        side = 1 if x - bow < self.canvas.limits[0] else -1

        def at(y: float) -> Corner:
            share = (y - giver) / (receiver - giver)
            return x + side * bow * 4 * share * (1 - share), y

        for craft, y in self.rows.items():
            if min(giver, receiver) < y < max(giver, receiver):
                self._crossings[craft].append(at(y)[0])
        return [at(giver + (receiver - giver) * step / 24) for step in range(25)]
