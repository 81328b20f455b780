"""Orbital elements from a position and a velocity, or from a satellite's pace."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from scenarios.earth import J2, MU_M3PS2, RADIUS_M, ROTATION_RADPS
from scenarios.model import DynamicsName, Orbit

# The share by which the Sun and the Moon slow a geostationary orbit on average, as measured by
# flying one. It grows as the square of the period.
_TIDAL_SLOWING = 1.82e-5


def osculating_orbit(position_m: Sequence[float], velocity_mps: Sequence[float]) -> Orbit | None:
    """The ellipse through a state, or None if the state escapes or falls straight down.

    Every angle is measured from the same line of nodes. So the state comes back whole even from
    a circular or an equatorial orbit, whose perigee or node is set by rounding alone.
    """
    (x, y, z), (vx, vy, vz) = position_m, velocity_mps
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    radius, momentum = math.hypot(x, y, z), math.hypot(hx, hy, hz)
    if momentum == 0:
        return None
    e_cos = momentum**2 / (MU_M3PS2 * radius) - 1  # Times the cosine of the true anomaly.
    e_sin = momentum * (x * vx + y * vy + z * vz) / (MU_M3PS2 * radius)
    eccentricity = math.hypot(e_cos, e_sin)
    if not eccentricity < 1:
        return None
    inclination = math.atan2(math.hypot(hx, hy), hz)
    raan = math.atan2(hx, -hy) if hx or hy else 0.0
    true_anomaly = math.atan2(e_sin, e_cos)
    eccentric_anomaly = math.atan2(
        math.sqrt(1 - eccentricity**2) * math.sin(true_anomaly),
        eccentricity + math.cos(true_anomaly),
    )
    perigee = argument_of_latitude(position_m, inclination, raan) - true_anomaly
    return Orbit(
        semi_major_axis_m=momentum**2 / MU_M3PS2 / (1 - eccentricity**2),
        eccentricity=eccentricity,
        inclination_rad=inclination,
        raan_rad=raan,
        perigee_rad=perigee,
        phase_rad=perigee + eccentric_anomaly - eccentricity * math.sin(eccentric_anomaly),
        osculating=True,
    )


def argument_of_latitude(position: Sequence[float], inclination: float, raan: float) -> float:
    """The angle from the ascending node to a position in the orbit's plane. Angles are radians."""
    x, y, z = position
    along_node = x * math.cos(raan) + y * math.sin(raan)
    across_node = y * math.cos(raan) - x * math.sin(raan)
    return math.atan2(across_node * math.cos(inclination) + z * math.sin(inclination), along_node)


def with_mean_axis(paced: Orbit, dynamics: DynamicsName) -> Orbit:
    """The mean orbit that goes round under `dynamics` as fast as `paced` does about a point mass.

    The pace is the rate along the track: that of the argument of latitude, plus that of the node
    times the cosine of the inclination. The rates under J2 are Brouwer's (1959), to first order.
    """
    if dynamics == "two-body":
        return paced
    pace = math.tau / paced.period_s
    flatness = (3 * math.cos(paced.inclination_rad) ** 2 - 1) / 2  # 1 in the equator.
    tide = _TIDAL_SLOWING * flatness * (ROTATION_RADPS / pace) ** 2 if dynamics == "full" else 0.0
    squeeze = 1 - paced.eccentricity**2
    bulge = 1.5 * J2 * flatness * (1 + math.sqrt(squeeze))
    axis_m = paced.semi_major_axis_m
    for _ in range(5):  # Each round gains nearly three digits.
        faster = 1 + bulge * (RADIUS_M / (axis_m * squeeze)) ** 2 - tide
        axis_m = paced.semi_major_axis_m * faster ** (2 / 3)
    return replace(paced, semi_major_axis_m=axis_m)
