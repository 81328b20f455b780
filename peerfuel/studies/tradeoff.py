"""The trade between equal fuel and fuel burnt, over the whole range of alpha."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from planners.plan import Split
from planners.problem.fleet import Fleet
from planners.search.pairs.equalize import tradeoff_graph
from planners.search.pairs.matching import max_weight_matching
from planners.search.pairs.tradeoff import ranges
from scenarios.errors import InputError, Problem
from scenarios.io.progress import stage
from scenarios.model import Scenario


@dataclass(frozen=True)
class AlphaRange:
    """A range of alpha in which one set of pairs is optimal."""

    alpha_from: float
    alpha_to: float
    pairs: list[tuple[str, str]]  # The one that moves comes first.
    j_1: float
    j_2: float
    burnt_kg: float
    same_as_j_a: bool


@dataclass(frozen=True)
class Tradeoff:
    """The best pairs for every alpha from 0 to 1, beside those that J_a chooses."""

    format: int
    scenario: str
    split: str
    break_points: list[float]
    ranges: list[AlphaRange]
    j_a_pairs: list[tuple[str, str]]
    j_a_objectives: tuple[float, float]  # Its J_1 and J_2.
    j_a_range: tuple[float, float] | None  # None if no alpha gives those pairs.


@stage("Finding the break points")
def tradeoff(scenario: Scenario, split: Split = "best") -> Tradeoff:
    """Find the values of alpha at which the pairs of greatest J_b change."""
    if scenario.aim == "required" or scenario.has_use or scenario.operations.max_away is not None:
        cause = "the trade-off is for pairs that equalize freely"
        raise InputError(
            Problem(scenario.file, "", cause, "Remove required_kg, rates of use and max_away")
        )
    fleet = Fleet(replace(scenario, craft=scenario.satellites))
    graph, found = tradeoff_graph(fleet, split, fleet.deadline_s)
    names = [
        (fleet.craft[i].id, fleet.craft[j].id) for i, j in zip(graph.one, graph.other, strict=True)
    ]
    first = max_weight_matching(graph.one, graph.other, graph.weight)
    loss_kg = scenario.operations.transfer_loss_kg
    stretches = []
    for each in ranges(graph):
        # Where several sets of pairs tie, J_a's own stands for them.
        ties = all(map(math.isclose, graph.objectives(each.edges), graph.objectives(first)))
        edges = first if ties else each.edges
        burnt_kg = float((found.fuel.spent_kg[edges] - loss_kg).sum())
        pairs = [names[edge] for edge in edges]
        stretches.append(
            AlphaRange(each.low, each.high, pairs, *graph.objectives(edges), burnt_kg, ties)
        )
    return Tradeoff(
        format=1,
        scenario=scenario.name,
        split=split,
        break_points=[each.alpha_from for each in stretches[1:]],
        ranges=stretches,
        j_a_pairs=[names[edge] for edge in first],
        j_a_objectives=graph.objectives(first),
        j_a_range=next(((s.alpha_from, s.alpha_to) for s in stretches if s.same_as_j_a), None),
    )
