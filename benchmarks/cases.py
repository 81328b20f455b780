"""Seeded scenarios of any size."""

from __future__ import annotations

import random
from typing import Any

from scenarios.io.reader import build_scenario
from scenarios.model import Scenario


def ring_document(count: int, *, even: bool = False) -> dict[str, Any]:
    """Satellites with 5 to 100 kg on a 500 km ring, and 40 orbits to use."""
    chance = random.Random(1)
    satellites = [
        {"id": f"s{number}", "fuel_kg": chance.uniform(5, 100)}
        | ({} if even else {"phase_deg": chance.uniform(0, 360)})
        for number in range(count)
    ]
    return {
        "format": 1,
        "duration_orbits": 40,
        "orbit": {"altitude_km": 500},
        "defaults": {"dry_mass_kg": 60, "exhaust_velocity_mps": 2943},
        "satellites": satellites,
    }


def ring(count: int, *, even: bool = False) -> Scenario:
    return build_scenario(ring_document(count, even=even))
