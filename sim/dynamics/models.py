"""The force models by name."""

from __future__ import annotations

from dataclasses import replace

from scenarios.model import Orbit, Scenario
from sim.dynamics.kepler import Conic
from sim.dynamics.trajectory import Body, Dynamics, Thrust, Trajectory
from sim.dynamics.vectors import State


class TwoBody(Dynamics):
    """A point mass, for which free flight has a closed form."""

    name = "two-body"

    def slot(self, orbit: Orbit) -> Trajectory:
        return Conic.of(orbit)

    def coast(self, t_s: float, state: State, body: Body | None) -> Trajectory:
        return Conic(t_s, *state)

    def powered(self, t_s: float, state: State, body: Body, thrust: Thrust) -> Trajectory:
        raise NotImplementedError

    def mean(self, orbit: Orbit) -> Orbit:
        return replace(orbit, osculating=False) if orbit.osculating else orbit


TWO_BODY = TwoBody()


def dynamics_of(scenario: Scenario) -> Dynamics:
    """The force model that the scenario names."""
    return {"two-body": TWO_BODY}[scenario.dynamics]
