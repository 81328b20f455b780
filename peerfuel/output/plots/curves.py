"""Fuel and activity over time, for one craft and for a whole fleet."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from peerfuel.output.plots.stretches import Stretch
from sim.engine.trace import History, Trace
from sim.validation.result import Violation
from sim.validation.rules import FUEL_RULES

Floats = NDArray[np.float64]
AWAY = ("flight", "coast", "visit", "adrift", "lost")  # Kinds of stretch.
PERCENTILES = (0, 10, 50, 90, 100)
_STEPS = 480


def fuel_curve(history: History, end_s: float) -> list[tuple[float, float]]:
    """The corners of the fuel level, as time and kg. A jump is two corners at one time."""
    changes: list[tuple[float, float, float]] = []  # Time, jump and change of rate.
    for entry in history.ledger:
        if entry.t_s > entry.start_s + 1e-3:
            rate = entry.change_kg / (entry.t_s - entry.start_s)
            changes += [(entry.start_s, 0.0, rate), (entry.t_s, 0.0, -rate)]
        else:
            changes.append((entry.t_s, entry.change_kg, 0.0))
    corners, rate = [(0.0, history.craft.fuel_kg)], 0.0
    for t_s, jump_kg, rate_change in sorted(changes, key=lambda change: round(change[0], 2)):
        last_s, fuel_kg = corners[-1]
        if t_s > last_s:
            corners.append((t_s, fuel_kg + rate * (t_s - last_s)))
        if jump_kg:
            corners.append((corners[-1][0], corners[-1][1] + jump_kg))
        rate += rate_change
    return [*corners, (max(end_s, corners[-1][0]), history.fuel_kg)]


def fuel_at_fault(fault: Violation, trace: Trace) -> float | None:
    """The level that broke a rule on fuel; None for any other rule."""
    history = trace.craft[fault.craft]
    if fault.rule not in (*FUEL_RULES, "capacity") or math.isinf(history.fuel_kg):
        return None
    # One instant may hold several levels.
    levels = [entry.after_kg for entry in history.ledger if abs(entry.t_s - fault.t_s) < 0.01]
    worst = max if fault.rule == "capacity" else min
    return worst(levels, default=history.fuel_at(fault.t_s))


def time_grid(end_s: float) -> Floats:
    return np.linspace(0.0, end_s, _STEPS + 1)


def fuel_spread(histories: Sequence[History], end_s: float) -> Floats:
    """One row for each of PERCENTILES, on `time_grid`. The extremes miss no dip between steps."""
    times = time_grid(end_s)
    curves = [np.array(fuel_curve(history, end_s)) for history in histories]
    levels = np.array([np.interp(times, curve[:, 0], curve[:, 1]) for curve in curves])
    levels[:, 0] = [history.craft.fuel_kg for history in histories]
    spread: Floats = np.percentile(levels, PERCENTILES, axis=0)
    corner_s, corner_kg = np.concatenate(curves).T
    nearest = np.rint(corner_s / end_s * _STEPS).astype(int).clip(0, _STEPS)
    np.minimum.at(spread[0], nearest, corner_kg)
    np.maximum.at(spread[-1], nearest, corner_kg)
    return spread


def headcount(rows: Iterable[Sequence[Stretch]], kind: str, end_s: float) -> Floats:
    """How many craft are in a stretch of `kind`, on average in each step of `time_grid`."""
    spans = [(each.start_s, each.end_s) for row in rows for each in row if each.kind == kind]
    times = time_grid(end_s)
    starts, ends = np.array(spans).reshape(-1, 2).T
    spent_s = _time_since(starts, times) - _time_since(ends, times)
    return np.maximum(np.diff(spent_s) / np.diff(times), 0.0).round(6)


def _time_since(moments: Floats, times: Floats) -> Floats:
    """At each of `times`, the total time that has passed since those `moments` that are past."""
    ordered = np.sort(moments)
    past = np.searchsorted(ordered, times)
    total: Floats = past * times - np.concatenate(([0.0], ordered.cumsum()))[past]
    return total
