"""The places where craft rest. They are values: craft at equal places are together."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from scenarios.model import Orbit
from sim.dynamics.trajectory import Dynamics, Trajectory


class Drift(NamedTuple):
    """A path that the scenario does not name: after a miss, a loss or a meeting in mid-flight."""

    craft: str
    number: int


RestingPlace = Orbit | Drift  # A slot or a point beside one goes by its elements.


class Paths(dict[RestingPlace, Trajectory]):
    """The trajectory of each place, made when it is first asked for."""

    def __init__(self, dynamics: Dynamics, known: Mapping[RestingPlace, Trajectory]) -> None:
        super().__init__(known)
        self.dynamics = dynamics

    def __missing__(self, place: RestingPlace) -> Trajectory:
        if isinstance(place, Drift):
            raise KeyError(place)
        path = self[place] = self.dynamics.slot(place)
        return path

    def drift(self, craft: str, path: Trajectory) -> Drift:
        """A new place that goes on along a craft's own path."""
        place = Drift(craft, len(self))
        self[place] = path
        return place
