"""SimPy's clock, counted in the moments of `sim.schedule.order`."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, TypeVar

import simpy

from sim.schedule.order import Moment, time_s

Answer = TypeVar("Answer")
Wait = Generator[simpy.Event, Any, Answer]  # Part of a process, which ends with an answer.
Process = Wait[None]


class Clock(simpy.Environment):
    """SimPy's environment, with whole numbers for times so that its sums keep equal ones equal."""

    @property
    def now_s(self) -> float:
        return time_s(int(self.now))

    def at(self, moment: Moment) -> simpy.Event:
        """An event at `moment`, or at once if that has passed."""
        return self.timeout(max(0, moment - self.now))

    def until(self, moment: Moment) -> tuple[simpy.Event, ...]:
        """To `yield from`: waits for `moment`, and keeps the turn if that has passed."""
        delay = moment - self.now
        return (self.timeout(delay),) if delay > 0 else ()
