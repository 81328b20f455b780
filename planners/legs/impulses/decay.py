"""How drag lowers a nearly circular orbit, in a `LegFrame`'s units.

The air is taken to thin exponentially about the craft's height, which gives the fall in closed
form (King-Hele, Satellite Orbits in an Atmosphere, 1987). It only has to be near enough for a leg
to be shaped around it: the closing flies the real forces.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from scenarios.earth import RADIUS_M
from scenarios.model import Orbit
from sim.dynamics.atmosphere import density_kgpm3
from sim.dynamics.trajectory import Body

_MOST_ECCENTRICITY, _HIGHEST_M = 0.01, 900e3
_SPAN_M = 60e3  # The density is fitted at the orbit's height, and this far on either side.
_MEAN_BULGE = 0.33  # Between night and day, averaged round an orbit.
_POLAR_RISE_M = 21.4e3  # The poles lie this much further below a circle than the equator does.


class Decay(NamedTuple):
    """The logarithm of the rate of fall, as a parabola in the semi-major axis less 1."""

    level: float
    slope: float
    bend: float

    @classmethod
    def of(cls, orbit: Orbit, body: Body | None) -> Decay | None:
        """The decay of a craft near this orbit; None where it is slight, or is not of this kind."""
        size_m = orbit.semi_major_axis_m
        height_m = size_m - RADIUS_M + _POLAR_RISE_M / 2 * math.sin(orbit.inclination_rad) ** 2
        ballistic = body.drag_coefficient * body.area_m2 / body.mass_kg if body else 0.0
        if not ballistic or orbit.eccentricity > _MOST_ECCENTRICITY or height_m > _HIGHEST_M:
            return None
        below, here, above = (
            math.log(ballistic * size_m * density_kgpm3(height_m + side * _SPAN_M, _MEAN_BULGE))
            for side in (-1, 0, 1)
        )
        step = _SPAN_M / size_m
        return cls(here, (above - below) / (2 * step), (above + below - 2 * here) / (2 * step**2))

    def after(self, axis: Any, elapsed: Any) -> tuple[Any, Any]:
        """The change of the semi-major axis, and its integral over time. NaN means re-entry."""
        # Above this, the parabola would soon turn up again.
        rise = np.minimum(axis - 1, -0.4 * self.slope / max(self.bend, 1e-9))
        scale = -1 / (self.slope + 2 * self.bend * rise)
        logarithm = self.level + (self.slope + self.bend * rise) * rise - (axis - 1 - rise) / scale
        life = scale / np.exp(np.maximum(logarithm, -60))
        spent = elapsed / life
        left = np.log1p(-spent)
        return scale * left, -scale * life * (spent + (1 - spent) * left)
