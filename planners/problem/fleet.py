"""A scenario as the planners see it: craft by index, their numbers as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from planners.arrays import Bools, Floats, Ints
from planners.legs.geometry import Pairing, Points
from planners.legs.model import LegModel
from planners.legs.terms import IMPULSIVE, Engine, Estimate, LegRequest, LegSolution
from planners.problem.calendar import Calendar, When, Who
from planners.workers import spread
from scenarios.limits import MAX_MASS_KG
from scenarios.model import Aim, Craft, Launch, Orbit, Scenario
from sim.dynamics import rocket
from sim.dynamics.trajectory import Body
from sim.schedule.actions import Action
from sim.schedule.targets import slot

_SPREAD_LEGS = 64


@dataclass(frozen=True)
class Place:
    """A slot, or another moving point at which a craft can rest."""

    name: str  # As a leg's `to` writes it.
    orbit: Orbit


@dataclass(frozen=True)
class Past:
    """What has been flown already, when a plan begins part-way through a mission."""

    now_s: float
    actions: tuple[Action, ...]
    places: Mapping[str, Place]
    homes: Mapping[str, Place]  # Where they differ from the scenario's.
    burnt_kg: float
    away_since_s: Mapping[str, float] = field(default_factory=dict)  # Those out of their slots.
    # For those that have moved: when each last arrived, and whom it has docked with since.
    arrivals: Mapping[str, tuple[float, frozenset[str]]] = field(default_factory=dict)


class Fleet:
    """`scenario` is what is planned for; `true_scenario`, without margins, is what is judged."""

    def __init__(
        self, scenario: Scenario, true_scenario: Scenario | None = None, past: Past | None = None
    ) -> None:
        self.scenario, self.true_scenario = scenario, true_scenario or scenario
        self.past = past or Past(0.0, (), {}, {}, 0.0)
        self.craft, self.operations = scenario.craft, scenario.operations
        self.aim: Aim = scenario.aim
        self.now_s, self.deadline_s = self.past.now_s, scenario.duration_s
        self.legs = LegModel.of(scenario)
        self.index = {craft.id: index for index, craft in enumerate(self.craft)}
        self.satellites, self.servicers, self.depots = (
            [index for index, craft in enumerate(self.craft) if craft.kind == kind]
            for kind in ("satellite", "servicer", "depot")
        )
        self.fuel_kg = self._column("fuel_kg")
        self.dry_kg = self._column("dry_mass_kg")
        self.exhaust_mps = self._column("exhaust_velocity_mps")
        self.capacity_kg = self._column("capacity_kg")
        self.reserve_kg = self._column("reserve_kg")
        self.flow_kgps = self._column("flow_kgps")
        self.required_kg: Floats = np.array([craft.required_kg or 0.0 for craft in self.craft])
        self.can_move = self._column("can_move") > 0
        self.can_give = self._column("can_give") > 0
        # What a craft that burns or gives must still hold at the end.
        self.keep_kg: Floats = np.maximum(self.reserve_kg, self.required_kg)
        self.thrust_n = self._column("thrust_n")
        self.thrust_limited = bool(np.isfinite(self.thrust_n[self.can_move]).any())
        self.max_away_s = self._column("max_away_s")
        self.has_cargo: Bools = np.array([craft.cargo_kg is not None for craft in self.craft])
        self.cargo_kg: Floats = np.array([craft.cargo_kg or 0.0 for craft in self.craft])
        self.cargo_capacity_kg = self._column("cargo_capacity_kg")
        self.carried_kg: Floats = self.dry_kg + self.cargo_kg  # All but the fuel that it burns.
        # The first says when a craft may burn, dock and pump; the second when it may be on a leg.
        self.calendar = Calendar([c.unavailable_s + c.no_contact_s for c in self.craft])
        self.flight_calendar = Calendar([craft.unavailable_s for craft in self.craft])
        self._loses_contact = any(craft.no_contact_s for craft in self.craft)
        self.home = [
            self.past.homes.get(c.id) or self._slot(c.end_at or c.start_at or c.id)
            for c in self.craft
        ]
        self.start = [self._start(craft) for craft in self.craft]
        docked = {each.start_at for each in self.craft}
        waits = np.array([each.id in docked for each in self.craft])
        self.undocked_s: Floats = self.now_s + waits * self.operations.undock_s
        self.starts = self._points(self.start)
        self.homes = self._points(self.home)

    @cached_property
    def on_one_circle(self) -> bool:
        """Whether all craft start and end on one circular orbit."""
        placed = [index for index, place in enumerate(self.start) if place]
        first = self.starts[placed[:1]]
        rings = (
            Pairing.of(first, self.starts[placed]),
            Pairing.of(first, self.homes[self.satellites]),
        )
        return all(each.on_one_circle.all() for each in rings)

    @cached_property
    def exact(self) -> bool:
        """Whether every estimate of a leg is its true price, at whatever time it is flown."""
        return self.legs.two_body and not self.thrust_limited and self.on_one_circle

    @cached_property
    def launches(self) -> tuple[Launch, ...]:
        """The deliveries still to come, to the depots that are left."""
        since_s = self.now_s or -1.0
        return tuple(n for n in self.scenario.launches if n.t_s > since_s and n.to in self.index)

    @cached_property
    def home_by_s(self) -> Floats:
        """When each craft must be at its end, leaving time for the dockings of `end_at`."""
        by_s, dock_s = np.full(len(self.craft), self.deadline_s), self.operations.dock_s
        for craft in self.servicers:
            if (host := self.home_host(craft)) is not None:
                last_s = self.calendar.last_clear([craft, host], self.deadline_s - dock_s, dock_s)
                by_s[craft], by_s[host] = min(by_s[craft], last_s), min(by_s[host], last_s)
        return by_s

    @cached_property
    def needy(self) -> list[int]:
        """The satellites that start below their required fuel."""
        return [each for each in self.satellites if self.fuel_kg[each] < self.required_kg[each]]

    @cached_property
    def tankers(self) -> list[int]:
        """The servicers that can fly and give."""
        return [each for each in self.servicers if self.can_move[each] and self.can_give[each]]

    def shortfalls(self, craft: Iterable[int]) -> dict[str, float]:
        """What each lacks of its required fuel at the start, by id."""
        return {self.craft[c].id: float(self.required_kg[c] - self.fuel_kg[c]) for c in craft}

    def lowest_unfilled_kg(self, satellites_kg: Floats) -> float:
        """The lowest that more fuel could raise, since a full tank is as well off as it can be."""
        unfilled = satellites_kg < self.capacity_kg[self.satellites] - 1e-6
        return float(satellites_kg[unfilled].min(initial=MAX_MASS_KG))

    def between(self, origin: Who, target: Who) -> Pairing:
        """From where one craft starts to where another does."""
        return Pairing.of(self.starts[origin], self.starts[target])

    def homeward(self, origin: Who, craft: Who) -> Pairing:
        """From where `origin` starts to where `craft` must end."""
        return Pairing.of(self.starts[origin], self.homes[craft])

    def trades(self, one: Who, other: Who) -> tuple[Bools, Bools]:
        """Whether the two may trade at all, and whether `one` then uses its cargo tank."""
        kinds, allowed, with_cargo = self._trade_tables
        return allowed[kinds[one], kinds[other]], with_cargo[kinds[one], kinds[other]]

    def engine(self, craft: Who, load_kg: When | None = None) -> Engine:
        """For estimates. `load_kg` is all the fuel aboard; by default, what it starts with."""
        if not self.thrust_limited:
            return IMPULSIVE
        load_kg = self.fuel_kg[craft] + self.cargo_kg[craft] if load_kg is None else load_kg
        mass_kg = self.dry_kg[craft] + np.clip(np.nan_to_num(load_kg), 0.0, MAX_MASS_KG)
        return Engine(self.thrust_n[craft] / np.maximum(mass_kg, 1e-9), self.exhaust_mps[craft])

    def flight_window(self, craft: Who, earliest_s: When, latest_s: When) -> tuple[Floats, Floats]:
        """The start and length of the longest part of a window that one leg can use."""
        start_s, length_s = self.flight_calendar.longest(craft, earliest_s, latest_s)
        if not self._loses_contact:
            return start_s, length_s
        first_s = self.calendar.next_clear([craft], start_s, 0.0)
        last_s = self.calendar.last_clear([craft], start_s + length_s, 0.0)
        return first_s, np.maximum(last_s - first_s, -1.0)

    def estimate(
        self,
        craft: Who,
        pairing: Pairing,
        start_s: When,
        window_s: When,
        load_kg: When | None = None,
    ) -> Estimate:
        """The price of a leg for this craft's engine, whatever its blackouts."""
        return self.legs.estimate(pairing, start_s, window_s, self.engine(craft, load_kg))

    def leg_dv(
        self,
        craft: Who,
        pairing: Pairing,
        earliest_s: When,
        latest_s: When,
        load_kg: When | None = None,
    ) -> Floats:
        """The price of a leg in the longest part of its window in which the craft may fly."""
        start_s, window_s = self.flight_window(craft, earliest_s, latest_s)
        return self.estimate(craft, pairing, start_s, window_s, load_kg).dv_mps

    def request(
        self,
        craft: int,
        origin: Place,
        to: Place,
        earliest_s: float,
        latest_s: float,
        load_kg: float | None = None,
    ) -> LegRequest:
        """The same leg as `leg_dv` prices, for the leg model to solve."""
        start_s, length_s = earliest_s, 0.0
        if origin.orbit != to.orbit:
            start_s, length_s = map(float, self.flight_window(craft, earliest_s, latest_s))
        load_kg = self.fuel_kg[craft] + self.cargo_kg[craft] if load_kg is None else load_kg
        flier = self.craft[craft]
        body = Body.of(flier, float(flier.dry_mass_kg + load_kg))
        return LegRequest(origin.orbit, to.orbit, start_s, start_s + length_s, body, flier.thrust_n)

    def solve(self, requests: Sequence[LegRequest]) -> list[LegSolution | None]:
        """Close legs, in several processes if there are many and the caller has offered some."""
        if len(requests) < _SPREAD_LEGS:
            return self.legs.solve(requests)
        return self.legs.solve(requests, partial(spread, what="Closing legs", unit="batch"))

    def fuel_before(self, craft: Who, dv_mps: When, after_kg: When) -> Floats:
        """The fuel needed for a burn, with the first cargo aboard; infinite if `dv_mps` is."""
        with np.errstate(over="ignore"):
            growth = rocket.mass_ratio(np.asarray(dv_mps), self.exhaust_mps[craft])
            return np.asarray((self.carried_kg[craft] + after_kg) * growth - self.carried_kg[craft])

    def fuel_after(self, craft: Who, dv_mps: When, before_kg: When) -> Floats:
        """The fuel left by a burn, with the first cargo aboard; negative if it falls short."""
        share = rocket.burnt_share(np.asarray(dv_mps), self.exhaust_mps[craft])
        return np.asarray(before_kg - (self.carried_kg[craft] + before_kg) * share)

    def pump_s(self, one: Who, other: Who, amount_kg: When) -> Floats:
        """How long the slower plumbing of the two takes to pass an amount."""
        flow_kgps = np.minimum(self.flow_kgps[one], self.flow_kgps[other])
        return np.asarray(np.minimum(np.abs(amount_kg), 1e30) / flow_kgps)

    @property
    def handling_s(self) -> float:
        """What each meeting takes besides pumping."""
        return self.operations.dock_s + self.operations.undock_s

    def home_host(self, craft: int) -> int | None:
        """The craft that a servicer must be docked with at the end, if there is one."""
        return self.index.get(self.craft[craft].end_at or "")

    def home_docking_mps(self, craft: int) -> float:
        """What that last docking costs."""
        return 0.0 if self.home_host(craft) is None else self.operations.docking_dv_mps

    def depot_at_start(self, craft: int) -> int | None:
        """The depot that a servicer can load from before it first leaves."""
        here = self.start[craft]
        return next((depot for depot in self.depots if self.start[depot] == here), None)

    @cached_property
    def _trade_tables(self) -> tuple[Ints, Bools, Bools]:
        """Each craft's kind of tanks, and the answers of `trades` for every two kinds."""
        keys = [(c.propellant, c.cargo_kg is None, c.cargo_propellant) for c in self.craft]
        samples = dict(zip(keys, self.craft, strict=True))
        number = {key: place for place, key in enumerate(samples)}
        return (
            np.array([number[key] for key in keys]),
            np.array([[a.can_trade_with(b) for b in samples.values()] for a in samples.values()]),
            np.array(
                [[a.trades_cargo_with(b) for b in samples.values()] for a in samples.values()]
            ),
        )

    def _column(self, name: str) -> Floats:
        return np.array([getattr(craft, name) for craft in self.craft], dtype=float)

    def _start(self, craft: Craft) -> Place | None:
        return self.past.places.get(craft.id) or self._slot(craft.start_at or craft.id)

    def _slot(self, craft_id: str) -> Place | None:
        orbit = self.true_scenario.by_id[craft_id].orbit
        return Place(slot(craft_id), orbit) if orbit else None

    def _points(self, places: list[Place | None]) -> Points:
        return self.legs.points([place.orbit if place else self.scenario.orbit for place in places])
