"""Chooses pairs that level their fuel, by the paper's J_a or J_b."""

from __future__ import annotations

import numpy as np

from planners.arrays import Floats, Ints
from planners.plan import Options, Split
from planners.problem.fleet import Fleet
from planners.search.pairs import tradeoff
from planners.search.pairs.exchange import Pairs
from planners.search.pairs.matching import max_weight_matching
from planners.search.pairs.screening import ALL_PAIRS_UP_TO, candidate_pairs, most_weight
from planners.search.pairs.sorties import Sorties, either_moves, flown, joined
from scenarios.errors import InputError, Problem
from scenarios.io.progress import bar

MAX_TRADEOFF_SATELLITES = 300
_FEW_PAIRS = 2000  # Up to here, even pairs on different orbits are priced with the chosen split.
_BATCH = 20_000


def weights(fleet: Fleet, found: Sorties) -> Floats:
    """By how much each pair lowers the squared deviations from the starting mean."""
    mean_kg = fleet.fuel_kg[fleet.satellites].mean()
    possible = np.isfinite(found.fuel.spent_kg)
    before = (found.pairs.mover_kg - mean_kg) ** 2 + (found.pairs.host_kg - mean_kg) ** 2
    after = sum((np.where(possible, kg, 0) - mean_kg) ** 2 for kg in found.fuel[2:])
    return np.where(possible, before - after, 0.0)


def by_first_objective(fleet: Fleet, split: Split, end_s: float) -> Sorties:
    """The matching on J_a, for sorties that end by `end_s`."""
    waiting = np.array(fleet.satellites)
    rounds: list[Sorties] = []
    refused: list[int] = []
    # Estimates and neighbour lists can leave a pair that pays, so the rest are offered again.
    for _ in range(12):
        chosen = _matched(fleet, waiting, refused, split, end_s)
        exact = fleet.on_one_circle and len(waiting) <= ALL_PAIRS_UP_TO
        chosen = chosen if fleet.on_one_circle else flown(fleet, chosen, "level")
        pays = weights(fleet, chosen) > 0
        rounds.append(chosen(pays))
        if exact or (not len(pays) and len(waiting) <= ALL_PAIRS_UP_TO):
            break
        refused += _codes(fleet, chosen.pairs)[~pays].tolist()
        waiting = np.setdiff1d(waiting, np.concatenate(rounds[-1].pairs[:2]))
    return joined(rounds)


def _matched(fleet: Fleet, among: Ints, refused: list[int], split: Split, end_s: float) -> Sorties:
    pairs = Pairs.of(fleet, *candidate_pairs(fleet, among))
    pairs.end_s[:] = end_s
    bound = most_weight(fleet, pairs, float(fleet.fuel_kg[fleet.satellites].mean()))
    if refused:
        bound[np.isin(_codes(fleet, pairs), refused)] = 0.0
    rough = not fleet.on_one_circle and np.count_nonzero(bound > 0) > _FEW_PAIRS

    def true_weights(edges: Ints) -> Floats:
        found = np.zeros(len(edges))
        with bar("Pricing pairs", len(edges), "pair") as progress:
            for first in range(0, len(edges), _BATCH if rough else _BATCH // 10):
                rows = slice(first, first + (_BATCH if rough else _BATCH // 10))
                some = either_moves(fleet, pairs(edges[rows]), "level", "equal" if rough else split)
                found[rows] = weights(fleet, some)
                progress.update(len(some.meet_s))
        return found

    if fleet.on_one_circle:
        edges = max_weight_matching(pairs.mover, pairs.host, bound, true_weights)
    else:
        hopeful = np.flatnonzero(bound > 0)
        ends = pairs.mover[hopeful], pairs.host[hopeful]
        edges = hopeful[max_weight_matching(*ends, true_weights(hopeful))]
    return either_moves(fleet, pairs(edges), "level", split)


def _codes(fleet: Fleet, pairs: Pairs) -> Ints:
    return np.asarray(
        np.minimum(pairs.mover, pairs.host) * len(fleet.craft) + np.maximum(pairs.mover, pairs.host)
    )


def tradeoff_graph(fleet: Fleet, split: Split, end_s: float) -> tuple[tradeoff.Graph, Sorties]:
    """Every pair that can meet."""
    satellites = np.array(fleet.satellites)
    if len(satellites) > MAX_TRADEOFF_SATELLITES:
        cause = f"{len(satellites)} are more than the {MAX_TRADEOFF_SATELLITES} that J_b takes"
        fix = "Plan without alpha, or one plane at a time"
        raise InputError(Problem(fleet.true_scenario.file, "satellites", cause, fix))
    pairs = Pairs.of(fleet, *candidate_pairs(fleet, satellites))
    pairs.end_s[:] = end_s
    found = either_moves(fleet, pairs, "level", split)
    found = found(np.isfinite(found.fuel.spent_kg))
    if not fleet.on_one_circle:
        found = flown(fleet, found, "level")
        found = found(np.isfinite(found.fuel.spent_kg))
    scatter = float(fleet.fuel_kg[satellites].var() * len(satellites))
    ends = found.pairs.mover, found.pairs.host
    graph = tradeoff.Graph(
        *ends, weights(fleet, found), found.fuel.spent_kg, len(satellites), scatter
    )
    return graph, found


def by_second_objective(fleet: Fleet, options: Options, alpha: float, end_s: float) -> Sorties:
    graph, found = tradeoff_graph(fleet, options.split, end_s)
    solve = tradeoff.integer_program if options.solver == "ilp" else tradeoff.parametric
    return found(solve(graph, alpha))
