"""Exact matching against rustworkx, and a whole plan against NetworkX's matching alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

import peerfuel
from benchmarks.cases import ring
from benchmarks.harness import Line, agree, measure
from planners.arrays import Floats, Ints
from planners.problem.fleet import Fleet
from planners.search.pairs.equalize import weights
from planners.search.pairs.exchange import Pairs
from planners.search.pairs.matching import max_weight_matching
from planners.search.pairs.sorties import either_moves

Graph = tuple[Ints, Ints, Floats]


def _graph(count: int) -> Graph:
    """Every pair with its weight in J_a, for an equal split."""
    fleet = Fleet(ring(count))
    one, other = np.triu_indices(count, 1)
    return (
        one,
        other,
        weights(fleet, either_moves(fleet, Pairs.of(fleet, one, other), "level", "equal")),
    )


def ours(graph: Graph) -> Callable[[], float]:
    return lambda: float(graph[2][max_weight_matching(*graph)].sum())


def with_rustworkx(graph: Graph) -> Callable[[], float]:
    import rustworkx

    dense: rustworkx.PyGraph[None, float] = rustworkx.PyGraph()
    dense.extend_from_weighted_edge_list(list(zip(*(each.tolist() for each in graph), strict=True)))

    def work() -> float:
        pairs = rustworkx.max_weight_matching(dense, weight_fn=lambda weight: round(weight * 1e9))
        return sum(dense.get_edge_data(*pair) for pair in pairs)

    return work


def with_networkx(graph: Graph) -> Callable[[], float]:
    import networkx

    dense: networkx.Graph[int] = networkx.Graph()
    dense.add_weighted_edges_from(zip(*(each.tolist() for each in graph), strict=True))
    return lambda: sum(dense.edges[pair]["weight"] for pair in networkx.max_weight_matching(dense))


def plan_and_validate(count: int) -> Callable[[], bool]:
    scenario = ring(count)
    return lambda: peerfuel.simulate(scenario, peerfuel.plan(scenario, "p2p").schedule).valid


def run() -> Iterator[Line]:
    graph = _graph(1000)
    mine, theirs = measure(ours, graph, repeats=2), measure(with_rustworkx, graph)
    agree(abs(mine.answer - theirs.answer) < 1e-6, f"weights {mine.answer} and {theirs.answer}")
    ratio = theirs.seconds / mine.seconds
    yield Line("Matching 1,000, peerfuel", f"{mine.seconds:.2f} s, {mine.peak_mb:.0f} MB")
    figures = f"{theirs.seconds:.1f} s, {theirs.peak_mb:.0f} MB; "
    figures += f"we are {ratio:.0f} times faster, with the same weight"
    yield Line("Matching 1,000, rustworkx", figures, "10 times", ratio >= 10)

    small = _graph(200)
    theirs, whole = measure(with_networkx, small), measure(plan_and_validate, 1000)
    agree(abs(ours(small)() - theirs.answer) < 1e-6 and whole.answer, "NetworkX, or the verdict")
    ratio = whole.seconds / theirs.seconds
    yield Line("Matching 200, NetworkX", f"{theirs.seconds:.1f} s, {theirs.peak_mb:.0f} MB")
    figures = f"{whole.seconds:.1f} s, {whole.peak_mb:.0f} MB; {ratio:.2f} of NetworkX's time"
    yield Line(
        "Plan and validate 1,000", figures, "twice, 2 GB", ratio <= 2 and whole.peak_mb < 2048
    )
