"""`egalitarian`: as `p2p` for required fuel, but those who move may end in one another's slots."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from planners.arrays import Ints
from planners.assembly.draft import Draft
from planners.assembly.finish import finish
from planners.errors import NoPlanError
from planners.legs.two_body.ring_windows import least_dv
from planners.plan import Options, Plan, noted
from planners.problem.aims import best_of
from planners.problem.fleet import Fleet
from planners.search.orders import distances
from planners.search.pairs import supply
from planners.search.pairs.exchange import Pairs, exchange
from planners.search.pairs.sorties import Sorties, sorties
from planners.strategies import p2p

_ALL_TRIPS_UP_TO = 16_000  # Thirty-two satellites, half of them short.
_PARTNERS, _SLOTS = 12, 6  # Offered to each in a larger fleet.
_NODE_LIMIT = 2000


def plan(fleet: Fleet, options: Options) -> Plan:
    plain = p2p.plan_if_feasible(fleet, options)
    trips, complete = _trips(fleet)
    found = sorties(fleet, trips, "required", options.split)
    found = found(np.isfinite(found.fuel.spent_kg))
    chosen, bound_kg, solved = _choose(fleet, found, options, complete)
    if plain is None:
        supply.insist_on_all(fleet, *chosen.pairs[:2])
    swapped = finish(p2p.add_pairs(Draft(fleet), chosen))
    best = best_of([swapped, plain])
    if best is None:
        raise NoPlanError("the pairs do not fit into the time within max_away")
    exact = p2p.is_exact(fleet) and options.split == "best"
    if exact and complete and solved and swapped:
        remark = "Proven optimal: the least fuel burnt with one partner each and slots exchanged."
        return noted(best, "egalitarian", remark, optimal=True, bound_kg=best.burnt_kg, gap=0.0)
    if not exact:
        return noted(
            best, "egalitarian", "The least burn found with slots exchanged; not proven optimal."
        )
    loss_kg = fleet.operations.transfer_loss_kg * len(fleet.needy)
    bound_kg = max(0.0, (bound_kg if complete else _least_spent_kg(fleet)) - loss_kg)
    gap = 1 - bound_kg / best.burnt_kg if best.burnt_kg else 0.0
    remark = f"Not proven optimal: no such plan burns under {bound_kg:.2f} kg, a gap of {gap:.1%}."
    return noted(best, "egalitarian", remark, bound_kg=bound_kg, gap=gap)


def _trips(fleet: Fleet) -> tuple[Pairs, bool]:
    """Who moves, to whom, and into whose slot; and whether that is every possibility."""
    donors = supply.donor_pairs(fleet, fleet.deadline_s)
    satellites = np.array(fleet.satellites)
    movers = satellites[fleet.can_move[satellites]]
    complete = 2 * len(donors.mover) * len(movers) <= _ALL_TRIPS_UP_TO
    slots = np.broadcast_to(movers, (len(fleet.craft), len(movers)))
    if not complete:
        apart = distances(fleet, range(len(fleet.craft)), 2)
        slots = movers[np.argsort(apart[:, movers], axis=1, kind="stable")[:, : _SLOTS + 1]]
        # Near partners are cheap, but a cluster of needy satellites must also reach further.
        gaps = apart[donors.mover, donors.host]
        assured = supply.cheapest_cover(donors.mover, donors.host, gaps**2)
        order = np.lexsort((gaps, donors.host))
        rank = np.arange(len(order)) - np.searchsorted(donors.host[order], donors.host[order])
        donors = donors(np.union1d(order[rank < _PARTNERS], assured))
    both = donors.both_ways()
    ends = np.column_stack([both.mover, slots[both.host]])
    rows, columns = np.nonzero(
        (ends != both.host[:, None])
        & ((ends != both.mover[:, None]) | (np.arange(ends.shape[1]) == 0))
    )
    return both(rows)._replace(ends_at=ends[rows, columns]), complete


def _choose(
    fleet: Fleet, found: Sorties, options: Options, complete: bool
) -> tuple[Sorties, float, bool]:
    """The trips, a lower bound on what they spend, and whether the solver reached it."""
    count, size = len(found.meet_s), len(fleet.craft)
    if not count:
        return found, 0.0, True

    def incidence(craft: Ints) -> coo_array[np.float64, tuple[int, int]]:
        return coo_array((np.ones(count), (craft, np.arange(count))), shape=(size, count))

    movers, hosts, ends = map(incidence, found.pairs[:3])
    needy = np.isin(np.arange(size), fleet.needy)
    limits: Any = (
        {"mip_rel_gap": 0.0} if complete else {"mip_rel_gap": 1e-3, "node_limit": _NODE_LIMIT}
    )
    if options.time_limit_s:
        limits["time_limit"] = max(1.0, options.time_limit_s * (1 - options.time_used))
    spent_kg = found.fuel.spent_kg
    # If not all can be served, as many as possible are, to show who falls short.
    for least, costs in ((needy * 1.0, spent_kg), (0.0, spent_kg - 1 - spent_kg.max() * size)):
        constraints = [
            LinearConstraint(movers + hosts, least, 1),
            LinearConstraint(movers - ends, 0, 0),
        ]
        solved = milp(
            costs,
            constraints=constraints,
            integrality=np.ones(count, dtype=int),
            bounds=Bounds(0, 1),
            options=limits,
        )
        if solved.x is not None:
            return found(solved.x > 0.5), float(solved.mip_dual_bound or 0.0), solved.status == 0
    return found(slice(0)), 0.0, False


def _least_spent_kg(fleet: Fleet) -> float:
    """A bound for large rings: each mover ends in the cheapest slot to reach, taken or not."""
    donors = supply.donor_pairs(fleet, fleet.deadline_s)
    ways, satellites = donors.both_ways(), np.array(fleet.satellites)
    # Between two shares of the time, neither leg can do better than with the longer of its two.
    windows_s = np.linspace(0, fleet.deadline_s, 49)[1:]
    around = fleet.between(satellites[:, None], satellites)
    order = np.argsort(np.abs(around.lead) + np.diag(np.full(len(satellites), 9.0)), axis=1)
    rows = np.arange(len(satellites))[:, None]
    nearest = fleet.legs.estimate(around((rows, order[:, :2], None)), 0.0, windows_s).dv_mps
    next_nearest = around((rows, order[:, 2:3]))
    others = least_dv(next_nearest.lead, windows_s * next_nearest.rate_ps) * next_nearest.speed_mps
    back_dv = np.zeros((len(fleet.craft), len(windows_s)))
    back_dv[satellites] = np.minimum(nearest.min(axis=1), others)[:, ::-1]
    out = fleet.between(ways.mover[:, None], ways.host[:, None])
    out_dv = least_dv(out.lead, windows_s * out.rate_ps) * out.speed_mps
    near = np.argsort(np.abs(out.lead[:, 0]))[: 2 * _PARTNERS * len(satellites)]
    out_dv[near] = fleet.legs.estimate(out(near), 0.0, windows_s).dv_mps
    fuel = exchange(fleet, ways((slice(None), None)), "required", (out_dv, back_dv[ways.host]))
    spent_kg = fuel.spent_kg.reshape(len(donors.mover), -1).min(axis=1)
    return float(spent_kg[supply.cheapest_cover(donors.mover, donors.host, spent_kg)].sum())
