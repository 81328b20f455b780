"""Tsiolkovsky's rocket equation, for floats and for arrays alike.

Powers of e serve both, so that judging a schedule need not import NumPy.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, TypeVar, cast

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Number = TypeVar("Number", bound="float | NDArray[np.float64]")


def mass_ratio(dv_mps: Number, exhaust_mps: Number | float) -> Number:
    """The mass before a burn over the mass after it. A float overflows beyond a ratio of 1e308."""
    # No cast, so that Numba can compile this too.
    return math.e ** (dv_mps / exhaust_mps)  # type: ignore[operator, return-value]


def burnt_share(dv_mps: Number, exhaust_mps: Number | float) -> Number:
    """The share of a craft's whole mass that a burn spends."""
    return cast("Number", 1 - mass_ratio(-dv_mps, exhaust_mps))


def delta_v_mps(before_kg: float, after_kg: float, exhaust_mps: float) -> float:
    """What a burn gives that takes the whole mass from `before_kg` to `after_kg`."""
    return exhaust_mps * math.log(before_kg / after_kg)


def thrust_n(mass_kg: Number, dv_mps: Number, duration_s: Number, exhaust_mps: float) -> Number:
    """The constant thrust that gives `dv_mps` in `duration_s` to a craft of `mass_kg`."""
    return cast("Number", exhaust_mps * mass_kg * burnt_share(dv_mps, exhaust_mps) / duration_s)


def burn_time_s(mass_kg: Number, dv_mps: Number, thrust_n: Number, exhaust_mps: float) -> Number:
    """How long an engine of `thrust_n` takes to give `dv_mps`."""
    return cast("Number", exhaust_mps * mass_kg * burnt_share(dv_mps, exhaust_mps) / thrust_n)
