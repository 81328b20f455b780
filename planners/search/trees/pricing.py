"""Prices trees quickly, with the best timing of each on a grid.

Working backwards, the fuel that a craft needs is a function of the time at which it may leave.
A stop adds what the host needs; a leg takes the best of its possible lengths. Subtrees are
remembered, so a small change to a tree costs only the path from there to its root.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planners.arrays import Floats, Ints
from planners.legs.geometry import Pairing
from planners.problem.fleet import Fleet
from planners.search.trees.demand import Demand, Forest, Supply

_MEMORY_FLOATS = 8_000_000
_WORTHWHILE = 0.997  # A longer leg is an option only if it is at least this much cheaper.


@dataclass(frozen=True, slots=True, eq=False)
class Need:
    """The fuel that a carrier needs for the rest of its work, by the step at which it is free."""

    fuel_kg: Floats
    satellites: int  # That end with this fuel, the carrier included.
    gain_kg: float  # What they all end with, less what all but the carrier had.


class Grid:
    """The mission's time in equal steps, and what each leg costs by its number of steps."""

    def __init__(self, fleet: Fleet, steps: int) -> None:
        self.fleet, self.supply = fleet, Supply(fleet)
        self.times_s: Floats = np.linspace(fleet.now_s, fleet.deadline_s, steps + 1)
        self.step_s = (fleet.deadline_s - fleet.now_s) / steps
        # A servicer from outside has its first stay still before it, and no leg that counts it.
        outside = np.array([place is None for place in fleet.start])
        waits = (
            self.supply.ready_s + outside * fleet.operations.dock_s - fleet.now_s
        ) / self.step_s
        self.ready_step: list[int] = np.minimum(np.round(waits), steps).astype(int).tolist()
        self._prices: dict[object, Floats] = {}
        self._options: dict[tuple[int, int, float], tuple[Ints, Floats]] = {}
        self._home_dv: dict[tuple[int, int], Floats] = {}

    def options(self, carrier: int, origin: int, host: int) -> tuple[Ints, Floats]:
        """Steps from leaving `origin` to leaving `host`, pumping aside, and the mass ratio."""
        fleet = self.fleet
        key = origin, host, fleet.craft[carrier].exhaust_velocity_mps
        if key not in self._options:
            dv_mps = self._price(fleet.between(origin, host), fleet.handling_s)
            with np.errstate(divide="ignore", invalid="ignore"):
                rung = np.floor(np.log(np.maximum(dv_mps, 1e-9)) / np.log(_WORTHWHILE))
                better = np.diff(np.maximum.accumulate(rung), prepend=-np.inf) > 0
            steps = np.flatnonzero(better & (dv_mps < 3 * key[2]))
            growth = np.exp((dv_mps[steps] + fleet.operations.docking_dv_mps) / key[2])
            self._options[key] = steps, growth[:, None]
        return self._options[key]

    def home_dv(self, carrier: int, origin: int) -> Floats:
        """By the step at which it leaves."""
        fleet = self.fleet
        if (carrier, origin) not in self._home_dv:
            pairing = fleet.homeward(origin, carrier)
            if fleet.home[carrier] is None:
                dv_mps = np.full(len(self.times_s), fleet.craft[carrier].exit_dv_mps)
            elif pairing.same_point:
                dv_mps = np.zeros(len(self.times_s))
            elif fleet.calendar.restricted[carrier]:
                dv_mps = fleet.leg_dv(carrier, pairing, self.times_s, fleet.deadline_s)
            else:
                dv_mps = self._price(pairing, 0.0)[::-1]
            self._home_dv[carrier, origin] = dv_mps + fleet.home_docking_mps(carrier) * (dv_mps > 0)
        return self._home_dv[carrier, origin]

    def _price(self, pairing: Pairing, less_s: float) -> Floats:
        circular = bool(pairing.on_one_circle)
        shape = (pairing.unit_m, pairing.lead) if circular else pairing
        key = less_s, *(round(float(field), 9) for field in shape)
        if key not in self._prices:
            windows_s = self.times_s - self.fleet.now_s - less_s
            # Between different orbits the start matters a little; the middle stands for all.
            starts_s = (self.fleet.now_s + self.fleet.deadline_s - windows_s) / 2
            self._prices[key] = self.fleet.legs.estimate(pairing, starts_s, windows_s).dv_mps
        return self._prices[key]


