"""Exact maximum-weight matching in large, dense graphs.

The blossom algorithm is cubic, so it is given only the edges that can matter. Prices on the
vertices that cover every edge bound the optimum from above, and an edge whose prices exceed its
weight by more than the gap to a known matching is in no optimal one. The prices are the duals
of the fractional matching, found by column generation.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import rustworkx
from scipy.optimize import linprog
from scipy.sparse import coo_array, csc_array
from scipy.sparse.csgraph import connected_components

from planners.arrays import Floats, Ints
from planners.progress import bar

_SMALL = 4000  # Edges that the blossom algorithm takes in its stride.
TrueWeights = Callable[[Ints], Floats]


def max_weight_matching(
    one: Ints,
    other: Ints,
    weight: Floats,
    true_weights: TrueWeights | None = None,
    *,
    prove: bool = True,
) -> Ints:
    """The chosen edges. With `true_weights`, `weight` need only be an upper bound.

    Without `prove`, it stops at the best matching among the edges that the prices favour.
    """
    edges = np.flatnonzero(weight > 0)
    if not len(edges):
        return edges
    size = int(max(one.max(), other.max())) + 1
    links = coo_array(
        (np.ones(len(edges), dtype=np.int8), (one[edges], other[edges])), shape=(size, size)
    )
    group = connected_components(links, directed=False)[1][one[edges]]
    order = np.argsort(group, kind="stable")
    chosen = []
    with bar("Matching", len(edges), "pair") as progress:
        for part in np.split(edges[order], np.flatnonzero(np.diff(group[order])) + 1):
            graph = _Graph(one[part], other[part], weight[part], part, true_weights)
            chosen.append(part[graph.match(prove)])
            progress.update(len(part))
    return np.sort(np.concatenate(chosen))


class _Graph:
    def __init__(
        self, one: Ints, other: Ints, weight: Floats, names: Ints, true_weights: TrueWeights | None
    ) -> None:
        used = np.bincount(np.concatenate([one, other])) > 0
        number = np.cumsum(used) - 1
        self._one, self._other, self._size = number[one], number[other], int(used.sum())
        self._scale = float(weight.max())
        self._weight = weight / self._scale
        self._names, self._true_weights = names, true_weights
        self._known = np.full(len(weight), true_weights is None)

    def match(self, prove: bool) -> Ints:
        if len(self._weight) <= _SMALL:
            return self._blossom(np.arange(len(self._weight)))
        prices = self._prices(1e-9 if prove else 1e-5)
        slack = self._slack(prices)
        found = self._blossom(self._tightest(slack, np.flatnonzero(self._known), 4))
        if not prove:
            return found
        # Edges left slightly uncovered by the solver's tolerance widen the gap.
        gap = prices.sum() - self._weight[found].sum() + self._size * max(0.0, -slack.min()) + 1e-12
        self._learn(np.flatnonzero(slack <= gap))
        return self._blossom(np.flatnonzero(self._slack(prices) <= gap))

    def _prices(self, tolerance: float) -> Floats:
        prices: Floats = np.zeros(self._size)
        for _ in range(8):  # A first guess: each vertex moves towards what it could ask.
            asks = np.zeros(self._size)
            np.maximum.at(asks, self._one, self._weight - prices[self._other])
            np.maximum.at(asks, self._other, self._weight - prices[self._one])
            prices = (prices + asks) / 2
        slack = self._slack(prices)
        near = np.flatnonzero(
            slack <= np.quantile(slack[::7], min(1, 60 * self._size / len(slack)))
        )
        columns = self._tightest(slack, near, 8)
        for rounds in range(1000):
            self._learn(columns)
            prices = self._duals(columns)
            slack = self._slack(prices)
            slack[columns] = np.maximum(slack[columns], 0)
            wanted = np.flatnonzero(slack < -tolerance)
            if not len(wanted):
                break
            if rounds < 30:  # Dropping columns could cycle, so in the end all are kept.
                columns = self._tightest(slack, columns, 6, keep=1e-9)
            columns = np.union1d(columns, self._tightest(slack, wanted, 4))
        return prices

    def _duals(self, columns: Ints) -> Floats:
        ends = np.stack([self._one[columns], self._other[columns]], axis=1).ravel()
        shape = self._size, len(columns)
        incidence: Any = csc_array(
            (np.ones(len(ends)), ends, np.arange(0, len(ends) + 1, 2)), shape=shape
        )
        gains = 1e3 * np.maximum(self._weight[columns], 0)  # Scaled past the solver's tolerance.
        solved = linprog(
            -gains, A_ub=incidence, b_ub=np.ones(self._size), options={"presolve": False}
        )
        return np.asarray(np.maximum(-solved.ineqlin.marginals / 1e3, 0))

    def _slack(self, prices: Floats) -> Floats:
        return np.asarray(prices[self._one] + prices[self._other] - self._weight)

    def _tightest(self, slack: Floats, among: Ints, count: int, keep: float = 1e-9) -> Ints:
        """The `count` edges of least slack at each vertex, and all that are exactly tight."""
        among = among[np.argsort(slack[among])]
        ends = np.stack([self._one[among], self._other[among]], axis=1).ravel()
        order = np.argsort(ends.astype(np.uint16 if self._size < 2**16 else np.intp), kind="stable")
        rank = (
            np.arange(len(ends)) - np.searchsorted(ends[order], np.arange(self._size))[ends[order]]
        )
        return np.union1d(among[order[rank < count] // 2], among[np.abs(slack[among]) <= keep])

    def _learn(self, edges: Ints) -> None:
        unknown = edges[~self._known[edges]]
        if len(unknown) and self._true_weights:
            self._weight[unknown] = self._true_weights(self._names[unknown]) / self._scale
            self._known[unknown] = True

    def _blossom(self, edges: Ints) -> Ints:
        self._learn(edges)
        edges = edges[self._weight[edges] > 0]
        whole = np.ceil(self._weight * 2.0**52)  # The algorithm works in integers.
        graph: rustworkx.PyGraph[None, int] = rustworkx.PyGraph()
        graph.add_nodes_from([None] * self._size)
        ends = self._one[edges].tolist(), self._other[edges].tolist()
        graph.add_edges_from(list(zip(*ends, edges.tolist(), strict=True)))
        matched = rustworkx.max_weight_matching(graph, weight_fn=lambda edge: int(whole[edge]))
        return np.array([graph.get_edge_data(*pair) for pair in matched], dtype=np.intp)
