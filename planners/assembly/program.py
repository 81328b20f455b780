"""A linear program that is written down as plain arithmetic, and solved by SciPy's HiGHS."""

from __future__ import annotations

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from planners.arrays import Floats

_MOST_NODES = 300


class Linear:
    """A constant, plus a multiple of each of some variables. Plain floats mix with it."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[int, float], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant

    def __add__(self, other: Quantity) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other)
        terms = dict(self.terms)
        for variable, factor in other.terms.items():
            terms[variable] = terms.get(variable, 0.0) + factor
        return Linear(terms, self.constant + other.constant)

    def __mul__(self, factor: float) -> Linear:
        return Linear({v: k * factor for v, k in self.terms.items()}, self.constant * factor)

    def __sub__(self, other: Quantity) -> Linear:
        return self + other * -1.0

    def __rsub__(self, other: float) -> Linear:
        return self * -1.0 + other

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # A NumPy float on the left must leave the sum to this class.


Quantity = Linear | float


class Solution(NamedTuple):
    """The value of each variable, and the price of each of the extra rows."""

    values: Floats
    prices: Floats

    def of(self, quantity: Quantity) -> float:
        """What a quantity comes to."""
        if not isinstance(quantity, Linear):
            return quantity
        return float(quantity.constant + sum(k * self.values[v] for v, k in quantity.terms.items()))


class Program:
    """Variables and constraints. If it is `elastic`, those that are soft may be broken, and
    `breaches` lists by how much.
    """

    def __init__(self, *, elastic: bool = False) -> None:
        self.elastic = elastic
        self.breaches: list[Linear] = []
        self._bounds: list[list[float]] = []
        self._switches: list[int] = []
        self._zero: list[Linear] = []
        self._positive: list[Linear] = []
        self._possible = True

    def copy(self) -> Program:
        """A program that can be given more variables without changing this one."""
        twin = copy.copy(self)
        twin._bounds = list(self._bounds)
        return twin

    def variable(self, low: float = -math.inf, high: float = math.inf) -> Linear:
        """A new variable within bounds."""
        self._bounds.append([low, high])
        return Linear({len(self._bounds) - 1: 1.0})

    def switch(self) -> Linear:
        """A new variable that is 0 or 1. The first solution settles it for good."""
        self._switches.append(len(self._bounds))
        return self.variable(0.0, 1.0)

    def named(self, quantity: Quantity) -> Quantity:
        """The same as one variable, which keeps later rows short."""
        if not isinstance(quantity, Linear):
            return quantity
        variable = self.variable()
        self._zero.append(quantity - variable)
        return variable

    def size(self, quantity: Linear) -> Linear:
        """A variable that equals the absolute value of `quantity` once it is minimized."""
        size = self.variable(0.0)
        self._positive += [size - quantity, size + quantity]
        return size

    def highest(self, quantity: Quantity) -> float:
        """The most that the bounds of its variables allow a quantity to be."""
        if not isinstance(quantity, Linear):
            return quantity
        ends = (k * self._bounds[v][int(k > 0)] for v, k in quantity.terms.items() if k)
        return quantity.constant + sum(ends)

    def at_least(self, quantity: Quantity, least: float, *, soft: bool = False) -> None:
        """Require `quantity >= least`."""
        if not isinstance(quantity, Linear):
            self._possible &= quantity >= least - 1e-7 or (soft and self.elastic)
        elif soft and self.elastic:
            self.breaches.append(self.variable(0.0))
            self._positive.append(quantity + self.breaches[-1] - least)
        elif len(quantity.terms) == 1 and abs(factor := next(iter(quantity.terms.values()))) > 1e-9:
            bounds, limit = self._bounds[next(iter(quantity.terms))], least - quantity.constant
            if factor > 0:
                bounds[0] = max(bounds[0], limit / factor)
            else:
                bounds[1] = min(bounds[1], limit / factor)
        else:
            self._positive.append(quantity - least)

    def minimize(
        self, costs: list[Quantity], extra_rows: list[Linear] | None = None
    ) -> Solution | None:
        """The least sum of `costs` with no extra row negative; None if there is no solution."""
        bounds = np.array(self._bounds).reshape(-1, 2)
        if not self._possible or (bounds[:, 0] > bounds[:, 1] + 1e-9).any():
            return None
        if not len(bounds):
            return Solution(np.zeros(0), np.zeros(0))
        bounds[:, 0] = bounds.min(axis=1)
        cost = self._matrix([each for each in costs if isinstance(each, Linear)])[0].sum(axis=0)
        positive, limits = self._matrix(self._positive + (extra_rows or []))
        zero, offsets = self._matrix(self._zero)
        problem: Any = (cost, -positive, limits, zero, -offsets, bounds)
        if self._switches:
            whole = np.isin(np.arange(len(bounds)), self._switches).astype(int)
            limits_of_search = {"mip_max_nodes": _MOST_NODES, "mip_rel_gap": 1e-6}
            settings: Any = {"integrality": whole, "options": limits_of_search}
            found = linprog(*problem, **settings)
            if found.x is None:
                return None
            for each in self._switches:
                bounds[each] = self._bounds[each] = [float(round(found.x[each]))] * 2
            self._switches = []
        found = linprog(*problem)
        if found.status != 0 or found.x is None:
            return None
        return Solution(found.x, np.abs(found.ineqlin.marginals[len(self._positive) :]))

    def _matrix(self, rows: list[Linear]) -> tuple[Any, Floats]:  # The stubs lack sparse arrays.
        row = np.repeat(np.arange(len(rows), dtype=np.int32), [len(each.terms) for each in rows])
        column = np.array([variable for each in rows for variable in each.terms], dtype=np.int32)
        value = np.array([factor for each in rows for factor in each.terms.values()], dtype=float)
        matrix = coo_array((value, (row, column)), shape=(len(rows), len(self._bounds)))
        return matrix, np.array([each.constant for each in rows], dtype=float)