class Pricer:
    def __init__(self, grid: Grid, demand: Demand) -> None:
        self.grid, self.demand, self.fleet = grid, demand, grid.fleet
        self._known: dict[tuple[object, ...], Need] = {}
        self._size = size = len(grid.times_s)
        self._steps = np.arange(size)
        self._buffer = np.full(2 * size, np.inf)
        self._later = sliding_window_view(self._buffer, size)  # Row k: the buffer k steps on.
        self._pumps = bool(np.isfinite(self.fleet.flow_kgps).any())
        self._hindered: list[bool] = self.fleet.calendar.restricted.tolist()

    def root_need(self, forest: Forest, root: int) -> tuple[float, Need]:
        """The fuel that a root must start with."""
        need = self.need(forest, root, root=True)
        return float(need.fuel_kg[self.grid.ready_step[root]]), need

    def need(self, forest: Forest, carrier: int, *, root: bool = False) -> Need:
        if len(self._known) * self._size > _MEMORY_FLOATS:
            self._known.clear()
        return self._chain(forest, carrier, root)[-1]

    def leave_times(self, forest: Forest, root: int) -> dict[int, float]:
        """When the stay at each stop of the root's tree ends, in the best timing."""
        times_s: dict[int, float] = {}
        waiting = [(root, self.grid.ready_step[root])]
        while waiting:
            carrier, step = waiting.pop()
            onward, origin = self._chain(forest, carrier, carrier == root)[-2::-1], carrier
            for host, rest in zip(forest[carrier], onward, strict=True):
                brings_kg, leaves = self._arrival(carrier, host, rest, self.need(forest, host))
                if self.fleet.start[origin] is not None:
                    lengths, costs = self._legs(carrier, origin, host, _with_waiting(brings_kg))
                    costs = (
                        costs[:, step:] if self._hindered[carrier] else costs[:, step : step + 1]
                    )
                    wait, option = divmod(int(costs.T.argmin()), len(lengths))
                    step = min(step + wait + lengths[option], self._size - 1)
                step = int(leaves[step + brings_kg[step:].argmin()])
                times_s[host], origin = float(self.grid.times_s[step]), host
                waiting.append((host, step))
        return times_s

    def _chain(self, forest: Forest, carrier: int, root: bool) -> list[Need]:
        """The carrier's needs after its last stop, after the one before, ... and at its start."""
        stops, known = forest[carrier], self._known
        key: tuple[object, ...] = (carrier, stops[-1] if stops else carrier, root)
        need = known.get(key) or known.setdefault(key, self._home(carrier, stops, root))
        chain = [need]
        for number in range(len(stops) - 1, -1, -1):
            host, origin = stops[number], stops[number - 1] if number else carrier
            theirs = self._chain(forest, host, False)[-1]
            key = (origin, theirs, need)
            need = known.get(key) or known.setdefault(
                key, self._visit(carrier, origin, host, need, theirs)
            )
            chain.append(need)
        return chain

    def _home(self, carrier: int, stops: tuple[int, ...], root: bool) -> Need:
        fleet = self.fleet
        busy = bool(stops) or fleet.start[carrier] not in (None, fleet.home[carrier])
        end_kg = self.demand.end_kg(carrier, root=root, busy=busy)
        dv_mps = (
            self.grid.home_dv(carrier, stops[-1] if stops else carrier)
            if busy
            else 0 * self.grid.times_s
        )
        return Need(
            fleet.fuel_before(carrier, dv_mps, end_kg),
            fleet.craft[carrier].kind == "satellite",
            end_kg,
        )

    def _visit(self, carrier: int, origin: int, host: int, onward: Need, theirs: Need) -> Need:
        fleet = self.fleet
        brings_kg = self._arrival(carrier, host, onward, theirs)[0]
        if self._pumps or self._hindered[carrier] or self._hindered[host]:
            brings_kg = _with_waiting(brings_kg)
        if fleet.start[origin] is None:
            dv_mps = fleet.craft[carrier].entry_dv_mps + fleet.operations.docking_dv_mps
            fuel_kg = fleet.fuel_before(carrier, dv_mps, brings_kg)
        else:
            fuel_kg = self._legs(carrier, origin, host, brings_kg)[1].min(axis=0, initial=np.inf)
            fuel_kg -= fleet.craft[carrier].dry_mass_kg
            fuel_kg = _with_waiting(fuel_kg) if self._hindered[carrier] else fuel_kg
        gain_kg = onward.gain_kg + theirs.gain_kg - fleet.craft[host].fuel_kg
        return Need(fuel_kg, onward.satellites + theirs.satellites, gain_kg)

    def _arrival(self, carrier: int, host: int, onward: Need, theirs: Need) -> tuple[Floats, Ints]:
        """What to bring by the step before pumping, and the step at which both then leave."""
        fleet, grid = self.fleet, self.grid
        brings_kg, amount_kg = self.demand.stop(carrier, host, onward.fuel_kg, theirs.fuel_kg)
        hindered = self._hindered[carrier] or self._hindered[host]
        if not (self._pumps or hindered):
            return brings_kg, self._steps
        pump_s = fleet.pump_s(carrier, host, amount_kg)
        for craft in (carrier, host) if hindered else ():
            arrive_s = np.maximum(grid.times_s - pump_s - fleet.handling_s, fleet.now_s)
            brings_kg[~fleet.calendar.is_clear(craft, arrive_s, grid.times_s)] = np.inf
        begins = self._steps - np.minimum(pump_s / grid.step_s + 0.6, self._size).astype(np.intp)
        order = np.argsort(-brings_kg, kind="stable")  # The cheapest is written last, and stays.
        order = order[begins[order] >= 0]
        by_start, leaves = np.full(self._size, np.inf), self._steps.copy()
        by_start[begins[order]], leaves[begins[order]] = brings_kg[order], order
        return by_start, leaves

    def _legs(self, carrier: int, origin: int, host: int, brings_kg: Floats) -> tuple[Ints, Floats]:
        """The lengths that the leg may have, and the mass at departure by length and step."""
        lengths, growth = self.grid.options(carrier, origin, host)
        np.add(brings_kg, self.fleet.craft[carrier].dry_mass_kg, out=self._buffer[: self._size])
        masses = self._later[lengths]
        masses *= growth
        if self._hindered[carrier]:
            start_s = self.grid.times_s
            end_s = start_s + lengths[:, None] * self.grid.step_s - self.fleet.handling_s
            masses[~self.fleet.calendar.is_clear(carrier, start_s, end_s)] = np.inf
        return lengths, masses


def _with_waiting(fuel_kg: Floats) -> Floats:
    return np.minimum.accumulate(fuel_kg[::-1])[::-1]
