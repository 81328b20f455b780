"""Marks for a time axis in dates, days or hours."""

from __future__ import annotations

import math
from datetime import datetime, timedelta

_HOUR_S, _DAY_S = 3600, 86400
STEPS_S = (
    *(1, 5, 15, 30, 60, 120, 300, 900, 1800),
    *(hours * _HOUR_S for hours in (1, 2, 3, 6, 12)),
    *(days * _DAY_S for days in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)),
)
_MOST_MARKS = 12


def upper_scale(epoch: datetime | None, end_s: float) -> tuple[str, dict[float, str]]:
    """The title of the axis, and its evenly spaced marks by seconds from the start."""
    step_s = next((step for step in STEPS_S if end_s / step < _MOST_MARKS), end_s / 10)
    if epoch is None:
        units = (("Days", _DAY_S), ("Hours", _HOUR_S), ("Minutes", 60), ("Seconds", 1))
        name, unit_s = next(unit for unit in units if unit[1] <= step_s)
        return name, {t_s: f"{t_s / unit_s:g}" for t_s in _every(step_s, 0.0, end_s)}
    since_midnight = epoch - epoch.replace(hour=0, minute=0, second=0, microsecond=0)
    first_s = -since_midnight.total_seconds() % min(step_s, _DAY_S)
    moments = {t_s: epoch + timedelta(seconds=t_s) for t_s in _every(step_s, first_s, end_s)}
    title = f"UTC, from {epoch:%Y-%m-%d %H:%M:%S}"
    return title, {t_s: _mark(moment, step_s) for t_s, moment in moments.items()}


def _every(step_s: float, first_s: float, end_s: float) -> list[float]:
    return [first_s + n * step_s for n in range(math.floor((end_s - first_s) / step_s) + 1)]


def _mark(moment: datetime, step_s: float) -> str:
    if step_s > 20 * _DAY_S:
        return f"{moment:%Y-%m-%d}"
    if moment.hour == moment.minute == moment.second == 0:
        return f"{moment.day} {moment:%b}"
    return f"{moment:%H:%M}" if step_s >= 60 else f"{moment:%H:%M:%S}"
