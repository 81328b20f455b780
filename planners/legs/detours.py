"""What it would take for a window's burns to stay above the floor."""

from __future__ import annotations

import math

import numpy as np

from planners.legs.geometry import Pairing
from planners.legs.model import LegModel
from planners.legs.terms import LegRequest

_MOST_ORBITS = 400


def detour_advice(model: LegModel, request: LegRequest) -> str | None:
    """More time, at no more cost than the low arc; or more fuel, in the same time."""
    low, high = LegModel(model.dynamics, None).solve([request])[0], model.solve([request])[0]
    if low is None:
        return None
    pairing = Pairing.of(model.points([request.origin]), model.points([request.target]))
    extra_s = request.origin.period_s * np.arange(1, 20 * _MOST_ORBITS) / 20
    windows_s = np.ceil(request.latest_s - request.earliest_s + extra_s)
    enough = windows_s[model.estimate(pairing, request.earliest_s, windows_s).dv_mps <= low.dv_mps]
    options = [f"give the leg {math.ceil(each)} s" for each in enough[:1]]
    if high:
        options.append(
            f"carry the fuel for the leg above the floor: {high.dv_mps:.1f} m/s "
            f"in place of {low.dv_mps:.1f} m/s"
        )
    text = ", or ".join(options)
    return f"{text[0].upper()}{text[1:]}." if text else None
