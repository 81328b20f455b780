"""How close is close enough."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

from scenarios.errors import InputError, Problem, quoted


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """What the rules forgive. Every result records the values used."""

    position_m: float = 10.0
    velocity_mps: float = 0.01
    fuel_kg: float = 1e-5
    time_s: float = 1e-3

    def __post_init__(self) -> None:
        # A NaN or an infinity would make every comparison pass.
        problems = [
            Problem("", f"tolerance {name}", f"found {quoted(value)}", "Give a number above 0")
            for name, value in asdict(self).items()
            if not (isinstance(value, int | float) and 0 < value < math.inf)
        ]
        if problems:
            raise InputError(*problems)

    def within(self, distance_m: float, speed_mps: float) -> bool:
        """Whether two craft so far apart are together."""
        return distance_m <= self.position_m and speed_mps <= self.velocity_mps
