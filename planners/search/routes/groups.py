"""Splits a large fleet into groups, searches each by itself, and joins their visits."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from planners.arrays import Ints
from planners.problem.fleet import Fleet
from planners.search.routes.annealer import Routes
from planners.search.routes.kernels.records import NONE, VISIT, Table
from planners.search.routes.search import Search
from planners.workers import spread

_GROUP_SIZE = 100
_LEEWAY = 0.4  # A group may end this share of its size away from its place, at a natural gap.


def group_count(fleet: Fleet) -> int:
    """How many groups to make: each needs a servicer, if the fleet has any."""
    count = round(len(fleet.satellites) / _GROUP_SIZE)
    return max(1, min(count, len(fleet.tankers) or count))


def searched_in_groups(search: Search, moves: int, seed: int, servicers_only: bool) -> Routes:
    """One candidate for the whole fleet, from `moves` in each group."""
    fleet, count = search.fleet, group_count(search.fleet)
    parts = [_part(fleet, members, count) for members in _groups(search, count)]
    work = partial(_visits, moves=moves, seed=seed, servicers_only=servicers_only)
    found = spread(work, parts, "Searching groups", "group")
    for part, visits in zip(parts, found, strict=True):
        index = np.array([fleet.index[craft.id] for craft in part.craft])
        visits.mover, visits.host = index[visits.mover], index[visits.host]
    joined = np.concatenate(found).astype(VISIT).view(np.recarray)
    joined = joined[np.argsort(joined.t_s, kind="stable")][: search.annealer.most_visits]
    return search.annealer.scored(joined, np.array(search.annealer.problem.craft.home))


def _visits(part: Fleet, moves: int, seed: int, servicers_only: bool) -> Table:
    search = Search(part, seed, servicers_only)
    search.annealer.problem.rules.swaps = False
    search.explore(moves)
    return search.best.visits


def _groups(search: Search, count: int) -> list[list[int]]:
    """Stretches of a nearest-neighbour chain, each with the servicers that reach it best."""
    fleet, starts = search.fleet, np.array(search.annealer.problem.craft.start)
    span_s = fleet.deadline_s - fleet.now_s

    def apart_mps(one: int, others: Ints) -> np.ndarray:
        middle_s, window_s = fleet.now_s + span_s / 2, span_s / _GROUP_SIZE
        found = search.annealer.pricing.rough_mps(starts[one], starts[others], middle_s, window_s)
        return np.nan_to_num(found, posinf=1e5, nan=0.0)

    chain, steps_mps, left = fleet.satellites[:1], [0.0], np.array(fleet.satellites[1:])
    while len(left):
        prices_mps = apart_mps(chain[-1], left)
        nearest = int(prices_mps.argmin())
        chain.append(int(left[nearest]))
        steps_mps.append(prices_mps[nearest])
        left = np.delete(left, nearest)
    size, cuts = len(chain) / count, [0]
    for number in range(1, count):
        near = np.arange(math.ceil((number - _LEEWAY) * size), int((number + _LEEWAY) * size) + 1)
        worth = np.array(steps_mps)[near] / (1 + 10 * np.abs(near / size - number))
        cuts.append(int(near[worth.argmax()]))
    groups = [chain[first:last] for first, last in pairwise([*cuts, len(chain)])]
    seats = [groups[seat % count] for seat in range(len(fleet.tankers))]
    costs = [
        [0.0 if starts[each] == NONE else np.median(apart_mps(each, np.array(g))) for g in seats]
        for each in fleet.tankers
    ]
    for tanker, seat in zip(*linear_sum_assignment(costs), strict=True) if costs else ():
        seats[seat].append(fleet.tankers[tanker])
    return groups


def _part(fleet: Fleet, members: list[int], count: int) -> Fleet:
    """A group as a fleet of its own, with an equal share of every store and of `max_away`."""
    scenario, chosen = fleet.scenario, {fleet.craft[each].id for each in members}
    craft = [fleet.craft[each] for each in sorted(members)]
    for index in (*fleet.depots, *(set(fleet.servicers) - set(fleet.tankers))):
        store = fleet.craft[index]
        share_kg = store.reserve_kg + max(0.0, store.fuel_kg - store.reserve_kg) / count
        cargo_kg = store.cargo_kg and store.cargo_kg / count
        craft.append(replace(store, fuel_kg=min(store.fuel_kg, share_kg), cargo_kg=cargo_kg))
    most = scenario.operations.max_away
    smaller = replace(
        scenario,
        craft=tuple(craft),
        deliveries=tuple(replace(d, fuel_kg=d.fuel_kg / count) for d in scenario.deliveries),
        operations=replace(scenario.operations, max_away=most and max(1, most // count)),
    )
    homes = {each: place for each, place in fleet.past.homes.items() if each in chosen}
    part = Fleet(smaller, fleet.true_scenario, replace(fleet.past, actions=(), homes=homes))
    part.aim = fleet.aim
    return part
