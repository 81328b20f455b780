"""The places that a leg's `to` can name."""

from __future__ import annotations

import math
import re

from scenarios.model import Orbit, Scenario
from sim.dynamics.models import dynamics_of

_OFFSET = re.compile(r"(.+?)([-+]\d{1,4}(?:\.\d*)?)deg")


def slot(craft_id: str, offset_deg: float = 0.0) -> str:
    """The name of a craft's slot, or of the point `offset_deg` ahead of it."""
    if not offset_deg:
        return f"slot:{craft_id}"
    return f"slot:{craft_id}{f'{offset_deg:+.9f}'.rstrip('0').rstrip('.')}deg"


def split_slot(to: str, scenario: Scenario) -> tuple[str, float] | None:
    """The owner and the offset in degrees of a slot's name; None if `to` names a craft."""
    if not to.startswith("slot:"):
        return None
    owner = to.removeprefix("slot:").strip()
    if owner not in scenario.by_id and (match := _OFFSET.fullmatch(owner)):
        return match[1], float(match[2])
    return owner, 0.0


def slot_orbit(to: str, scenario: Scenario) -> Orbit | None:
    """The moving point that `to` names; None if it names a craft."""
    parts = split_slot(to, scenario)
    orbit = scenario.by_id[parts[0]].orbit if parts else None
    if orbit is None or parts is None or not parts[1]:
        return orbit
    return dynamics_of(scenario).mean(orbit).ahead(math.radians(parts[1]))
