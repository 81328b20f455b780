"""Where the Sun, the Moon and the Earth's axes are: a table from ERFA, for kernels to read."""

from __future__ import annotations

import math
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from scenarios.frames import earth_axes, from_gcrf, quiet_erfa, terrestrial_time
from scenarios.model import DAY_S, YEAR_S, Frame
from sim.dynamics.numerical.jit import shared
from sim.dynamics.vectors import Vector

Array = NDArray[np.float64]

LONGEST_S = 40 * YEAR_S  # No flight is integrated beyond this time of the mission.
SUN, MOON, GREENWICH, POLE = 0, 3, 6, 9  # The first column of each vector.
_FIRST_S = -16 * DAY_S  # Mean elements look a few orbits back.
_SPACING_S = DAY_S / 2  # A cubic then places the Moon to 2 km, better than its theory does.


class Sky:
    """The table for one epoch and frame. It grows when asked, and its rows never change."""

    def __init__(self, epoch: datetime, frame: Frame | None) -> None:
        self._epoch, self._frame = epoch, frame
        self._table: Array = np.empty((0, 12))

    def __call__(self, until_s: float) -> Array:
        """The table, as far as `until_s` at least."""
        rows = math.ceil((min(LONGEST_S, max(0.0, until_s)) - _FIRST_S) / _SPACING_S) + 8
        if rows > len(self._table):
            times_s = _FIRST_S + _SPACING_S * np.arange(len(self._table), rows + 64)
            self._table = np.vstack([self._table, self._rows(times_s)])
        return self._table

    def _rows(self, times_s: Array) -> Array:
        tt, turn = terrestrial_time(self._epoch, times_s), from_gcrf(self._frame, self._epoch)
        with quiet_erfa() as erfa:
            sun = erfa.rxp(turn, -erfa.DAU * erfa.epv00(*tt)[0]["p"])
            moon = erfa.rxp(turn, erfa.DAU * erfa.moon98(*tt)["p"])
        axes = earth_axes(self._frame, self._epoch, times_s)
        return np.hstack([sun, moon, axes[:, 0], axes[:, 2]])


@shared
def look_up(sky: Array, t_s: float, column: int) -> Vector:
    """One of the table's vectors at a time of the mission, by a cubic through four rows."""
    place = min(max(1.0, (t_s - _FIRST_S) / _SPACING_S), len(sky) - 3.0)
    k, u = int(place), place - int(place)
    a, b = -u * (u - 1) * (u - 2) * (1 / 6), (u + 1) * (u - 1) * (u - 2) * 0.5
    c, d = -(u + 1) * u * (u - 2) * 0.5, (u + 1) * u * (u - 1) * (1 / 6)
    x, y, z = column, column + 1, column + 2
    return (
        a * sky[k - 1, x] + b * sky[k, x] + c * sky[k + 1, x] + d * sky[k + 2, x],
        a * sky[k - 1, y] + b * sky[k, y] + c * sky[k + 1, y] + d * sky[k + 2, y],
        a * sky[k - 1, z] + b * sky[k, z] + c * sky[k + 1, z] + d * sky[k + 2, z],
    )
