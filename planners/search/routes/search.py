"""Simulated annealing over who serves whom, in what order, and when to reload."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from planners.search.orders import circuit
from planners.search.routes.costs import Costs, Route

Routes = dict[int, Route]


def first_routes(costs: Costs) -> Routes:
    """The circuit, cut into one stretch for each servicer, with a reload whenever it is due."""
    fleet = costs.fleet
    clients = circuit(fleet, fleet.needy) if fleet.needy else []
    order = [stop for client in clients for stop, host in enumerate(costs.host) if host == client]
    routes = {}
    for number, servicer in enumerate(fleet.tankers):
        depot = fleet.depot_at_start(servicer)
        stops = [] if depot is None else [depot]
        depot = next(iter(fleet.depots), None) if depot is None else depot
        room_kg = fleet.capacity_kg[servicer] if stops else fleet.fuel_kg[servicer]
        first, last = (len(order) * n // len(fleet.tankers) for n in (number, number + 1))
        for client in order[first:last]:
            if depot is not None and 1.3 * costs.need_kg[client] > room_kg:
                stops.append(depot)
                room_kg = fleet.capacity_kg[servicer]
            stops.append(client)
            room_kg -= 1.3 * costs.need_kg[client]
        routes[servicer] = _tidy(stops, set(fleet.depots))
    return routes


class Annealer:
    def __init__(self, costs: Costs, seed: int) -> None:
        self._costs, self._random = costs, random.Random(seed)
        self._depots = set(costs.fleet.depots)

    def run(
        self, start: Routes, iterations: int, heat: float, go_on: Callable[[int], bool]
    ) -> list[Routes]:
        """The best few that it met, best first. `heat` is a share of what a stop burns."""
        costs, routes = self._costs, dict(start)
        prices = {each: costs.price_of_time(each, route) for each, route in routes.items()}
        # One price for all lets work move to whichever servicer has time to spare.
        kg_per_s = math.exp(sum(map(math.log, prices.values())) / len(prices))
        kg_per_s = max(kg_per_s, max(prices.values()) / 10)
        span_s = costs.fleet.deadline_s - costs.fleet.now_s

        def value(servicer: int, route: Route) -> float:
            cost = costs.of(servicer, route, kg_per_s)
            overtime = max(0.0, cost.time_s / span_s - 1)
            return cost.total(kg_per_s) + 2 * kg_per_s * span_s * overtime**2

        values = {each: value(each, route) for each, route in routes.items()}
        burnt_kg = sum(costs.of(each, route, kg_per_s).burnt_kg for each, route in routes.items())
        heat_kg = heat * burnt_kg / max(1, len(costs.fleet.needy))
        met = {tuple(routes.items()): sum(values.values())}
        least = sum(values.values())
        for done in range(iterations):
            if done % 200 == 0 and not go_on(min(200, iterations - done)):
                break
            changed = self._changed(routes)
            trial = {each: value(each, route) for each, route in changed.items()}
            worsening = sum(trial[each] - values[each] for each in trial)
            temperature = heat_kg * 0.02 ** (done / iterations)
            if trial and worsening < -temperature * math.log(1 - self._random.random()):
                routes, values = routes | changed, values | trial
                total = sum(values.values())
                least = min(least, total)
                if total < least + 0.3 * heat_kg:
                    met[tuple(routes.items())] = total
        return [dict(each) for each in sorted(met, key=met.__getitem__)[:12]]

    def _changed(self, routes: Routes) -> Routes:
        rng = self._random
        one, two = rng.choice(list(routes)), rng.choice(list(routes))
        lists = {each: list(routes[each]) for each in (one, two)}
        source, target = lists[one], lists[two]
        first, place = rng.randint(0, max(0, len(source) - 1)), rng.randint(0, len(target))
        move = rng.random()
        if move < 0.4:  # Move a short stretch, either way round.
            stretch = source[first : first + rng.choice((1, 1, 1, 2, 3, 5))]
            del source[first : first + len(stretch)]
            place = min(place, len(target))
            target[place:place] = stretch[:: rng.choice((1, -1))]
        elif move < 0.65 and source and place < len(target):
            source[first], target[place] = target[place], source[first]
        elif move < 0.85:
            last = first + rng.randint(2, max(2, len(source) - first) if rng.random() < 0.3 else 4)
            source[first:last] = source[first:last][::-1]
        elif move < 0.9 and one != two:
            source[first:], target[place:] = target[place:], source[first:]
        elif move < 0.95 and self._depots:
            target.insert(place, rng.choice(sorted(self._depots)))
        elif reloads := [n for n, stop in enumerate(source) if stop in self._depots]:
            del source[rng.choice(reloads)]
        tidied = {each: _tidy(stops, self._depots) for each, stops in lists.items()}
        return {each: route for each, route in tidied.items() if route != routes[each]}


def _tidy(stops: list[int], depots: set[int]) -> Route:
    """Without reloads that no client follows."""
    following = [*stops[1:], None]
    kept = [
        stop
        for stop, after in zip(stops, following, strict=False)
        if stop not in depots or (after is not None and after not in depots)
    ]
    return tuple(kept)
