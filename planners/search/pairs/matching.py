"""Exact maximum-weight matching in large, dense graphs.

The blossom algorithm is cubic, so it is given only the edges that can matter. Prices on the
vertices that cover every edge bound the optimum from above, and an edge whose prices exceed its
weight by more than the gap to a known matching is in no optimal one. The prices are the duals
of the fractional matching, which is an assignment problem.

The blossom algorithm is Edmonds's, in the form of Galil (ACM Computing Surveys 18, 1986). NetworkX
has it too, but in pure Python, where 200 satellites take as long as 1,000 do with rustworkx.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import rustworkx
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planners import deadline
from planners.arrays import Floats, Ints
from scenarios.io.progress import bar

EXACT_UP_TO = 3000
_TIGHT = 1e-9
_SMALL = 2000  # Edges that the blossom algorithm takes in its stride.
TrueWeights = Callable[[Ints], Floats]


def max_weight_matching(
    one: Ints, other: Ints, weight: Floats, true_weights: TrueWeights | None = None
) -> Ints:
    """The chosen edges. With `true_weights`, `weight` need only be an upper bound.

    If more than EXACT_UP_TO vertices are linked by edges, or the deadline passes, the matching
    is good but not proven.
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
            graph = _WeightedGraph(one[part], other[part], weight[part], part, true_weights)
            chosen.append(part[graph.match()])
            progress.update(len(part))
    return np.sort(np.concatenate(chosen))


def _price_changes(slack: Floats) -> Floats:
    """Solves the assignment problem on a square table of slacks, and recovers its duals.

    Starting from nearly right prices makes it several times faster.
    """
    columns = linear_sum_assignment(slack)[1]
    # The duals are shortest paths, where a step gives a column's row another column.
    steps = slack[np.argsort(columns)]
    own = steps.diagonal().copy()
    steps -= own[:, None]
    reach, changed = np.zeros(len(slack)), np.arange(len(slack))
    for _ in range(len(slack)):
        shorter = (reach[changed, None] + steps[changed]).min(axis=0)
        changed = np.flatnonzero(shorter < reach - 1e-14)
        reach[changed] = shorter[changed]
        if not len(changed):
            break
    return np.asarray((reach[columns] - own[columns] - reach) / 2)


class _WeightedGraph:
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

    def match(self) -> Ints:
        if len(self._weight) <= _SMALL:
            return self._blossom(np.arange(len(self._weight)))
        if deadline.passed():
            return self._greedy()
        if self._size > EXACT_UP_TO:
            every = np.arange(len(self._weight))
            return self._blossom(self._tightest(self._slack(self._fair_prices()), every, 12))
        prices = self._best_prices()
        slack = self._slack(prices)
        found = self._blossom(
            self._tightest(slack, np.flatnonzero(self._known & (slack < 1e-3)), 3)
        )
        if deadline.passed():
            return max(found, self._greedy(), key=lambda edges: self._weight[edges].sum())
        # Edges left slightly uncovered by rounding widen the gap.
        gap = prices.sum() - self._weight[found].sum() + self._size * max(0.0, -slack.min()) + 1e-12
        self._learn(np.flatnonzero(slack <= gap))
        return self._blossom(np.flatnonzero(self._slack(prices) <= gap))

    def _greedy(self) -> Ints:
        """The heaviest edges first, which gives at least half of the optimum."""
        self._learn(np.argsort(-self._weight)[: self._size])
        edges = np.flatnonzero(self._known & (self._weight > 0))
        edges = edges[np.argsort(-self._weight[edges], kind="stable")]
        taken: set[int] = set()
        chosen = []
        for edge, *ends in np.stack([edges, self._one[edges], self._other[edges]]).T.tolist():
            if taken.isdisjoint(ends):
                taken.update(ends)
                chosen.append(edge)
        return np.array(chosen, dtype=np.intp)

    def _fair_prices(self) -> Floats:
        """Rough dual prices: each vertex moves repeatedly halfway to its best net weight."""
        prices: Floats = np.zeros(self._size)
        ends = np.concatenate([self._one, self._other])
        order = np.argsort(ends, kind="stable")
        partner, weight = (
            np.concatenate([self._other, self._one])[order],
            np.tile(self._weight, 2)[order],
        )
        firsts = np.searchsorted(ends[order], np.arange(self._size))
        for _ in range(8 if self._size <= EXACT_UP_TO else 30):
            prices = (prices + np.maximum.reduceat(weight - prices[partner], firsts).clip(0)) / 2
        return prices

    def _best_prices(self) -> Floats:
        """Those of the best fractional matching, once each edge in it has its true weight."""
        prices, table = self._fair_prices(), np.zeros((self._size, self._size))
        while True:
            table[self._one, self._other] = table[self._other, self._one] = self._weight.clip(0)
            prices = prices + _price_changes(prices[:, None] + prices - table)
            slack = self._slack(prices)
            if self._known[slack < _TIGHT].all() or deadline.passed():
                return prices
            unknown = np.flatnonzero(~self._known & (slack < 0.02))
            self._learn(self._tightest(slack, unknown, 4))

    def _slack(self, prices: Floats) -> Floats:
        return np.asarray(prices[self._one] + prices[self._other] - self._weight)

    def _tightest(self, slack: Floats, among: Ints, count: int) -> Ints:
        """The `count` edges of least slack at each vertex, and all that are exactly tight."""
        among = among[np.argsort(slack[among])]
        ends = np.stack([self._one[among], self._other[among]], axis=1).ravel()
        order = np.argsort(ends.astype(np.uint16 if self._size < 2**16 else np.intp), kind="stable")
        rank = (
            np.arange(len(ends)) - np.searchsorted(ends[order], np.arange(self._size))[ends[order]]
        )
        return np.union1d(among[order[rank < count] // 2], among[np.abs(slack[among]) <= _TIGHT])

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
