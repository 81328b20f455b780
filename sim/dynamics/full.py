"""The full model: a gravity field on a turning Earth, the Sun, the Moon, drag and sunlight."""

from __future__ import annotations

from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING

from scenarios.earth import RADIUS_M
from scenarios.elements import osculating_orbit
from scenarios.model import DAY_S, Frame, Orbit
from sim.dynamics.elements import mean_orbit, potential, true_state
from sim.dynamics.oblate import Oblate
from sim.dynamics.vectors import State

if TYPE_CHECKING:
    from sim.dynamics.numerical.path import SkyTable

_ORBITS_AVERAGED = 6
_LONGEST_PERIOD_S = 5 * DAY_S  # The Moon rules slower orbits, and an average means little.


class Full(Oblate):
    """The model for one epoch and frame.

    Its mean elements are those of J2, with the energy averaged along the flight as well. That
    takes out what the other forces add to the semi-major axis, which is what sets a craft's pace.
    """

    name = "full"
    surface_forces = True

    def __init__(self, epoch: datetime, frame: Frame | None) -> None:
        self._epoch, self._frame = epoch, frame
        self._table: SkyTable | None = None

    def start(self, orbit: Orbit) -> State:
        state = true_state(orbit)
        return state if orbit.osculating else true_state(orbit, swing=self._swing(0.0, state))

    def mean_at(self, t_s: float, state: State) -> Orbit | None:
        return mean_orbit(state, swing=self._swing(t_s, state))

    def _swing(self, t_s: float, state: State) -> float:
        """How far the energy stands above its average over a few orbits on either side."""
        import numpy as np

        orbit = osculating_orbit(*state)
        if not orbit or orbit.period_s > _LONGEST_PERIOD_S:
            return 0.0
        if orbit.semi_major_axis_m * (1 - orbit.eccentricity) < RADIUS_M:
            return 0.0
        middle = round(_ORBITS_AVERAGED * 8 / (1 - min(0.9, orbit.eccentricity)) ** 1.5)
        times_s = t_s + np.linspace(-0.5, 0.5, 2 * middle + 1) * _ORBITS_AVERAGED * orbit.period_s
        earliest = self.coast(t_s, state, None).state(times_s[0])
        rows = self.coast(times_s[0], earliest, None).states(times_s)
        energy = 0.5 * (rows[:, 3:] ** 2).sum(axis=1)
        energy += [potential(position, self.j2) for position in rows[:, :3].tolist()]
        return float(np.average(energy[middle] - energy, weights=np.hanning(len(energy)) ** 2))

    def _sky(self) -> SkyTable:
        if self._table is None:
            from sim.dynamics.numerical.sky import Sky

            self._table = Sky(self._epoch, self._frame)
        return self._table

    def __reduce__(self) -> tuple[object, ...]:
        return full_model, (self._epoch, self._frame)


@lru_cache(maxsize=16)
def full_model(epoch: datetime, frame: Frame | None) -> Full:
    """The one model of an epoch and a frame, so that its slots and its table are shared."""
    return Full(epoch, frame)
