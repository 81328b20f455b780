"""A scenario as the planners see it: craft by index, their numbers as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planners.arrays import Floats
from planners.legs.geometry import Pairing, Points
from planners.legs.router import Request, Router
from planners.problem.calendar import Calendar, When, Who
from scenarios.limits import MAX_MASS_KG
from scenarios.model import Aim, Craft, Orbit, Scenario
from sim.schedule.actions import Action
from sim.schedule.targets import slot


@dataclass(frozen=True)
class Place:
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
        self.router = Router(scenario.min_altitude_m)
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
        self.calendar = Calendar([craft.unavailable_s for craft in self.craft])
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
        placed = [index for index, place in enumerate(self.start) if place]
        first = self.starts[placed[:1]]
        rings = (
            Pairing.of(first, self.starts[placed]),
            Pairing.of(first, self.homes[self.satellites]),
        )
        return all(each.on_one_circle.all() for each in rings)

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

    def leg_dv(self, craft: Who, pairing: Pairing, earliest_s: When, latest_s: When) -> Floats:
        """The price of a leg in the longest part of its window in which the craft is free."""
        return self.router.price(
            pairing, *self.calendar.longest(craft, earliest_s, latest_s)
        ).dv_mps

    def request(
        self, craft: int, origin: Place, to: Place, earliest_s: float, latest_s: float
    ) -> Request:
        """The same leg as `leg_dv` prices, for the router to solve."""
        start_s, length_s = self.calendar.longest(craft, earliest_s, latest_s)
        if origin.orbit == to.orbit:
            start_s, length_s = np.asarray(earliest_s), np.asarray(0.0)
        return Request(origin.orbit, to.orbit, float(start_s), float(start_s + length_s))

    def fuel_before(self, craft: Who, dv_mps: When, after_kg: When) -> Floats:
        """The rocket equation, backwards; infinite for a leg that cannot be flown."""
        with np.errstate(over="ignore"):
            growth = np.exp(dv_mps / self.exhaust_mps[craft])
            return np.asarray((self.dry_kg[craft] + after_kg) * growth - self.dry_kg[craft])

    def fuel_after(self, craft: Who, dv_mps: When, before_kg: When) -> Floats:
        loss = np.expm1(-dv_mps / self.exhaust_mps[craft])
        return np.asarray(before_kg + (self.dry_kg[craft] + before_kg) * loss)

    def pump_s(self, one: Who, other: Who, amount_kg: When) -> Floats:
        flow_kgps = np.minimum(self.flow_kgps[one], self.flow_kgps[other])
        return np.asarray(np.minimum(np.abs(amount_kg), 1e30) / flow_kgps)

    @property
    def handling_s(self) -> float:
        """What each meeting takes besides pumping."""
        return self.operations.dock_s + self.operations.undock_s

    def home_host(self, craft: int) -> int | None:
        """The craft that a servicer docks with at the end; one that may move is only joined."""
        host = self.index.get(self.craft[craft].end_at or self.craft[craft].start_at or "")
        return None if host is None or self.can_move[host] else host

    def home_docking_mps(self, craft: int) -> float:
        return 0.0 if self.home_host(craft) is None else self.operations.docking_dv_mps

    def depot_at_start(self, craft: int) -> int | None:
        """The depot that a servicer can load from before it first leaves."""
        here = self.start[craft]
        return next((depot for depot in self.depots if self.start[depot] == here), None)

    def _column(self, name: str) -> Floats:
        return np.array([getattr(craft, name) for craft in self.craft], dtype=float)

    def _start(self, craft: Craft) -> Place | None:
        return self.past.places.get(craft.id) or self._slot(craft.start_at or craft.id)

    def _slot(self, craft_id: str) -> Place | None:
        orbit = self.true_scenario.by_id[craft_id].orbit
        return Place(slot(craft_id), orbit) if orbit else None

    def _points(self, places: list[Place | None]) -> Points:
        return Points.of([place.orbit if place else self.scenario.orbit for place in places])
