"""`single`: one servicer visits every satellite in turn."""

from __future__ import annotations

from planners.errors import NoPlanError
from planners.plan import Options, Plan, noted
from planners.problem.aims import best_of
from planners.problem.fleet import Fleet
from planners.search.orders import openings
from planners.search.trees.demand import Demand, Forest, Supply, idle
from planners.search.trees.pricing import Grid, Pricer
from planners.search.trees.scoring import cost, level_of, pricer_for
from planners.search.trees.timing import realize


def lead_servicer(fleet: Fleet) -> int:
    """The one with the most to give."""
    spare_kg = Supply(fleet).fuel_kg - fleet.keep_kg
    return max(fleet.tankers, key=lambda craft: spare_kg[craft])


def plan(fleet: Fleet, options: Options) -> Plan:
    servicer = lead_servicer(fleet)
    clients = fleet.needy if fleet.aim == "required" else fleet.satellites
    coarse = Grid(fleet, min(max(240, 8 * len(clients)), 4000))
    fine = Grid(fleet, 1440) if len(clients) <= 40 and fleet.on_one_circle else coarse
    found = None
    for attempt in range(2):
        forests = _ranked_tours(coarse, servicer, clients) if clients else [idle(fleet)]
        found = best_of(
            [found, *(_flown(fine, forest) for forest in forests[: 1 if len(clients) > 40 else 3])]
        )
        if attempt or fleet.aim == "required":
            break
        # A satellite above the level that cannot give any of it back needs no visit.
        level = level_of(coarse, forests[0])
        wanting = [each for each in clients if fleet.can_give[each] or fleet.fuel_kg[each] < level]
        if wanting == clients:
            break
        clients = wanting
    if found is None:
        raise NoPlanError(f"{fleet.craft[servicer].id} cannot reach and fill every satellite")
    remark = (
        f"{fleet.craft[servicer].id} goes round once; the direction and times are the best found."
    )
    return noted(found, "single", remark)


def _ranked_tours(grid: Grid, servicer: int, clients: list[int]) -> list[Forest]:
    fleet = grid.fleet
    orders = openings(fleet, clients, most=max(2, min(30, 1200 // len(clients))))
    forests: list[Forest] = [idle(fleet) | {servicer: tuple(order)} for order in orders]
    level = None if fleet.aim == "required" else max(level_of(grid, each) for each in forests[:2])
    pricer = Pricer(grid, Demand(fleet, level))
    return sorted(forests, key=lambda forest: cost(pricer, forest, [servicer]))


def _flown(grid: Grid, forest: Forest) -> Plan | None:
    first = realize(pricer_for(grid, forest), forest)
    if first is None or grid.fleet.aim != "required":
        return first
    return best_of([first, realize(pricer_for(grid, forest, first), forest)])
