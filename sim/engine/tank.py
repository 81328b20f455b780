"""A tank in flight: its level at any time, its steady drain, and events when it reaches a mark.

A change that takes time is booked when it ends. The drain is booked up to each such line, so
the cost of a tank follows its events and not the length of the mission.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import simpy

from sim.dynamics.drain import Drain
from sim.engine.clock import Clock, Process, Wait
from sim.engine.ledger import Entry, EntryKind, TankLog, drawn_kg
from sim.engine.trace import Trace
from sim.schedule.order import Phase, moment_at


class Interruption(NamedTuple):
    """Why a process is interrupted: its craft is `lost`, or a tank is `dry` or `full`."""

    why: str
    t_s: float


class Flow(NamedTuple):
    """Fuel that moves at an even rate between two times."""

    start_s: float
    end_s: float
    fuel_kg: float


class Tank:
    """One tank during a flight.

    `other` is the craft's second tank, whose mass it carries too.
    """

    __slots__ = (
        *("_booked_s", "_changed", "_clock", "_drain", "_overdrawn_kg", "_trace", "_until_s"),
        *("flows", "level_kg", "log", "other"),
    )

    def __init__(self, log: TankLog, clock: Clock, trace: Trace) -> None:
        self.log, self._clock, self._trace = log, clock, trace
        self.level_kg = log.start_kg  # As last booked.
        self.other: Tank | None = None
        self.flows: tuple[Flow, ...] = ()  # Transfers under way, which are yet to be booked.
        drains = not log.cargo and log.craft.has_use
        self._drain = Drain.of(log.craft) if drains else None
        self._booked_s, self._until_s = 0.0, trace.scenario.duration_s
        self._overdrawn_kg = 0.0
        self._changed: simpy.Event | None = None

    @property
    def drains(self) -> bool:
        return self._drain is not None

    @property
    def carried_kg(self) -> float:
        """The rest of the craft's mass."""
        return self.log.craft.dry_mass_kg + (self.other.level_kg if self.other else 0.0)

    def level_at(self, t_s: float) -> float:
        """The level at a time to come, if nothing but the drain acts until then."""
        return max(0.0, self.level_kg - self._drawn_kg(t_s)) if self._drain else self.level_kg

    def book(
        self,
        kind: EntryKind,
        action: int | None,
        flow: Flow,
        *,
        at_most_kg: float = math.inf,
        drained_s: float | None = None,
        dv_mps: float = 0.0,
        partner: str | None = None,
    ) -> float:
        """Add fuel, or take it if the amount is negative. Return the size of the real change.

        The drain is first booked up to `drained_s`, or else up to the end of the flow.
        """
        start_s, t_s, wanted_kg = flow
        if kind != "use" and (self._drain or self.other):
            self.book_drain(t_s if drained_s is None else drained_s)
        log, before_kg = self.log, self.level_kg
        change_kg = min(max(wanted_kg, -before_kg), at_most_kg)
        if 0 < change_kg - wanted_kg <= self._trace.tolerances.fuel_kg:  # More is a fault.
            self._overdrawn_kg += change_kg - wanted_kg
        entry = Entry(
            t_s,
            log.craft.id,
            kind,
            action,
            before_kg,
            change_kg,
            abs(wanted_kg),
            start_s,
            self.carried_kg,
            dv_mps,
            partner,
            log.cargo,
        )
        self.level_kg = before_kg + change_kg
        log.ledger.append(entry)
        self._trace.ledger.append(entry)
        self._announce_change()
        if self.other:
            self.other._announce_change()  # Its drain depends on the mass.
        return abs(change_kg)

    def begin(self, flow: Flow) -> None:
        """Note a transfer that takes time. `flows` must be cleared of it before it is booked."""
        self.flows += (flow,)
        self._announce_change()

    def room_kg(self, t_s: float) -> float:
        """What fits in at `t_s`, counting what transfers under way have moved by then."""
        moved_kg = sum(kg * (t_s - from_s) / (to_s - from_s) for from_s, to_s, kg in self.flows)
        level_kg = self.level_at(t_s) + moved_kg
        return max(0.0, self.log.capacity_kg - level_kg) if level_kg < math.inf else 0.0

    def lives_on(self, inflow: Flow) -> bool:
        """Return True if the drain would take the tank below its reserve but for `inflow`."""
        drawn_kg = self._drawn_kg(inflow.end_s)
        needed_kg = drawn_kg - self._drawn_kg(inflow.start_s)
        return 0 < needed_kg <= inflow.fuel_kg and self.level_kg - drawn_kg < self.log.reserve_kg

    def book_drain(self, t_s: float) -> None:
        """Bring the ledger of the craft's station-keeping up to `t_s`."""
        if self.log.cargo and self.other:
            self.other.book_drain(t_s)
        elif self._drain and (t_s := min(t_s, self._until_s)) > self._booked_s:
            self.book("use", None, Flow(self._booked_s, t_s, -self._drawn_kg(t_s)))
            self._booked_s = t_s

    def shut(self, t_s: float) -> None:
        """End the drain for good."""
        self.book_drain(t_s)
        self._until_s = min(self._until_s, t_s)
        self._announce_change()

    def falls_below(self, mark_kg: float) -> Wait[float]:
        """Wait until the drain has taken the level below a mark; return when it passed it."""
        limits = self._trace.tolerances

        def when_s() -> float:
            # Shortfalls add up, or many small ones would make fuel from nothing.
            beyond_s = self._falls_to_s(mark_kg - limits.fuel_kg + self._overdrawn_kg)
            beyond_s = max(beyond_s, self._booked_s + 2 * limits.time_s)
            fed = any(map(self.lives_on, self.flows))
            return beyond_s if beyond_s <= self._until_s and not fed else math.inf

        yield from self._alarm(when_s)
        return self._falls_to_s(mark_kg)

    def rises_above(self, mark_kg: float) -> Process:
        """Wait until a refill has brought the level above a mark."""
        yield self._change()
        while self.level_kg <= mark_kg:
            yield self._change()
        self._overdrawn_kg = 0.0

    def interrupt_when_dry(self, process: simpy.Process, outflow: Flow) -> None:
        """Interrupt `process` at the moment when its outflow has emptied the tank."""

        def when_s() -> float:
            left_kg = self.level_at(outflow.end_s) - outflow.fuel_kg
            return self._crossing_s(outflow, self.level_at(outflow.start_s), left_kg)

        self._interrupt(process, "dry", when_s)

    def interrupt_when_full(self, process: simpy.Process, inflow: Flow) -> None:
        """Interrupt `process` at the moment when its inflow has filled the tank."""
        capacity_kg = self.log.capacity_kg

        def when_s() -> float:
            room_kg = capacity_kg - self.level_at(inflow.end_s) - inflow.fuel_kg
            return self._crossing_s(inflow, capacity_kg - self.level_at(inflow.start_s), room_kg)

        if capacity_kg < math.inf:
            self._interrupt(process, "full", when_s)

    def _crossing_s(self, flow: Flow, first_kg: float, last_kg: float) -> float:
        """When a quantity that goes evenly from `first_kg` to `last_kg` passes zero."""
        if not last_kg < -self._trace.tolerances.fuel_kg:
            return math.inf
        share = max(0.0, first_kg) / (max(0.0, first_kg) - last_kg)
        return max(self._clock.now_s, flow.start_s + share * (flow.end_s - flow.start_s))

    def _interrupt(self, process: simpy.Process, why: str, when_s: Callable[[], float]) -> None:
        def watch() -> Process:
            t_s = yield from self._alarm(lambda: when_s() if process.is_alive else 0.0)
            if process.is_alive:
                process.interrupt(Interruption(why, t_s))

        if when_s() < math.inf:
            self._clock.process(watch())

    def _alarm(self, when_s: Callable[[], float]) -> Wait[float]:
        """Wait for the time that `when_s` foresees, asking again whenever the level changes."""
        while True:
            t_s, change = when_s(), self._change()
            yield change | self._clock.at(moment_at(t_s, Phase.ALARM)) if t_s < math.inf else change
            if not change.triggered:
                return t_s

    def _change(self) -> simpy.Event:
        if self._changed is None:
            self._changed = self._clock.event()
        return self._changed

    def _announce_change(self) -> None:
        if self._changed is not None:
            self._changed.succeed()
            self._changed = None

    def _drawn_kg(self, t_s: float) -> float:
        elapsed_s = max(0.0, min(t_s, self._until_s) - self._booked_s)
        drain = self._drain
        return drawn_kg(drain, self.level_kg, elapsed_s, self.carried_kg) if drain else 0.0

    def _falls_to_s(self, mark_kg: float) -> float:
        drain, level_kg = self._drain, self.level_kg
        lasts_s = drain.lasts_s(level_kg, mark_kg, self.carried_kg) if drain else math.inf
        return self._booked_s + lasts_s
