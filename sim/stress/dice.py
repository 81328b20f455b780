"""Draws the errors of one run. With no uncertainty, every draw leaves its value as it is."""

from __future__ import annotations

import math
import random
from dataclasses import replace
from typing import Any

from scenarios.io.spec import MAX_ERROR, MAX_POINTING_DEG
from scenarios.model import Craft, Scenario, Uncertainty
from sim.dynamics.vectors import dot, local_frame
from sim.schedule.actions import Burn

_LIMITS = {
    **dict.fromkeys(("departure_delay_s", "docking_delay_s"), math.inf),
    **dict.fromkeys(("pumping_error", "burn_error", "engine_error"), MAX_ERROR),
    **dict.fromkeys(("gauge_error", "meter_error"), MAX_ERROR),
    "pointing_rad": math.radians(MAX_POINTING_DEG),
    "docking_failure_chance": 1.0,
}


def scaled(uncertainty: Uncertainty, factor: float) -> Uncertainty:
    """All errors times `factor`. Losses are no error, and stay."""
    errors: dict[str, Any] = {
        name: min(most, factor * getattr(uncertainty, name)) for name, most in _LIMITS.items()
    }
    return replace(uncertainty, **errors)


class Dice:
    """The seed and the run's number decide every draw, wherever the run is flown."""

    def __init__(self, uncertainty: Uncertainty, seed: int, run: int) -> None:
        self.uncertainty = uncertainty
        self._errors = random.Random(f"errors {seed} {run}")
        # Apart, so that a run without a loss is the same whether losses are on or off.
        self._losses = random.Random(f"losses {seed} {run}")

    def fleet(self, scenario: Scenario) -> Scenario:
        """The craft as they really are."""
        return replace(scenario, craft=tuple(map(self._craft, scenario.craft)))

    def losses(self, scenario: Scenario) -> dict[str, float]:
        draw, chance = self._losses.random, self.uncertainty.loss_chance
        return {c.id: draw() * scenario.duration_s for c in scenario.craft if draw() < chance}

    def departure_delay_s(self) -> float:
        return self.uncertainty.departure_delay_s * self._errors.expovariate(1)

    def docking_delay_s(self) -> float:
        return self.uncertainty.docking_delay_s * self._errors.expovariate(1)

    def failed_dockings(self) -> int:
        failures, given = 0, self.uncertainty
        while (
            failures < given.docking_attempts
            and self._errors.random() < given.docking_failure_chance
        ):
            failures += 1
        return failures

    def pumping_s(self, needed_s: float) -> float:
        return needed_s * (1 + abs(self._errors.gauss(0, self.uncertainty.pumping_error)))

    def metered_kg(self, fuel_kg: float) -> float:
        return fuel_kg * self._factor(self.uncertainty.meter_error)

    def executed(self, burn: Burn) -> Burn:
        size_mps, given = burn.size_mps, self.uncertainty
        if not size_mps or not (given.burn_error or given.pointing_rad):
            return burn
        axes = local_frame(burn.dv_mps, (0.0, 0.0, 0.0))  # The first lies along the burn.
        tilt = (
            1.0,
            self._errors.gauss(0, given.pointing_rad),
            self._errors.gauss(0, given.pointing_rad),
        )
        scale = size_mps * self._factor(given.burn_error) / math.hypot(*tilt)
        x, y, z = (scale * dot(tilt, parts) for parts in zip(*axes, strict=True))
        return Burn(burn.t_s, (x, y, z))

    def _craft(self, craft: Craft) -> Craft:
        fuel_kg = craft.fuel_kg * self._factor(self.uncertainty.gauge_error)
        exhaust_mps = craft.exhaust_velocity_mps * self._factor(self.uncertainty.engine_error)
        return replace(
            craft, fuel_kg=min(fuel_kg, craft.capacity_kg), exhaust_velocity_mps=exhaust_mps
        )

    def _factor(self, error: float) -> float:
        """Log-normal, so that no error turns a quantity negative."""
        return math.exp(self._errors.gauss(0, error))
