"""A flight in which each craft keeps to the order of its plan, but waits until it is ready.

The physics and the record are those of the plain flight; only the times, the burns and the
amounts are decided on the way.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from typing import Any, cast

import simpy

from sim.dynamics.kepler import Conic
from sim.engine.flight import Flight, Process, Turn
from sim.engine.spacecraft import Vehicle
from sim.engine.trace import Move, Pumping
from sim.schedule.actions import Burn, Leg, Transfer
from sim.schedule.order import TICKS_PER_S, Phase, Step
from sim.stress.briefing import Briefing, Stop
from sim.stress.dice import Dice
from sim.stress.guidance import Order, Reaim, Sortie
from sim.validation.rules.permissions import blackout, first_clear_s

_FIRST = -1  # The rank of what comes before every step of its instant.
_AS_GOOD_AS_FULL = 0.98  # Of a transfer that a giver had to cut.


class Operation(Flight):
    """`losses` gives the time at which each unlucky craft fails."""

    def __init__(
        self, briefing: Briefing, dice: Dice, reaim: Reaim, losses: Mapping[str, float]
    ) -> None:
        plan = briefing.plan
        fleet = dice.fleet(plan.scenario)
        super().__init__(
            fleet, plan.schedule, plan.tolerances, steps=briefing.steps, paths=plan.paths
        )
        self.let_down: dict[
            str, tuple[int, float]
        ] = {}  # The first transfer to fail each, and when.
        self._briefing, self._dice, self._reaim = briefing, dice, reaim
        self._slack_s = plan.tolerances.time_s
        self._done: dict[int, simpy.Event] = defaultdict(self.env.event)
        self._off: set[int] = set()
        self._attended: set[int] = set()
        self._failed_dockings: dict[tuple[frozenset[str], float], int] = {}
        self._pump_ends_s: dict[int, float] = {}
        self._idle_since_s: dict[str, float] = {}
        for craft, t_s in losses.items():
            self.env.process(self._fail(self.vehicles[craft], t_s, None))
        for step in self.steps:
            if step.phase is Phase.LOSE:
                self.env.process(self._fail(self.vehicles[step.craft[0]], step.t_s, step))

    @property
    def now_s(self) -> float:
        return self.env.now / TICKS_PER_S

    def live(self, vehicle: Vehicle, steps: list[Step]) -> Process:
        for step in steps:
            if step.phase in (Phase.BURN, Phase.LOSE) or step.action in self._off:
                continue
            if len(step.craft) == 2 and step.rank not in self._attended:
                self._attended.add(step.rank)  # Whichever comes second takes the step for both.
                yield self._done[step.rank]
                continue
            if step.phase is Phase.DEPART:
                yield from self._fly(vehicle, step)
            elif step.phase is Phase.START_PUMP:
                yield from self._transfer(step)
            else:
                yield from self._take_when_ready(vehicle, step)
            self._finish(step)

    def find(self, move: Move) -> Conic | None:
        """Craft fly to the planned meeting point, whether or not their partner makes it."""
        return self._briefing.stops[move.action].move.reached

    def dock(self, visitor: Vehicle, host: Vehicle, move: Move) -> None:
        if not host.lost and self.trace.close(host.conic, move.reached, move.arrive_s):
            super().dock(visitor, host, move)

    def _take_when_ready(self, vehicle: Vehicle, step: Step) -> Process:
        if step.phase is Phase.EXIT:
            t_s = yield from self._cast_off(vehicle, step, step.t_s)
        else:
            t_s = yield from self._wait(step, self._pump_ends_s.get(step.action, step.t_s))
        if step.action not in self._off:
            self.take(vehicle, step, t_s)
            if step.phase is Phase.ARRIVE and not vehicle.history.moves[-1].reached:
                self._abandon(vehicle)

    def _wait(self, step: Step, ready_s: float) -> Generator[simpy.Event, Any, float]:
        """Wait for the steps that must come first, and for `ready_s`; gives the time then."""
        yield from self._partners(step)
        t_s, tick = max(ready_s, self.now_s), step.tick
        if abs(t_s - step.t_s) <= self._slack_s:
            t_s = step.t_s
        else:
            tick = round(t_s * TICKS_PER_S)
        yield Turn(self.env, tick, step.rank)
        return t_s

    def _partners(self, step: Step) -> Process:
        for earlier in self._briefing.waits.get(step.rank, ()):
            if not self._done[earlier.rank].triggered:
                yield self._done[earlier.rank]

    def _cast_off(
        self, vehicle: Vehicle, step: Step, planned_s: float
    ) -> Generator[simpy.Event, Any, float]:
        ready_s = max(planned_s, vehicle.free_s, self.now_s)
        ready_s += self._dice.departure_delay_s()
        yield from self._partners(step)
        ready_s = max(ready_s, vehicle.free_s)
        ready_s = first_clear_s([vehicle.craft], ready_s, 0.0, self._slack_s)
        return (yield from self._wait(step, ready_s))

    def _fly(self, vehicle: Vehicle, step: Step) -> Process:
        stop, craft = self._briefing.stops[step.action], vehicle.craft
        # After a stop that was left out, the next leg has the time of both.
        planned_s = self._idle_since_s.pop(craft.id, step.t_s)
        if blackout(craft, planned_s, step.t_s, self._slack_s):
            planned_s = step.t_s
        t_s = yield from self._cast_off(vehicle, step, planned_s)
        if step.action in self._off:
            return
        if self._pointless(vehicle, stop):
            self._idle_since_s[craft.id] = planned_s
            for action in (step.action, *(pumping.action for pumping in stop.transfers)):
                self._call_off(action)
        elif vehicle.conic is stop.move.reached is not stop.move.origin and not stop.transfers:
            self._call_off(step.action)  # It never left the place to which it was to return.
        else:
            self.depart(vehicle, step, t_s)
            self._finish(step)
            yield from self._steer(vehicle, stop, t_s)

    def _pointless(self, vehicle: Vehicle, stop: Stop) -> bool:
        """Whether the partners are gone, or the craft lacks the fuel for which it would go."""
        live = [pumping for pumping in stop.transfers if pumping.action not in self._off]
        if stop.is_last or not stop.transfers:
            return False
        if not live or vehicle.craft.id not in self.let_down:
            return not live
        if any(pumping.receiver == vehicle.craft.id for pumping in live):
            return vehicle.fuel_kg - vehicle.craft.reserve_kg < stop.cost_kg
        return stop.before_kg - vehicle.fuel_kg >= sum(pumping.moved_kg for pumping in live)

    def _steer(self, vehicle: Vehicle, stop: Stop, ready_s: float) -> Process:
        action = stop.move.action
        arrival = self._briefing.steps_of[action][-1]
        for burn, closed_loop in self._orders(vehicle, stop, ready_s):
            tick = round(burn.t_s * TICKS_PER_S)
            on_time = burn.t_s <= arrival.t_s + self._slack_s
            yield Turn(self.env, min(tick, arrival.tick) if on_time else tick, _FIRST)
            if vehicle.lost:
                return
            self.fire(vehicle, action, burn if closed_loop else self._dice.executed(burn))
            spent = vehicle.history.ledger[-1]
            if spent.wanted_kg + spent.change_kg > self.trace.tolerances.fuel_kg:
                return  # The tank is dry.

    def _orders(self, vehicle: Vehicle, stop: Stop, ready_s: float) -> Iterator[Order]:
        leg, target = cast(Leg, self.actions[stop.move.action]), stop.move.reached
        if target is None:  # The plan declares the craft lost on this leg.
            late_s = ready_s - leg.depart_s
            return (Order(Burn(b.t_s + late_s, b.dv_mps)) for b in leg.burns or ())
        start, end = map(self._briefing.plan.points.get, (cast(Conic, vehicle.conic), target))
        sortie = Sortie(
            path=lambda: cast(Conic, vehicle.conic),
            target=target,
            burns=leg.burns if vehicle.conic is stop.move.origin else None,
            ends=(start, end) if start and end else None,
            ready_s=ready_s,
            arrive_s=leg.arrive_s,
            latest_s=stop.latest_s,
            tolerances=self.trace.tolerances,
        )
        return self._reaim(sortie)

    def _transfer(self, step: Step) -> Process:
        transfer, given = cast(Transfer, self.actions[step.action]), self._dice.uncertainty
        pair = giver, receiver = self.vehicles[transfer.giver], self.vehicles[transfer.receiver]
        later = max(pair, key=lambda each: each.arrived_s)
        meeting, failures = (frozenset(step.craft), later.arrived_s), 0
        docked_s = later.arrived_s + self.operations.dock_s
        if meeting not in self._failed_dockings and later.history.moves:
            failures = self._failed_dockings[meeting] = self._dice.failed_dockings()
            docked_s += failures * (given.retry_s + self.operations.dock_s)
            docked_s += self._dice.docking_delay_s()
        fuel_kg = self._amount_kg(step.action, giver, receiver)
        pumping_s = self._pumping_s(transfer, fuel_kg) if step.action in self.timed else 0.0
        ready_s = max(step.t_s, docked_s, self.now_s)
        ready_s = first_clear_s([giver.craft, receiver.craft], ready_s, pumping_s, self._slack_s)
        t_s = yield from self._wait(step, ready_s)
        if step.action in self._off:
            return
        for _ in range(failures):
            retry_mps = given.retry_dv_mps + self.operations.docking_dv_mps
            later.burn("docking", retry_mps, t_s, step.action)
        if self._failed_dockings.get(meeting) == given.docking_attempts or fuel_kg < 0:
            self._call_off(step.action)
            return
        end_s = transfer.end_s
        if t_s + pumping_s > end_s + self._slack_s:
            end_s = t_s + pumping_s
        self.open_pump(Pumping(step.action, transfer.giver, transfer.receiver, t_s, end_s, fuel_kg))
        if step.action in self.timed:
            self._pump_ends_s[step.action] = end_s
        else:
            self.close_pump(step.action, max(t_s, end_s))

    def _amount_kg(self, action: int, giver: Vehicle, receiver: Vehicle) -> float:
        """As planned, unless the giver was let down itself or the tank is full first.

        Negative if the giver has nothing to spare.
        """
        planned_kg = cast(Transfer, self.actions[action]).fuel_kg
        fuel_kg = self._dice.metered_kg(planned_kg)
        if action in self._briefing.topped_up_kg and receiver.craft.id not in self.let_down:
            # A full tank shuts the valve, whatever the meter says.
            lacking_kg = self._briefing.topped_up_kg[action] - receiver.fuel_kg
            fuel_kg = max(0.0, planned_kg + lacking_kg)
        if giver.craft.id in self.let_down and math.isfinite(giver.fuel_kg):
            spare_kg = giver.fuel_kg - self._briefing.kept_kg[action]
            fuel_kg = min(fuel_kg, spare_kg)
            if spare_kg < _AS_GOOD_AS_FULL * planned_kg:
                self.let_down.setdefault(receiver.craft.id, (action, self.now_s))
        room_kg = receiver.craft.capacity_kg - receiver.fuel_kg + self.operations.transfer_loss_kg
        return room_kg if fuel_kg > room_kg + self.trace.tolerances.fuel_kg else fuel_kg

    def _pumping_s(self, transfer: Transfer, fuel_kg: float) -> float:
        by_id = self.trace.scenario.by_id
        flow_kgps = min(by_id[transfer.giver].flow_kgps, by_id[transfer.receiver].flow_kgps)
        # The tolerances let a plan pump a hair faster than the plumbing.
        flow_kgps = max(flow_kgps, transfer.fuel_kg / (transfer.end_s - transfer.start_s))
        return self._dice.pumping_s(max(0.0, fuel_kg) / flow_kgps)

    def _fail(self, vehicle: Vehicle, t_s: float, declared: Step | None) -> Process:
        turn = (declared.tick, declared.rank) if declared else (round(t_s * TICKS_PER_S), _FIRST)
        yield Turn(self.env, *turn)
        expected = [pumping.action for pumping in vehicle.pumpings] if declared else []
        self.lose(vehicle, declared, t_s)
        for action in expected:
            self._call_off(action, as_planned=True)
        self._abandon(vehicle)

    def _abandon(self, vehicle: Vehicle) -> None:
        """Release all who count on a craft that is lost or adrift."""
        for action in self._briefing.actions_of.get(vehicle.craft.id, ()):
            if not self._done[self._briefing.steps_of[action][-1].rank].triggered:
                self._call_off(action)

    def _call_off(self, action: int, *, as_planned: bool = False) -> None:
        if action in self._off:
            return
        self._off.add(action)
        for step in self._briefing.steps_of[action]:
            self._finish(step)
        if (pumping := self._briefing.pumpings.get(action)) and not as_planned:
            self.let_down.setdefault(pumping.receiver, (action, self.now_s))

    def _finish(self, step: Step) -> None:
        if not self._done[step.rank].triggered:
            self._done[step.rank].succeed()
