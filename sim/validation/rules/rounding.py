"""Tells whether a miss comes from burns that were written with too few digits."""

from __future__ import annotations

import math
from collections.abc import Iterable

from scenarios.earth import MU_M3PS2
from sim.engine.trace import Move, Trace
from sim.validation.finding import distance

_MOST_DECIMALS = 6


def rounding_advice(move: Move, trace: Trace) -> tuple[str, str] | None:
    """An explanation and a repair, if rounding alone could cause the leg's miss.

    By the Clohessy-Wiltshire equations, an error e in a burn puts a craft up to 3 e t + 4 e / n
    off after a time t, on an orbit of mean motion n.
    """
    burns = [firing.burn for firing in move.firings]
    decimals = _decimals(part for burn in burns for part in burn.dv_mps)
    if not burns or move.last_path is None or not decimals:
        return None  # Whole metres a second are a guess, and no rounding.
    radius_m = math.hypot(*move.last_path.state(move.arrive_s)[0])
    rate_ps, error_mps = math.sqrt(MU_M3PS2 / radius_m**3), 0.5 * 10.0**-decimals
    lever_s = sum(3 * (move.arrive_s - burn.t_s) + 4 / rate_ps for burn in burns)
    reach_m, what = error_mps * lever_s, f"{2 * error_mps:.{decimals}f} m/s"
    if (time_decimals := _decimals(burn.t_s for burn in burns)) is not None:
        step_s = 10.0**-time_decimals
        reach_m += 2 * step_s * sum(burn.size_mps for burn in burns)
        what += f" and {step_s:.{time_decimals}f} s"
    if not (move.miss_m <= reach_m and move.miss_mps <= rate_ps * reach_m + error_mps * len(burns)):
        return None
    enough = max(decimals + 1, math.ceil(math.log10(5 * lever_s / trace.tolerances.position_m)))
    return (
        f"Rounding explains the miss: its burns are written to {what}, "
        f"which can move the arrival by up to {distance(reach_m)}.",
        f"Write the burns with {enough} decimals and their times with 3, "
        "or run `peerfuel refine` to aim them again.",
    )


def _decimals(values: Iterable[float]) -> int | None:
    """The fewest decimals that write all the values; None if they are not rounded."""
    numbers = list(values)
    fitting = (n for n in range(_MOST_DECIMALS + 1) if all(round(x, n) == x for x in numbers))
    return next(fitting, None)
