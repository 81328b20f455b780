"""What a servicer's route costs when time has a price.

With a price on time, each leg can choose its own length: the one at which a little more time
would save just what it costs. That makes a route quick to price, and the price is then set so
that the route fills the mission.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planners.arrays import Floats
from planners.legs.geometry import Pairing
from planners.problem.fleet import Fleet

# Deliveries and depots, in the order visited. A client's first delivery has the client's own
# index; further ones are numbered after the craft.
Route = tuple[int, ...]

_PRICES_MPS_PER_S = np.geomspace(1e-10, 1e1, 77)
_PER_LOG = (len(_PRICES_MPS_PER_S) - 1) / math.log(_PRICES_MPS_PER_S[-1] / _PRICES_MPS_PER_S[0])
_LACK_PENALTY = 5.0
_HOME = -1
_DELIVERED = 0.9  # A need beyond this share of the largest tank is brought in equal parts.
_MOST_PARTS = 12


class Leg(NamedTuple):
    amount_kg: float  # Pumped at its end.
    kg_per_mps: float


class Cost(NamedTuple):
    burnt_kg: float
    lack_kg: float  # Beyond what a tank or a depot holds.
    time_s: float

    def total(self, kg_per_s: float) -> float:
        return self.burnt_kg + _LACK_PENALTY * self.lack_kg + kg_per_s * self.time_s


class Costs:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.need_kg: list[float] = (fleet.required_kg - fleet.fuel_kg).tolist()
        self.host = list(range(len(fleet.craft)))
        holds_kg = fleet.capacity_kg if fleet.depots else fleet.fuel_kg
        tankful_kg = max(1e-9, _DELIVERED * (holds_kg - fleet.keep_kg)[fleet.tankers].max())
        for client in fleet.needy:
            parts = min(max(1, math.ceil(self.need_kg[client] / tankful_kg)), _MOST_PARTS)
            self.need_kg[client] /= parts
            self.need_kg += [self.need_kg[client]] * (parts - 1)
            self.host += [client] * (parts - 1)
        self._tables: dict[tuple[int, int, int], tuple[list[float], list[float]]] = {}
        self._flow_kgps: list[float] = fleet.flow_kgps.tolist()
        self._stock_kg = {
            depot: float(fleet.fuel_kg[depot] - fleet.keep_kg[depot]) / len(fleet.tankers)
            for depot in fleet.depots
        }

    def of(
        self, servicer: int, route: Route, kg_per_s: float, legs: list[Leg] | None = None
    ) -> Cost:
        """Works backwards, loading at each depot only what lasts until the next.

        `legs`, if given, is filled from the last leg (the one home) to the first.
        """
        fleet, craft = self.fleet, self.fleet.craft[servicer]
        outside, operations = fleet.start[servicer] is None, fleet.operations
        if outside and not route:
            return Cost(0.0, 0.0, 0.0)
        dry_kg, exhaust_mps = craft.dry_mass_kg, craft.exhaust_velocity_mps
        fuel_kg = float(fleet.keep_kg[servicer])
        burnt_kg = lack_kg = time_s = amount_kg = 0.0
        drawn_kg: dict[int, float] = {}
        target, docking_mps = _HOME, 0.0
        for number in range(len(route) - 1, -2, -1):
            stop = route[number] if number >= 0 else servicer
            origin = self.host[stop]
            kg_per_mps = (dry_kg + fuel_kg) / exhaust_mps
            if target == _HOME and fleet.home[servicer] is None:
                dv_mps = craft.exit_dv_mps
            elif number < 0 and outside:
                dv_mps = craft.entry_dv_mps
            else:
                dvs, times = self._table(servicer, origin, target)
                rung = _PER_LOG * math.log(kg_per_s / kg_per_mps / _PRICES_MPS_PER_S[0] + 1e-30)
                rung = min(max(int(rung + 0.5), 0), len(dvs) - 1)
                dv_mps, time_s = dvs[rung], time_s + times[rung]
            growth = math.expm1(min(5.0, (dv_mps + docking_mps) / exhaust_mps))
            burn_kg = (dry_kg + fuel_kg) * growth
            if legs is not None:
                legs.append(Leg(amount_kg, kg_per_mps * (1 + growth)))
            burnt_kg, fuel_kg = burnt_kg + burn_kg, fuel_kg + burn_kg
            if number < 0:
                break
            starts_here = number == 0 and fleet.start[servicer] == fleet.start[origin]
            if origin in self._stock_kg:
                lack_kg += max(0.0, fuel_kg - craft.capacity_kg)
                # It comes with its reserve, unless this is where it starts.
                had_kg = min(fuel_kg, craft.fuel_kg) if starts_here else craft.reserve_kg
                amount_kg, fuel_kg = fuel_kg - had_kg + operations.transfer_loss_kg, had_kg
                drawn_kg[origin] = drawn_kg.get(origin, 0.0) + amount_kg
            else:
                amount_kg = self.need_kg[stop] + operations.transfer_loss_kg
                fuel_kg += amount_kg
            time_s += fleet.handling_s + amount_kg / min(craft.flow_kgps, self._flow_kgps[origin])
            target, docking_mps = origin, 0.0 if starts_here else operations.docking_dv_mps
        lack_kg += max(0.0, fuel_kg - craft.fuel_kg)
        lack_kg += sum(max(0.0, kg - self._stock_kg[depot]) for depot, kg in drawn_kg.items())
        return Cost(burnt_kg, lack_kg, time_s)

    def price_of_time(self, servicer: int, route: Route) -> float:
        """The lowest at which the route fits into the mission."""
        low, high = 1e-12, 10.0
        for _ in range(18):
            middle = math.sqrt(low * high)
            fits = (
                self.of(servicer, route, middle).time_s <= self.fleet.deadline_s - self.fleet.now_s
            )
            low, high = (low, middle) if fits else (middle, high)
        return high

    def _table(self, servicer: int, origin: int, target: int) -> tuple[list[float], list[float]]:
        key = origin, target, servicer if target == _HOME else 0
        if key not in self._tables:
            fleet = self.fleet
            pairing = (
                fleet.homeward(origin, servicer)
                if target == _HOME
                else fleet.between(origin, target)
            )
            dv_mps, time_s = self._best_lengths(pairing)
            self._tables[key] = dv_mps.tolist(), time_s.tolist()
        return self._tables[key]

    def _best_lengths(self, pairing: Pairing) -> tuple[Floats, Floats]:
        """For each price, averaged over where in its orbit the craft may be when it is free."""
        fleet, period_s = self.fleet, float(2 * np.pi / pairing.rate_ps)
        if pairing.same_point:
            return 0 * _PRICES_MPS_PER_S, 0 * _PRICES_MPS_PER_S
        span_s = fleet.deadline_s - fleet.now_s
        longer_s = np.geomspace(4.5 * period_s, max(span_s, 5 * period_s), 14)
        windows_s = np.minimum(np.concatenate([np.arange(2, 9) * period_s / 2, longer_s]), span_s)
        starts_s = fleet.now_s + span_s / 3 + period_s * np.array([[0.0], [1 / 6], [1 / 3]])
        price = fleet.legs.estimate(pairing, starts_s, windows_s)
        dv_mps = np.minimum(price.dv_mps, 1e5)
        best = (dv_mps + _PRICES_MPS_PER_S[:, None, None] * price.used_s).argmin(axis=2)
        rows = np.arange(len(starts_s))
        return dv_mps[rows, best].mean(axis=1), price.used_s[rows, best].mean(axis=1)
