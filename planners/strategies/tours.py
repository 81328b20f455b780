"""`tours`: servicers with tanks of finite size serve their clients and reload at depots."""

from __future__ import annotations

import copy

from planners.arrays import Floats
from planners.assembly.draft import Draft
from planners.assembly.finish import finish
from planners.errors import Interrupted, NoPlanError
from planners.plan import INTERRUPTED, Options, Plan, noted, with_remark
from planners.problem.aims import best_of
from planners.problem.calendar import Calendar
from planners.problem.fleet import Fleet
from planners.search.chain import Stay, Stop, home_cost, time_chain
from planners.search.routes.costs import Costs, Leg, Route
from planners.search.routes.search import Annealer, Routes, first_routes
from scenarios.io.progress import bar

_HEATS = (0.5, 0.5, 0.3, 0.3, 0.15, 0.15)
_LOAD_MARGINS = (1.03, 1.25)  # Time for loading more than foreseen, should the legs cost more.


def default_iterations(fleet: Fleet) -> int:
    return min(max(5000 * len(fleet.needy), 6000), 400_000)


def plan(fleet: Fleet, options: Options) -> Plan:
    costs = Costs(fleet)
    annealer, routes = Annealer(costs, options.seed), first_routes(costs)
    total = options.iterations or default_iterations(fleet)
    flown: dict[object, Plan | None] = {}
    remarks = ["The least burn found over orders, reloads and leg times; not proven optimal."]
    try:
        with bar("Searching tours", total, "route") as progress:

            def go_on(iterations: int) -> bool:
                progress.update(iterations)
                return options.time_used < 1

            for heat in _HEATS:
                found = annealer.run(routes, -(-total // len(_HEATS)), heat, go_on)
                routes = found[0]
                # The search averages over the waits for the nodes, so several are timed exactly.
                fresh = [each for each in found if tuple(each.items()) not in flown]
                for each in fresh[: 3 if len(fleet.needy) <= 20 else 1]:
                    flown[tuple(each.items())] = _flown(costs, each)
                if options.time_used >= 1:
                    remarks.append("The time limit ended the search.")
                    break
    except KeyboardInterrupt:
        if best := best_of(flown.values()) or _flown(costs, routes):
            raise Interrupted(noted(best, "tours", *remarks, INTERRUPTED)) from None
        raise
    best = best_of(flown.values())
    if best is None:
        shortfall_kg = fleet.shortfalls(fleet.needy)
        raise NoPlanError(
            "the servicers cannot bring every satellite its fuel in time", shortfall_kg
        )
    return noted(best, "tours", *remarks)


def plan_with_donors(fleet: Fleet, options: Options) -> Plan:
    """Satellites with fuel to spare tour as servicers do, so that several can supply one."""
    spare = fleet.can_move & fleet.can_give & (fleet.fuel_kg > fleet.keep_kg)
    widened = copy.copy(fleet)
    widened.tankers = fleet.tankers + [each for each in fleet.satellites if spare[each]]
    if widened.tankers == fleet.tankers:
        raise NoPlanError("no satellite has fuel to spare")
    return with_remark(plan(widened, options), "Satellites with fuel to spare fly as servicers.")


def _flown(costs: Costs, routes: Routes) -> Plan | None:
    drafts = (_drafted(costs, routes, margin) for margin in _LOAD_MARGINS)
    return next(filter(None, (finish(draft) for draft in drafts if draft)), None)


def _drafted(costs: Costs, routes: Routes, margin: float) -> Draft | None:
    fleet, draft = costs.fleet, Draft(costs.fleet)
    blackouts = [list(craft.unavailable_s) for craft in fleet.craft]
    for servicer, route in routes.items():
        if not route:
            continue
        stays = _stays(costs, servicer, route, margin, Calendar(blackouts))
        if stays is None:
            return None
        left_s = None if fleet.start[servicer] is None else fleet.now_s + fleet.operations.undock_s
        for host, stay in zip((costs.host[stop] for stop in route), stays, strict=True):
            draft.visit(servicer, host, left_s, stay.arrive_s)
            draft.pump(servicer, host, -1.0 if host in fleet.depots else 1.0, *stay)
            left_s = stay.leave_s
            if stay.leave_s > stay.arrive_s:  # There is one port, so the next must wait.
                blackouts[host].append(stay)
        draft.go_home(servicer, stays[-1].leave_s)
    return draft


def _stays(
    costs: Costs, servicer: int, route: Route, margin: float, calendar: Calendar
) -> list[Stay] | None:
    fleet, kg_per_s = costs.fleet, costs.price_of_time(servicer, route)
    legs: list[Leg] = []
    costs.of(servicer, route, kg_per_s, legs)
    stops = []
    for host, leg in zip((costs.host[stop] for stop in route), legs[:0:-1], strict=True):
        amount_kg = leg.amount_kg * (1 + 1e-9)
        if host in fleet.depots:
            most_kg = fleet.capacity_kg[servicer] + fleet.operations.transfer_loss_kg
            amount_kg = min(margin * amount_kg, most_kg)
        stay_s = fleet.handling_s + float(fleet.pump_s(servicer, host, amount_kg))
        stops.append(Stop(host, stay_s, leg.kg_per_mps))

    def going_home(number: int, leave_s: Floats) -> Floats | float:
        last = number == len(route) - 1
        return (
            home_cost(fleet, servicer, stops[-1].host, leave_s, legs[0].kg_per_mps) if last else 0.0
        )

    found = time_chain(fleet, servicer, stops, going_home, calendar, kg_per_s)
    return found[1] if found else None
