"""Chooses a donor for each satellite that is short of its required fuel."""

from __future__ import annotations

import numpy as np

from planners.arrays import Floats, Ints
from planners.errors import NoPlanError
from planners.plan import Split
from planners.problem.fleet import Fleet
from planners.search.pairs.exchange import Pairs
from planners.search.pairs.matching import max_weight_matching
from planners.search.pairs.screening import candidate_pairs, least_spent
from planners.search.pairs.sorties import Sorties, either_moves, flown

_FEW_PAIRS = 5000


def donor_pairs(fleet: Fleet, end_s: float) -> Pairs:
    """Each needy satellite, as the host, with each that has enough to spare for it."""
    one, other = candidate_pairs(fleet, np.array(fleet.satellites))
    donor, needy = np.concatenate([one, other]), np.concatenate([other, one])
    short_kg = fleet.required_kg[needy] - fleet.fuel_kg[needy]
    spare_kg = (fleet.fuel_kg - fleet.keep_kg)[donor]
    useful = (short_kg > 0) & (spare_kg >= short_kg) & fleet.can_give[donor]
    pairs = Pairs.of(fleet, donor[useful], needy[useful])
    pairs.end_s[:] = end_s
    return pairs


def cheapest_cover(one: Ints, other: Ints, spent_kg: Floats) -> Ints:
    """The edges that serve as many as can be served, and among those spend least."""
    possible = np.isfinite(spent_kg)
    ceiling = 1 + spent_kg[possible].max(initial=0) * len(np.unique(other))
    return max_weight_matching(one, other, np.where(possible, ceiling - spent_kg, 0.0))


def supplied(fleet: Fleet, split: Split, end_s: float) -> Sorties:
    pairs = donor_pairs(fleet, end_s)
    pairing = fleet.between(pairs.mover, pairs.host)
    least_kg = np.minimum(*(least_spent(fleet, way, pairing) for way in (pairs, pairs.swapped())))
    spare_kg = (
        pairs.mover_kg + pairs.host_kg - fleet.keep_kg[pairs.mover] - fleet.required_kg[pairs.host]
    )
    pairs = pairs(least_kg <= spare_kg)
    rough = not fleet.on_one_circle and len(pairs.mover) > _FEW_PAIRS
    spent_kg = either_moves(fleet, pairs, "required", "equal" if rough else split).fuel.spent_kg
    while True:
        edges = cheapest_cover(pairs.mover, pairs.host, spent_kg)
        chosen = flown(fleet, either_moves(fleet, pairs(edges), "required", split), "required")
        failed = np.isinf(chosen.fuel.spent_kg)
        if not failed.any():
            return chosen
        spent_kg[edges[failed]] = np.inf


def insist_on_all(fleet: Fleet, *served: Ints) -> None:
    """Raises NoPlanError naming the needy satellites that are not among those served."""
    shortfall_kg = fleet.shortfalls(np.setdiff1d(fleet.needy, np.concatenate(served)).tolist())
    if shortfall_kg:
        cause = "not every satellite can have a partner that brings it enough"
        raise NoPlanError(cause, shortfall_kg)
