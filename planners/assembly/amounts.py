"""Chooses how much each transfer moves.

Once the burns are fixed, every tank is linear in the amounts, so a linear program finds the
best ones within all reserves, capacities, flow rates and requirements.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, linprog
from scipy.sparse import coo_array

from planners.arrays import Floats
from planners.assembly.draft import Gauge, Give, Level
from planners.problem.fleet import Fleet

_TIE_BREAK = 1e-6  # Among equal plans: burn less, then pump less.
_MAX_ROUNDS = 40
_ONE = 0  # Stands among the variables for the constant 1.


class Spend(NamedTuple):
    craft: int
    dv_mps: float


class _Fuel(NamedTuple):
    """A tank's content: `scale` times one variable, plus `offset`."""

    variable: int
    scale: float
    offset: float


_Row = list[tuple[int, float]]


def choose_amounts(
    fleet: Fleet, events: Sequence[Spend | Give], levels: Sequence[Level]
) -> dict[Give, float] | None:
    """None if no amounts satisfy the limits."""
    program = _Program(fleet)
    for event in events:
        program.give(event) if isinstance(event, Give) else program.spend(event)
    return program.solve(levels)


class _Program:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._bounds: list[list[float]] = [[1.0, 1.0]]
        self._balances: list[_Row] = []
        self._tanks = [_Fuel(_ONE, 0.0, float(fuel_kg)) for fuel_kg in fleet.fuel_kg]
        self._after: dict[tuple[int, Give], _Fuel] = {}
        self._amounts: dict[Give, int] = {}
        self._possible = True

    def spend(self, event: Spend) -> None:
        craft, fleet = event.craft, self._fleet
        variable, scale, offset = self._tanks[craft]
        share = math.exp(-event.dv_mps / fleet.exhaust_mps[craft])
        offset = float(fleet.fuel_after(craft, event.dv_mps, offset))
        self._tanks[craft] = _Fuel(variable, scale * share, offset)
        if event.dv_mps:
            self._at_least(self._tanks[craft], fleet.reserve_kg[craft])

    def give(self, give: Give) -> None:
        fleet, loss_kg = self._fleet, self._fleet.operations.transfer_loss_kg
        flow_kgps = min(fleet.flow_kgps[give.giver], fleet.flow_kgps[give.receiver])
        most_kg = (
            math.inf if math.isinf(flow_kgps) else flow_kgps * (give.latest_end_s - give.start_s)
        )
        loss_kg = min(loss_kg, max(0.0, most_kg))  # No more is spilt than is pumped.
        amount = self._amounts[give] = self._variable(loss_kg, max(loss_kg, most_kg))
        for craft, sign, lost_kg, least_kg in (
            (give.giver, -1.0, 0.0, fleet.reserve_kg[give.giver]),
            (give.receiver, 1.0, loss_kg, 0.0),
        ):
            before = self._tanks[craft]
            if math.isfinite(before.offset):
                after = self._variable(least_kg, fleet.capacity_kg[craft])
                self._balances.append(
                    [*_terms(before), (amount, sign), (_ONE, -lost_kg), (after, -1)]
                )
                self._tanks[craft] = self._after[craft, give] = _Fuel(after, 1.0, 0.0)

    def solve(self, levels: Sequence[Level]) -> dict[Give, float] | None:
        for craft, tank in enumerate(self._tanks):
            if self._fleet.required_kg[craft]:
                self._at_least(tank, self._fleet.required_kg[craft])
        if not self._possible or any(low > high + 1e-9 for low, high in self._bounds):
            return None
        if not self._amounts:
            return {}
        heights = [self._variable(0.0, math.inf) for _ in levels]
        rising = [(gauge, each) for each, level in enumerate(levels) for gauge in level.gauges]
        values = None
        for _ in range(_MAX_ROUNDS):
            weights = {heights[each]: levels[each].weight for _, each in rising}
            rows = [
                [(heights[each], gauge.scale), *((v, -k) for v, k in _terms(self._read(gauge)))]
                for gauge, each in rising
            ]
            found = self._run(weights, rows)
            if found.status != 0 or found.x is None:
                break
            values = found.x
            # A gauge with a price holds its level down. It stays there while the rest rise on.
            held = np.abs(found.ineqlin.marginals) > 1e-5 if rows else np.zeros(0, dtype=bool)
            for (gauge, each), stuck in zip(rising, held, strict=True):
                if stuck:
                    self._at_least(self._read(gauge), gauge.scale * values[heights[each]] - 1e-9)
            rising = [pair for pair, stuck in zip(rising, held, strict=True) if not stuck]
            if not rising or not held.any():
                break
        if values is None:
            return None
        return {give: max(0.0, float(values[each])) for give, each in self._amounts.items()}

    def _run(self, weights: dict[int, float], rows: list[_Row]) -> OptimizeResult:
        cost = np.zeros(len(self._bounds))
        for give, amount in self._amounts.items():
            cost[amount] += _TIE_BREAK / 2 if weights else _TIE_BREAK
            if math.isinf(self._fleet.fuel_kg[give.giver]):
                cost[amount] += 10 * _TIE_BREAK if weights else 1.0
        for tank in self._tanks:  # What is left at the end was not burnt.
            cost[tank.variable] -= tank.scale * (10 * _TIE_BREAK if weights else 1.0)
        cost[list(weights)] = [-weight for weight in weights.values()]
        return linprog(
            cost,
            *self._system(rows),
            *self._system(self._balances),
            bounds=[(min(low, high), high) for low, high in self._bounds],
        )

    def _read(self, gauge: Gauge) -> _Fuel:
        return self._after[gauge.craft, gauge.after] if gauge.after else self._tanks[gauge.craft]

    def _variable(self, low: float, high: float) -> int:
        self._bounds.append([low, high])
        return len(self._bounds) - 1

    def _at_least(self, fuel: _Fuel, least_kg: float) -> None:
        if fuel.scale:
            bounds = self._bounds[fuel.variable]
            bounds[0] = max(bounds[0], (least_kg - fuel.offset) / fuel.scale)
        elif fuel.offset < least_kg - 1e-7:
            self._possible = False

    def _system(
        self, rows: list[_Row]
    ) -> tuple[Any, Floats]:  # linprog's stubs lack sparse arrays.
        """The matrix and the right-hand side. The solver would let a fixed variable stray."""
        cells = np.array([(row, *term) for row, terms in enumerate(rows) for term in terms])
        row, column = cells.reshape(-1, 3)[:, :2].astype(np.int32).T
        value, constant = cells.reshape(-1, 3)[:, 2], column == _ONE
        matrix = coo_array((value * ~constant, (row, column)), shape=(len(rows), len(self._bounds)))
        return matrix, -np.bincount(row, value * constant, len(rows)).astype(float)


def _terms(fuel: _Fuel) -> _Row:
    return [(fuel.variable, fuel.scale), (_ONE, fuel.offset)]
