"""The density of the upper atmosphere: Harris and Priester's model for mean solar activity.

The figures are those of Montenbruck and Gill, Satellite Orbits (2000), as Orekit carries them.
"""

from __future__ import annotations

import math

from scenarios.earth import RADIUS_M
from sim.dynamics.vectors import Vector, blend, cross, dot, norm

_FLATTENING = 1 / 298.257223563
_BULGE_LAG_RAD = math.radians(30)  # The air is thickest two hours after noon.
_TOP_M = 3000e3

_HEIGHTS_KM = (100, *range(120, 300, 10), *range(300, 800, 20), *range(800, 1001, 40))
# In grams for each cubic kilometre, opposite the bulge and at its top.
_LEAST = (
    497400.0, 24900.0, 8377.0, 3899.0, 2122.0, 1263.0, 800.8, 528.3, 361.7, 255.7, 183.9, 134.1,
    99.49, 74.88, 57.09, 44.03, 34.3, 26.97, 21.39, 17.08, 10.99, 7.214, 4.824, 3.274, 2.249, 1.558,
    1.091, 0.7701, 0.5474, 0.3916, 0.2819, 0.2042, 0.1488, 0.1092, 0.0807, 0.06012, 0.04519, 0.0343,
    0.02632, 0.02043, 0.01607, 0.01281, 0.01036, 0.008496, 0.007069, 0.00468, 0.0032, 0.00221,
    0.00156, 0.00115,
)  # fmt: skip
_MOST = (
    497400.0, 24900.0, 8710.0, 4059.0, 2215.0, 1344.0, 875.8, 601.0, 429.7, 316.2, 239.6, 185.3,
    145.5, 115.7, 93.08, 75.55, 61.82, 50.95, 42.26, 35.26, 25.11, 18.19, 13.37, 9.955, 7.492,
    5.684, 4.355, 3.362, 2.612, 2.042, 1.605, 1.267, 1.005, 0.7997, 0.639, 0.5123, 0.4121, 0.3325,
    0.2691, 0.2185, 0.1779, 0.1452, 0.119, 0.09776, 0.08059, 0.05741, 0.0421, 0.0313, 0.0236,
    0.0181,
)  # fmt: skip


def density_kgpm3(height_m: float, bulge: float) -> float:
    """The density at a height; `bulge` runs from 0 on the night side to 1 at the bulge's top.

    It is held at its value for 100 km below that height, and thins on steadily above 1,000 km.
    """
    height_km = max(100.0, height_m / 1e3)
    if height_km < 300:
        row = max(0, int(height_km / 10) - 11)
    elif height_km < 800:
        row = int(height_km / 20) + 4
    else:
        row = int(min(height_km, 999.0) / 40) + 24
    share = (height_km - _HEIGHTS_KM[row]) / (_HEIGHTS_KM[row + 1] - _HEIGHTS_KM[row])
    least = _LEAST[row] * math.exp(share * math.log(_LEAST[row + 1] / _LEAST[row]))
    most = _MOST[row] * math.exp(share * math.log(_MOST[row + 1] / _MOST[row]))
    return 1e-12 * (least + (most - least) * bulge)


def density_at(position: Vector, pole: Vector, sun: Vector) -> float:
    """The density at a place, given the direction of the north pole and the Sun's position."""
    radius = norm(position)
    height_m = radius - RADIUS_M * (1 - _FLATTENING * (dot(position, pole) / radius) ** 2)
    if height_m > _TOP_M:
        return 0.0
    cos, sin = math.cos(_BULGE_LAG_RAD), math.sin(_BULGE_LAG_RAD)
    top = blend(1.0, blend(cos, sun, sin, cross(pole, sun)), (1 - cos) * dot(pole, sun), pole)
    return density_kgpm3(height_m, (0.5 + 0.5 * dot(position, top) / (radius * norm(sun))) ** 2)
