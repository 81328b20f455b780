"""The scenario: a fleet, a deadline and the limits on how it may be flown. SI throughout."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Literal

from scenarios.earth import MU_M3PS2

Kind = Literal["satellite", "servicer", "depot"]
Frame = Literal["TEME", "TOD", "EME2000", "GCRF"]
Aim = Literal["required", "lowest", "equal"]


@dataclass(frozen=True)
class Orbit:
    """A point that moves along a two-body orbit."""

    semi_major_axis_m: float
    eccentricity: float = 0.0
    inclination_rad: float = 0.0
    raan_rad: float = 0.0
    perigee_rad: float = 0.0
    phase_rad: float = 0.0  # Mean argument of latitude at time 0.

    @property
    def period_s(self) -> float:
        return math.tau * math.sqrt(self.semi_major_axis_m**3 / MU_M3PS2)

    def ahead(self, angle_rad: float) -> Orbit:
        """The point that leads this one by `angle_rad` on the same orbit."""
        return replace(self, phase_rad=self.phase_rad + angle_rad)


@dataclass(frozen=True)
class Craft:
    id: str
    kind: Kind
    orbit: Orbit | None  # Where it starts; None for a servicer that enters from outside.
    fuel_kg: float  # Infinite for a depot without a limit.
    dry_mass_kg: float
    exhaust_velocity_mps: float
    name: str = ""
    capacity_kg: float = math.inf
    reserve_kg: float = 0.0
    required_kg: float | None = None
    flow_kgps: float = math.inf
    can_move: bool = True
    can_give: bool = True
    unavailable_s: tuple[tuple[float, float], ...] = ()
    entry_dv_mps: float = 0.0
    exit_dv_mps: float = 0.0
    start_at: str | None = None
    end_at: str | None = None


@dataclass(frozen=True)
class Operations:
    dock_s: float = 0.0
    undock_s: float = 0.0
    docking_dv_mps: float = 0.0
    transfer_loss_kg: float = 0.0
    max_away: int | None = None


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """What `stress` samples. Delays are means; errors are standard deviations, as shares."""

    departure_delay_s: float = 30.0
    docking_delay_s: float = 30.0
    pumping_error: float = 0.05
    burn_error: float = 0.005
    pointing_rad: float = math.radians(0.3)
    engine_error: float = 0.005
    gauge_error: float = 0.005
    meter_error: float = 0.002
    docking_failure_chance: float = 0.02
    loss_chance: float = 0.002
    # How the craft respond.
    docking_attempts: int = 3
    retry_s: float = 180.0
    retry_dv_mps: float = 0.2
    catch_up_dv_mps: float = 0.5


@dataclass(frozen=True)
class Scenario:
    """What is given. Read one with `peerfuel.load`."""

    name: str
    duration_s: float
    orbit: Orbit
    craft: tuple[Craft, ...]
    min_altitude_m: float | None = 200e3
    swap_slots: bool = False
    epoch: datetime | None = None
    frame: Frame | None = None  # What the angles were measured in; only exports need it.
    operations: Operations = Operations()
    uncertainty: Uncertainty = Uncertainty()
    # Not arguments, so that a changed copy never claims to be the file it came from.
    file: str = field(default="", init=False, compare=False)
    file_sha256: str = field(default="", init=False, compare=False)

    @cached_property
    def by_id(self) -> dict[str, Craft]:
        return {craft.id: craft for craft in self.craft}

    @cached_property
    def satellites(self) -> tuple[Craft, ...]:
        return self._of_kind("satellite")

    @cached_property
    def servicers(self) -> tuple[Craft, ...]:
        return self._of_kind("servicer")

    @cached_property
    def depots(self) -> tuple[Craft, ...]:
        return self._of_kind("depot")

    @cached_property
    def period_s(self) -> float:
        """The "orbit" of durations."""
        return self.orbit.period_s

    @cached_property
    def aim(self) -> Aim:
        if any(satellite.required_kg is not None for satellite in self.satellites):
            return "required"
        return "lowest" if self.servicers else "equal"

    def _of_kind(self, kind: Kind) -> tuple[Craft, ...]:
        return tuple(craft for craft in self.craft if craft.kind == kind)
