"""What a craft in flight asks of the function that re-aims it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model import Orbit
from sim.dynamics.course import Course
from sim.dynamics.trajectory import Trajectory
from sim.schedule.actions import Burn
from sim.tolerances import Tolerances


@dataclass(frozen=True, kw_only=True)
class Sortie:
    """A leg that is about to be flown."""

    course: Course  # Its `path` and `body` are the true ones, after the burns made so far.
    mass_kg: Callable[[], float]  # The whole mass, after the burns made so far.
    thrust_n: float
    target: Trajectory
    burns: tuple[Burn, ...] | None  # As planned; None if the plan began somewhere else.
    ends: tuple[Orbit, Orbit] | None  # The origin and the target, if both have elements.
    ready_s: float
    arrive_s: float  # As planned.
    latest_s: float  # Arriving after this puts the deadline, a tank or a blackout at stake.
    tolerances: Tolerances

    def path(self) -> Trajectory:
        """Where the craft is really going."""
        return self.course.path


class Order(NamedTuple):
    """A burn to make."""

    burn: Burn
    closed_loop: bool = False  # Steered on the target's own signal, which cancels its errors.


# Each order is carried out, to the end of a finite burn, before the next is asked for.
Reaim = Callable[[Sortie], Iterator[Order]]
