"""What a craft in flight asks of the function that re-aims it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model import Orbit
from sim.dynamics.kepler import Conic
from sim.schedule.actions import Burn
from sim.tolerances import Tolerances


@dataclass(frozen=True, kw_only=True)
class Sortie:
    """A leg that is about to be flown."""

    path: Callable[[], Conic]  # Where the craft is really going, after the burns made so far.
    target: Conic
    burns: tuple[Burn, ...] | None  # As planned; None if the plan began somewhere else.
    ends: tuple[Orbit, Orbit] | None  # The origin and the target, if both have elements.
    ready_s: float
    arrive_s: float  # As planned.
    latest_s: float  # Arriving after this puts the deadline or a blackout at stake.
    tolerances: Tolerances


class Order(NamedTuple):
    burn: Burn
    closed_loop: bool = False  # Steered on the target's own signal, which cancels its errors.


# Each order is carried out before the next is asked for.
Reaim = Callable[[Sortie], Iterator[Order]]
