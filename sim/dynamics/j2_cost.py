"""Roughly what a two-body leg would cost about the real, oblate Earth. It needs no NumPy."""

from __future__ import annotations

import math

from scenarios.earth import J2, RADIUS_M
from scenarios.model import Orbit
from sim.dynamics.drift_orbits import MeanOrbit, drift_options

_FEWEST_ORBITS = 2  # In less, the bulge has no time to act.


def dv_under_j2_mps(
    origin: Orbit,
    target: Orbit,
    depart_s: float,
    arrive_s: float,
    flown_mps: float,
    min_altitude_m: float | None = 200e3,
) -> float:
    """The delta-v that a leg of `flown_mps` would need under J2, at the same times.

    The best drift orbit is priced with the bulge and without it, and the flown cost is moved by
    the difference. Where drift orbits cannot tell, the answer is `flown_mps`.
    """
    window_s = arrive_s - depart_s
    if origin == target or window_s < _FEWEST_ORBITS * max(origin.period_s, target.period_s):
        return flown_mps
    floor_m = RADIUS_M + (min_altitude_m or 0.0)
    round_mps, oblate_mps = (
        drift_options(_row(origin), _row(target), depart_s, window_s, floor_m, j2)[0][0]
        for j2 in (0.0, J2)
    )
    if not math.isfinite(round_mps + oblate_mps):
        return flown_mps
    if flown_mps < round_mps:
        return flown_mps * oblate_mps / round_mps
    return flown_mps - round_mps + oblate_mps


def _row(orbit: Orbit) -> MeanOrbit:
    shape = orbit.semi_major_axis_m, orbit.eccentricity, orbit.inclination_rad
    return *shape, orbit.raan_rad, orbit.perigee_rad, orbit.phase_rad
