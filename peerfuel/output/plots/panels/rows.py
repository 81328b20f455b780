"""A row for each craft: what it did, whom it met and where it broke a rule."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from peerfuel.output.plots import colors
from peerfuel.output.plots.grouping import Group
from peerfuel.output.plots.panels.sheet import (
    ID_CHARS,
    Sheet,
    dress,
    margin_text,
    marks,
    row_name,
    width_in,
)
from peerfuel.output.plots.stretches import LOOKS
from peerfuel.output.plots.style import SMALL_PT, plain
from peerfuel.output.wording import brief_kg, cause_numbers
from sim.engine.trace import Pumping

_MOST_ROOMY = 24  # More rows than this are set close, without a line of notes above each.
_NOTE_PT = 7.0
_BACKGROUND = ("home", "blackout")
Point = tuple[float, float]


class Rows:
    def __init__(self, sheet: Sheet, groups: Sequence[Group], *, headed: bool) -> None:
        self.sheet, self.trace = sheet, sheet.trace
        self.roomy = sum(len(group.craft) for group in groups) <= _MOST_ROOMY
        self.row_in, self.bar = (0.34, 0.42) if self.roomy else (0.165, 0.72)
        self.y: dict[str, float] = {}
        self.headings: list[tuple[float, Group]] = []
        y = 0.0
        for group in groups:
            if headed:
                self.headings.append((y, group))
                y += 0.95 if self.roomy else 1.2
            self.y |= {craft: y + place for place, craft in enumerate(group.craft)}
            y += len(group.craft) + 0.2
        self.span = (-0.13 if headed else -0.27) / self.row_in, y - 0.5
        self._taken: dict[str, list[Point]] = defaultdict(list)  # Where notes have no room.
        self._crossings: dict[str, list[float]] = defaultdict(list)  # Where links pass a row.

    @property
    def height_in(self) -> float:
        return (self.span[1] - self.span[0]) * self.row_in

    def draw(self, axes: Axes) -> None:
        axes.set_ylim(self.span[1], self.span[0])
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        self._names(axes)
        self._bars(axes)
        self._burns(axes)
        self._transfers(axes)
        self._violations(axes)
        self._destinations(axes)
        self._notes(axes)

    def _names(self, axes: Axes) -> None:
        for y, group in self.headings:
            axes.axhspan(y - 0.11 / self.row_in, y + 0.09 / self.row_in, color=colors.BAND, lw=0)
            text = group.name + f": {group.detail}" * bool(group.detail)
            look = {"size": _NOTE_PT + 0.5, "weight": "bold", "color": colors.MUTED, "zorder": 9}
            axes.text(0, y, text, look, va="center", bbox={"color": colors.BAND, "pad": 0.5})
        margin_text(axes, 1, self.span[0], "Fuel, kg", 8, color=colors.MUTED, va="top")
        faulty = {fault.craft for fault in self.sheet.result.violations if fault.follows is None}
        for craft, y in self.y.items():
            history = self.trace.craft[craft]
            color = colors.RED if craft in faulty else colors.INK
            margin_text(axes, 0, y, row_name(history.craft), 5, color=color)
            change = f"{brief_kg(history.craft.fuel_kg)} → {brief_kg(history.fuel_kg)}"
            text = change if math.isfinite(history.fuel_kg) else "unlimited"
            margin_text(axes, 1, y, text, 8, color=colors.MUTED, size=SMALL_PT - 0.5)

    def _bars(self, axes: Axes) -> None:
        boxes: dict[str, list[list[Point]]] = defaultdict(list)
        hair = self.sheet.across(0.015)  # So that a short stretch is still seen.
        for craft, y in self.y.items():
            for stretch in self.sheet.stretches[craft]:
                left, right = self.sheet.x(stretch.start_s), self.sheet.x(stretch.end_s)
                if right - left < hair and LOOKS[stretch.kind].idle:
                    continue
                right = max(right, left + hair)
                half = min(self.bar * LOOKS[stretch.kind].height, 1.0) / 2
                corners = [(left, y - half), (right, y - half), (right, y + half), (left, y + half)]
                boxes[stretch.kind].append(corners)
                if not self.roomy and stretch.kind not in _BACKGROUND:
                    self._taken[craft].append((left, right))
        for kind, look in LOOKS.items():
            if kind in boxes:
                bars = PolyCollection(boxes[kind], label=look.meaning, linewidths=0)
                bars.set_zorder(1.2 if kind in _BACKGROUND else 2)  # Links pass between.
                dress(bars, look)
                axes.add_collection(bars, autolim=False)

    def _burns(self, axes: Axes) -> None:
        points: dict[str, list[Point]] = defaultdict(list)
        for craft, y in self.y.items():
            history = self.trace.craft[craft]
            for entry in history.ledger:
                points[entry.kind].append((self.sheet.x(entry.t_s), y))
            if history.lost_s is not None:
                points["lost"].append((self.sheet.x(history.lost_s), y))
        tall_pt = self.bar * self.row_in * 72 + (5 if self.roomy else 2)
        ink = {"color": colors.INK, "zorder": 4}
        marks(axes, points["burn"], "Burn", marker="|", ms=tall_pt, mew=1.1, **ink)
        ends = points["entry"] + points["exit"]
        marks(axes, ends, "Entry or exit", marker="D", ms=8, mfc="white", mew=1.1, **ink)
        marks(axes, points["lost"], "Failure", marker="X", ms=9, mec="white", mew=0.6, **ink)

    def _transfers(self, axes: Axes) -> None:
        points: dict[str, list[Point]] = defaultdict(list)
        links: dict[bool, list[list[Point]]] = defaultdict(list)
        for pumping in self.trace.pumpings:
            x = self._moment(pumping)
            giver, receiver = self.y.get(pumping.giver), self.y.get(pumping.receiver)
            if giver is not None and receiver is not None and giver != receiver:
                links[pumping.together].append(self._link(x, giver, receiver))
            for role, y in (("gives", giver), ("receives", receiver)):
                if y is not None:
                    points[role if pumping.together else "failed"].append((x, y))
        for together, lines in links.items():
            color, dashes = (colors.GREEN, "-") if together else (colors.MUTED, ":")
            curves = LineCollection(lines, colors=color, linestyles=dashes, lw=1.0, zorder=1.5)
            axes.add_collection(curves, autolim=False)
        size = 6.0 if self.roomy else 5.0
        dot = {"marker": "o", "color": colors.GREEN, "zorder": 5}
        marks(axes, points["receives"], "Receives fuel", ms=size + 2, mec="white", mew=0.6, **dot)
        marks(axes, points["gives"], "Gives fuel", ms=size - 1, mfc="white", mew=1.1, **dot)
        grey = {"marker": "s", "color": colors.MUTED, "mfc": "white", "zorder": 5}
        marks(axes, points["failed"], "Transfer that failed", ms=size - 1, **grey)

    def _moment(self, pumping: Pumping) -> float:
        return self.sheet.x((pumping.start_s + pumping.end_s) / 2)

    def _link(self, x: float, giver: float, receiver: float) -> list[Point]:
        """Bowed, so that it neither hides another of the same instant nor touches a third row."""
        rows = abs(receiver - giver)
        bow = self.sheet.across(min(0.3, 0.08 * math.sqrt(rows)) if rows > 1.5 else 0.0)
        side = 1 if x - bow < self.sheet.limits[0] else -1

        def at(y: float) -> Point:
            share = (y - giver) / (receiver - giver)
            return x + side * bow * 4 * share * (1 - share), y

        for craft, y in self.y.items():
            if min(giver, receiver) < y < max(giver, receiver):
                self._crossings[craft].append(at(y)[0])
        return [at(giver + (receiver - giver) * step / 24) for step in range(25)]

    def _violations(self, axes: Axes) -> None:
        numbers = cause_numbers(self.sheet.result)
        effects: list[Point] = []
        causes: dict[str, list[tuple[float, int]]] = defaultdict(list)
        for index, fault in enumerate(self.sheet.result.violations):
            if fault.craft in self.y and index in numbers:
                causes[fault.craft].append((self.sheet.x(fault.t_s), numbers[index]))
            elif fault.craft in self.y:
                effects.append((self.sheet.x(fault.t_s), self.y[fault.craft]))
        # In roomy rows the marks stand on the bar, and so hide nothing of what went wrong.
        lift = 0.36 * self.roomy
        red = {"marker": "v", "color": colors.RED, "zorder": 7}
        points = [(x, self.y[craft] - lift) for craft, row in causes.items() for x, _ in row]
        marks(axes, points, "Violation: first cause", ms=10, mec="white", mew=0.6, **red)
        effects = [(x, y - lift) for x, y in effects]
        marks(axes, effects, "Violation that follows", ms=5.5, mfc="white", **(red | {"zorder": 6}))
        half = self.sheet.across(0.075)
        for fault in self.sheet.result.violations:
            x = self.sheet.x(fault.t_s)
            self._taken[fault.craft].append((x - half, x + half))
        for craft, row in causes.items():
            for x, text in self._clusters(row):
                side = next(self._sides(x, text))
                self._write(axes, craft, side, text, color=colors.RED, weight="bold")

    def _clusters(self, causes: list[tuple[float, int]]) -> list[tuple[float, str]]:
        """One label for marks that are too close to have one each."""
        clusters: list[list[tuple[float, int]]] = []
        for cause in sorted(causes):
            if clusters and cause[0] - clusters[-1][-1][0] < self.sheet.across(0.45):
                clusters[-1].append(cause)
            else:
                clusters.append([cause])
        return [
            (each[-1][0], ", ".join(str(n) for _, n in each[:2]) + ", …" * (len(each) > 2))
            for each in clusters
        ]

    def _destinations(self, axes: Axes) -> None:
        faults = defaultdict(list)
        for fault in self.sheet.result.violations:
            faults[fault.craft].append(self.sheet.x(fault.t_s))
        for craft, y in self.y.items():
            for stretch in self.sheet.stretches[craft]:
                if stretch.kind != "flight":
                    continue
                left, right = self.sheet.x(stretch.start_s), self.sheet.x(stretch.end_s)
                text, middle = plain(stretch.label, ID_CHARS + 3), (left + right) / 2
                half = self.sheet.across(width_in(text, _NOTE_PT) / 2 + 0.07)
                reach = half + self.sheet.across(0.3)
                hidden = not self.roomy and any(abs(x - middle) < reach for x in faults[craft])
                if 2 * half < right - left and not hidden:
                    look = {"size": _NOTE_PT, "color": "white", "zorder": 4}
                    axes.text(middle, y, text, look, ha="center", va="center_baseline")

    def _notes(self, axes: Axes) -> None:
        """The amount of each transfer, in the fullest words that there is clear room for."""
        deadline = self.sheet.x(self.sheet.result.deadline_s)
        for pumping in (each for each in self.trace.pumpings if each.together):
            giver, receiver = pumping.giver, pumping.receiver
            gain = f"+{pumping.moved_kg - pumping.lost_kg:,.1f} kg"
            wordings = (
                (receiver, f"{gain} from {plain(giver, ID_CHARS)}"),
                (receiver, gain),
                (giver, f"{pumping.moved_kg:,.1f} kg to {plain(receiver, ID_CHARS)}"),
            )
            places = [
                (
                    sum(side[0] < x < side[1] for x in (*self._crossings[craft], deadline)),
                    craft,
                    side,
                    text,
                )
                for craft, text in wordings
                if craft in self.y
                for side in self._sides(self._moment(pumping), text)
                if all(end < side[0] or side[1] < start for start, end in self._taken[craft])
            ]
            if places:
                # Crossed by a line on the receiver's row is still better than on the giver's.
                _, craft, side, text = min(places, key=lambda p: (p[1] != receiver, p[0]))
                self._write(axes, craft, side, text, color=colors.DARK_GREEN)

    def _sides(self, x: float, text: str) -> Iterator[Point]:
        """The spans that `text` could take beside `x` without leaving the panel."""
        gap, width = self.sheet.across(0.085), self.sheet.across(width_in(text, _NOTE_PT) + 0.02)
        for left in (x + gap, x - gap - width):
            if self.sheet.limits[0] <= left and left + width <= self.sheet.limits[1]:
                yield left, left + width

    def _write(self, axes: Axes, craft: str, side: Point, text: str, **look: str) -> None:
        self._taken[craft].append(side)
        paper = {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.9}
        x, y = sum(side) / 2, self.y[craft] - 0.44 * self.roomy
        axes.text(
            x, y, text, look, size=_NOTE_PT, ha="center", va="center_baseline", bbox=paper, zorder=6
        )
