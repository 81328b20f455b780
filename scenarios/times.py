"""Times as people write and read them."""

from __future__ import annotations

import math
import re

from scenarios.errors import InputError, Problem, quoted

_UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_ORBITS = ("orbit", "orbits", "rev", "revs")
_TIME = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*")


def unit_s(unit: str, period_s: float) -> float | None:
    """Seconds in one `unit`, or None if it is no unit of time."""
    return period_s if unit in _ORBITS else _UNITS_S.get(unit)


def parse_time(text: str, period_s: float, place: str) -> float:
    """Seconds from `90`, `3d` or `7.5orbits`. `place` names the option in the error."""
    match = _TIME.fullmatch(text.lower())
    scale = unit_s(match[2] or "s", period_s) if match else None
    if match is None or scale is None or not math.isfinite(float(match[1]) * scale):
        fix = "Give seconds, or a number with min, h, d or orbits, such as 7.5orbits"
        raise InputError(Problem("", place, f"{quoted(text)} is not a time from the start", fix))
    return float(match[1]) * scale


def in_orbits(t_s: float, period_s: float) -> str:
    return f"{t_s / period_s:.2f} orbits"
