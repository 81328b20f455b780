"""The forces that every model shares: a point mass, the Earth's oblateness, and an engine."""

from __future__ import annotations

import math
from typing import NamedTuple

from scenarios.earth import MU_M3PS2, RADIUS_M
from sim.dynamics.numerical.jit import shared
from sim.dynamics.vectors import Vector, norm

_MOST_AREA_M2PKG = 1000.0  # Beyond a bare solar sail. More would only make the steps tiny.
_SHORTEST_BURN_S = 1e-12  # A shorter one has the same effect, and its thrust might overflow.
_MOST_DV_OVER_EXHAUST = 20.0  # Past a mass ratio of 5e8, the mass that is left is lost in rounding.


class Forces(NamedTuple):
    """What acts along one trajectory, as plain floats for the kernels."""

    j2: float
    drag_m2pkg: float  # The drag coefficient times the area, over the mass at the start.
    light_m2pkg: float  # The same with the coefficient of radiation pressure.
    start_s: float  # The kernels count time from this moment of the mission.
    radial_mps2: float = 0.0  # The engine's acceleration at the start.
    along_mps2: float = 0.0
    normal_mps2: float = 0.0
    flow_ps: float = 0.0  # The share of the starting mass that it burns each second.
    duration_s: float = 0.0


@shared
def with_engine(forces: Forces, dv_mps: Vector, duration_s: float, exhaust_mps: float) -> Forces:
    """Add the constant thrust and mass flow that deliver `dv_mps` in `duration_s`."""
    duration_s = max(duration_s, _SHORTEST_BURN_S)
    ratio = max(1e-30, min(norm(dv_mps) / exhaust_mps, _MOST_DV_OVER_EXHAUST))
    flow_ps = -math.expm1(-ratio) / duration_s  # `rocket.burnt_share`, exact for the least burn.
    x, y, z = dv_mps[0] / ratio * flow_ps, dv_mps[1] / ratio * flow_ps, dv_mps[2] / ratio * flow_ps
    j2, drag, light, start_s = forces[:4]
    return Forces(j2, drag, light, start_s, x, y, z, flow_ps, duration_s)


@shared
def after_spending(forces: Forces, share: float, start_s: float) -> Forces:
    """Free flight from `start_s`, for a craft that has burnt `share` of its mass."""
    left = max(1e-12, 1 - share)
    drag = min(_MOST_AREA_M2PKG, forces.drag_m2pkg / left)
    light = min(_MOST_AREA_M2PKG, forces.light_m2pkg / left)
    return Forces(forces.j2, drag, light, start_s, 0.0, 0.0, 0.0, 0.0, 0.0)


@shared
def gravity(position: Vector, j2: float) -> Vector:
    """The acceleration of a point mass and J2 about the z axis."""
    x, y, z = position
    squared = x * x + y * y + z * z
    inverse = 1 / squared
    central = -MU_M3PS2 * inverse * inverse * math.sqrt(squared)
    bulge = 1.5 * j2 * RADIUS_M**2 * inverse
    across = 1 + bulge * (1 - 5 * z * z * inverse)
    return central * (across * x), central * (across * y), central * ((across + 2 * bulge) * z)
