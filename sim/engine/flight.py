"""Flies a schedule: one SimPy process per craft, meeting its partners through events.

The flight does what the schedule says, when it says, and records what came of it. It judges
nothing and never waits for fuel or a port, so a faulty plan cannot stall it.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import Any, Literal, cast

import simpy
from simpy.events import EventPriority
from simpy.resources.resource import Request

from scenarios.model import Orbit, Scenario
from sim.dynamics.kepler import Conic
from sim.engine.spacecraft import Vehicle
from sim.engine.trace import Move, Pumping, Refusal, Trace
from sim.schedule.actions import Burn, Enter, Leg, Schedule, Transfer
from sim.schedule.order import Phase, Step, agenda
from sim.schedule.targets import slot_orbit
from sim.tolerances import Tolerances

Process = Generator[simpy.Event, Any, None]
_HANDLERS = {phase: phase.name.lower() for phase in Phase}  # The method that takes each step.


class Turn(simpy.Event):
    """A timeout with a rank among those of its instant, after all of SimPy's own signals."""

    def __init__(self, env: simpy.Environment, tick: int, rank: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(2 + rank), max(0, tick - env.now))


class Flight:
    """With `forgiving`, each fault is recorded and then undone: a craft that misses is put at
    its target, and fuel arrives as if the transfer had worked. What is still wrong in such a
    flight is a fault of its own and not the result of an earlier one. `steps` and `paths`
    may be taken over from an earlier flight of the same schedule.
    """

    def __init__(
        self,
        scenario: Scenario,
        schedule: Schedule,
        tolerances: Tolerances,
        *,
        forgiving: bool = False,
        steps: list[Step] | None = None,
        paths: Mapping[Orbit, Conic] | None = None,
    ) -> None:
        self.env = simpy.Environment()
        self.trace = Trace(scenario, schedule, tolerances, paths=dict(paths or {}))
        self.actions = schedule.actions
        self.operations = scenario.operations
        self.vehicles = {c.id: Vehicle(c, self.env, self.trace) for c in scenario.craft}
        for craft in scenario.servicers:
            for docked in (craft.id, craft.start_at) if craft.start_at else ():
                self.vehicles[docked].hold(self.operations.undock_s, None)
        self.steps = steps or agenda(schedule, tolerances.time_s)
        self.trace.ranks = {step.action: step.rank for step in reversed(self.steps)}
        self.under_way: dict[int, Move] = {}
        self._forgiving = forgiving
        self.timed = {step.action for step in self.steps if step.phase is Phase.STOP_PUMP}
        self._meetings: dict[int, simpy.Event] = {}
        self._pumping: dict[int, tuple[Pumping, list[Request]]] = {}

    def run(self) -> Trace:
        scripts: dict[str, list[Step]] = {craft: [] for craft in self.vehicles}
        for step in self.steps:
            for craft in step.craft:
                scripts[craft].append(step)
        processes = {
            craft: self.env.process(self.live(self.vehicles[craft], steps))
            for craft, steps in scripts.items()
            if steps
        }
        self.env.run()
        # SimPy ends quietly when processes wait for ever; that must not pass for a finished plan.
        if stalled := [craft for craft, process in processes.items() if process.is_alive]:
            raise RuntimeError(f"the simulation stalled with {', '.join(stalled[:5])} waiting")
        self._follow_stays()
        return self.trace

    def _follow_stays(self) -> None:
        """Craft that meet in mid-flight rest on an orbit of their own, which may be too low."""
        for history in self.trace.craft.values():
            until_s = self.trace.scenario.duration_s if history.lost_s is None else history.lost_s
            for move in reversed(history.moves):
                made_up = move.reached not in self.trace.points
                if move.reached and made_up and until_s > move.arrive_s:
                    move.note_lowest(move.reached, move.arrive_s, until_s)
                until_s = move.depart_s

    def live(self, vehicle: Vehicle, steps: list[Step]) -> Process:
        for step in steps:
            yield Turn(self.env, step.tick, step.rank)
            if len(step.craft) == 1:
                self.take(vehicle, step, step.t_s)
            elif meeting := self._meetings.pop(step.rank, None):
                self.take(vehicle, step, step.t_s)
                meeting.succeed()
            else:
                yield self._meetings.setdefault(step.rank, self.env.event())

    def take(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        getattr(self, _HANDLERS[step.phase])(vehicle, step, t_s)

    def depart(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        leg = cast(Leg, self.actions[step.action])
        if not self._refused(vehicle, step, t_s):
            move = self.begin("leg", vehicle, step.action, leg.to, t_s)
            move.arrive_s = leg.arrive_s
            self.under_way[step.action] = move
            vehicle.legs.append(move)
            vehicle.follow(vehicle.conic, t_s)

    def burn(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        burns = cast(Leg, self.actions[step.action]).burns
        if burns and step.action in self.under_way:
            self.fire(vehicle, step.action, burns[step.burn])

    def fire(self, vehicle: Vehicle, action: int, burn: Burn) -> None:
        if vehicle.conic is None:
            return
        share = vehicle.burn("burn", burn.size_mps, burn.t_s, action)
        x, y, z = burn.dv_mps
        dv_mps = burn.dv_mps if self._forgiving else (share * x, share * y, share * z)
        vehicle.follow(vehicle.conic.after_burn(burn.t_s, dv_mps), burn.t_s)

    def arrive(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        if move := self.under_way.pop(step.action, None):
            move.arrive_s = t_s
            host = self.vehicles.get(move.to)
            self.settle(vehicle, move, self.find(move))
            if host and move.reached and not move.target_away and not host.lost:
                self.dock(vehicle, host, move)

    def settle(self, vehicle: Vehicle, move: Move, target: Conic | None) -> None:
        """Measure the miss and end the leg, sharing the target's state if it is near enough."""
        if target and vehicle.conic:
            move.miss_m, move.miss_mps = vehicle.conic.gap(target, move.arrive_s)
            excused = self._forgiving and not move.target_away
            if excused or self.trace.within(move.miss_m, move.miss_mps):
                move.reached = target
        vehicle.follow(vehicle.conic, move.arrive_s)
        vehicle.legs.remove(move)
        vehicle.follow(move.reached or vehicle.conic, move.arrive_s)
        vehicle.arrived_s, vehicle.docked_with = move.arrive_s, ()

    def enter(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        if self._refused(vehicle, step, t_s):
            return
        host = self.vehicles[cast(Enter, self.actions[step.action]).at]
        move = self.begin("enter", vehicle, step.action, host.craft.id, t_s)
        move.reached = self.find(move)
        vehicle.burn("entry", vehicle.craft.entry_dv_mps, t_s, step.action)
        vehicle.follow(move.reached, t_s)
        vehicle.arrived_s = t_s
        if not move.target_away:
            self.dock(vehicle, host, move)

    def exit(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        if not self._refused(vehicle, step, t_s):
            self.begin("exit", vehicle, step.action, "", t_s)
            vehicle.burn("exit", vehicle.craft.exit_dv_mps, t_s, step.action)
            vehicle.follow(None, t_s)

    def lose(self, vehicle: Vehicle, step: Step | None, t_s: float) -> None:
        if vehicle.lost:
            return
        vehicle.history.lost_s = t_s
        vehicle.follow(vehicle.conic, t_s)
        while vehicle.legs:
            move = self.under_way.pop(vehicle.legs.pop().action)
            move.arrive_s, move.cut_short = t_s, True
        vehicle.follow(vehicle.conic, t_s)
        for pumping in list(vehicle.pumpings):
            if t_s < pumping.end_s:
                pumping.wanted_kg *= (t_s - pumping.start_s) / (pumping.end_s - pumping.start_s)
            self.close_pump(pumping.action, min(t_s, pumping.end_s))

    def start_pump(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        transfer = cast(Transfer, self.actions[step.action])
        if not any(self._refused(self.vehicles[craft], step, t_s) for craft in step.craft):
            self.open_pump(
                Pumping(
                    step.action,
                    transfer.giver,
                    transfer.receiver,
                    t_s,
                    transfer.end_s,
                    transfer.fuel_kg,
                )
            )
            if step.action not in self.timed:
                self.close_pump(step.action, transfer.end_s)

    def stop_pump(self, vehicle: Vehicle, step: Step, t_s: float) -> None:
        self.close_pump(step.action, t_s)

    def open_pump(self, pumping: Pumping) -> None:
        pair = giver, receiver = self.vehicles[pumping.giver], self.vehicles[pumping.receiver]
        self.trace.pumpings.append(pumping)
        pumping.last_moves = tuple(each.last_move for each in pair if each.last_move)
        pumping.gap_m, speed_mps = float("inf"), 0.0
        if giver.conic and receiver.conic:
            pumping.gap_m, speed_mps = giver.conic.gap(receiver.conic, pumping.start_s)
        pumping.resting_at = tuple(each.conic for each in pair if not each.legs)
        pumping.together = len(pumping.resting_at) == 2 and self.trace.within(
            pumping.gap_m, speed_mps
        )
        later = max(pair, key=lambda each: each.arrived_s)
        pumping.docked_s = later.arrived_s + self.operations.dock_s
        other = receiver if later is giver else giver
        if pumping.together and later.last_move and other.craft.id not in later.docked_with:
            pumping.docking_from_s = later.arrived_s
            self.pay_docking(later, other, pumping.start_s, pumping.action)
        requests = []
        for each in pair:
            if pumping.together or self._forgiving:
                requests += self._take_port(each, pumping)
            each.pumpings.append(pumping)
            if pumping.together:
                each.hold(pumping.end_s + self.operations.undock_s, pumping.action)
        self._pumping[pumping.action] = pumping, requests

    def close_pump(self, action: int, t_s: float) -> None:
        if action not in self._pumping:
            return
        pumping, requests = self._pumping.pop(action)
        pair = giver, receiver = self.vehicles[pumping.giver], self.vehicles[pumping.receiver]
        pumping.end_s = t_s
        for request in requests:
            request.resource.release(request)
        for each in pair:
            each.pumpings.remove(pumping)
            if each.held_by == action:
                each.free_s = t_s + self.operations.undock_s
        if pumping.together or self._forgiving:
            pumping.moved_kg = giver.pump("give", pumping.wanted_kg, pumping)
            sent_kg = pumping.wanted_kg if self._forgiving else pumping.moved_kg
            pumping.lost_kg = min(sent_kg, self.operations.transfer_loss_kg)
            receiver.pump("receive", sent_kg - pumping.lost_kg, pumping)

    def begin(
        self,
        kind: Literal["leg", "enter", "exit"],
        vehicle: Vehicle,
        action: int,
        to: str,
        t_s: float,
    ) -> Move:
        move = Move(kind, action, vehicle.craft.id, to, t_s, t_s, origin=vehicle.conic)
        move.free_s, move.held_by = vehicle.free_s, vehicle.held_by
        move.during = vehicle.legs[-1].action if vehicle.legs else None
        vehicle.free_s, vehicle.held_by = t_s, None
        self.trace.moves.append(move)
        vehicle.history.moves.append(move)
        return move

    def dock(self, visitor: Vehicle, host: Vehicle, move: Move) -> None:
        move.docked = True
        self.pay_docking(visitor, host, move.arrive_s, move.action)
        for each in (visitor, host):
            each.hold(
                move.arrive_s + self.operations.dock_s + self.operations.undock_s, move.action
            )

    def pay_docking(self, vehicle: Vehicle, host: Vehicle, t_s: float, action: int) -> None:
        vehicle.docked_with += (host.craft.id,)
        host.docked_with += (vehicle.craft.id,)
        if self.operations.docking_dv_mps:
            vehicle.burn("docking", self.operations.docking_dv_mps, t_s, action)

    def find(self, move: Move) -> Conic | None:
        """The path of what `move` goes to, noting whether a craft is there to be met."""
        if (host := self.vehicles.get(move.to)) is None:
            return self._destination(move)
        slack_s = self.trace.tolerances.time_s
        flying = any(leg.arrive_s > move.arrive_s + slack_s for leg in host.legs)
        # A visitor already on its way when its host failed is not to blame.
        dead = host.history.lost_s is not None and host.history.lost_s <= move.depart_s + slack_s
        if flying or dead or host.conic is None:
            move.target_away, move.target_move = True, host.last_move
        elif host.lost and host.last_move and host.last_move.cut_short:
            return self._destination(host.last_move)
        return host.conic

    def _destination(self, move: Move) -> Conic | None:
        point = slot_orbit(move.to, self.trace.scenario)
        return self.trace.path(point) if point else self.vehicles[move.to].conic

    def _take_port(self, vehicle: Vehicle, pumping: Pumping) -> list[Request]:
        """Hold the docking port, or note who has it: waiting would hide the clash."""
        timed = pumping.action in self.timed
        if not (timed or vehicle.pumpings):
            return []
        request = vehicle.port.request()
        if request.triggered:
            return [request]
        request.cancel()
        user = vehicle.port.users[0]
        holder = next(each for each in vehicle.pumpings if user in self._pumping[each.action][1])
        # An instant transfer can share the first instant of a timed one.
        if timed or pumping.end_s > holder.start_s + self.trace.tolerances.time_s:
            pumping.port_taken = vehicle.craft.id, holder
        return []

    def _refused(self, vehicle: Vehicle, step: Step, t_s: float) -> bool:
        reason: Literal["lost", "outside", "inside", "depot", "resident"]
        if vehicle.lost:
            reason = "lost"
        elif step.phase is Phase.START_PUMP:
            return False
        elif step.phase is not Phase.DEPART and vehicle.craft.orbit is not None:
            reason = "resident"
        elif vehicle.craft.kind == "depot":
            reason = "depot"
        elif step.phase is Phase.ENTER and vehicle.history.moves:
            reason = "inside"
        elif step.phase is not Phase.ENTER and vehicle.conic is None:
            reason = "outside"
        else:
            return False
        self.trace.refusals.append(Refusal(step.action, vehicle.craft.id, t_s, reason))
        return True
