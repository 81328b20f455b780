"""The record of one flight. The simulator writes it; rules and pictures only read it."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from scenarios.earth import RADIUS_M
from scenarios.model import Craft, Orbit, Scenario
from sim.dynamics.kepler import Conic
from sim.schedule.actions import Schedule
from sim.tolerances import Tolerances

EntryKind = Literal["burn", "entry", "exit", "docking", "give", "receive"]


# The records are not frozen, which would make each several times as slow to create.
@dataclass(slots=True)
class Entry:
    """One line of the fuel ledger."""

    t_s: float
    craft: str
    kind: EntryKind
    action: int
    before_kg: float
    change_kg: float
    wanted_kg: float  # The size of the change that was asked for; more than it got if short.
    start_s: float  # Earlier than t_s when fuel was pumped over a time.
    dv_mps: float = 0.0
    partner: str | None = None

    @property
    def after_kg(self) -> float:
        return self.before_kg + self.change_kg


@dataclass(slots=True)
class Arc:
    """Free flight from `start_s` until the craft's next arc."""

    start_s: float
    conic: Conic | None  # None while a servicer is outside.
    leg: int | None = None


@dataclass(slots=True, eq=False)
class Move:
    """A leg, an entry or an exit, as it was flown."""

    kind: Literal["leg", "enter", "exit"]
    action: int
    craft: str
    to: str
    depart_s: float
    arrive_s: float
    origin: Conic | None = None
    reached: Conic | None = None  # None unless it arrived.
    free_s: float = -math.inf  # When it was done docking, pumping and undocking,
    held_by: int | None = None  # and the action that kept it until then.
    during: int | None = None  # The leg that it was still on.
    miss_m: float = 0.0
    miss_mps: float = 0.0
    target_away: bool = False
    target_move: Move | None = None  # What had taken the target away.
    docked: bool = False
    cut_short: bool = False  # The craft was lost on the way.
    lowest_m: float = math.inf  # Altitude, with any stay on an orbit that the plan made up.
    lowest_s: float = 0.0

    def note_lowest(self, conic: Conic, start_s: float, end_s: float) -> None:
        radius_m, when_s = conic.lowest(start_s, end_s)
        if not radius_m - RADIUS_M >= self.lowest_m:
            self.lowest_m, self.lowest_s = radius_m - RADIUS_M, when_s


@dataclass(slots=True, eq=False)
class Pumping:
    """A transfer, as it took place."""

    action: int
    giver: str
    receiver: str
    start_s: float
    end_s: float
    wanted_kg: float
    moved_kg: float = 0.0
    lost_kg: float = 0.0
    together: bool = True
    gap_m: float = 0.0
    docked_s: float = -math.inf
    docking_from_s: float | None = None  # Since when they were side by side, if yet to dock.
    last_moves: tuple[Move, ...] = ()  # The latest move of each partner.
    resting_at: tuple[Conic | None, ...] = ()  # Of those that were not on a leg.
    port_taken: tuple[str, Pumping] | None = None


@dataclass(frozen=True, slots=True)
class Refusal:
    """An action that the craft could not begin at all."""

    action: int
    craft: str
    t_s: float
    reason: Literal["lost", "outside", "inside", "depot", "resident"]


@dataclass(slots=True)
class History:
    """All that happened to one craft."""

    craft: Craft
    arcs: list[Arc]
    ledger: list[Entry] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    lost_s: float | None = None

    @property
    def fuel_kg(self) -> float:
        return self.ledger[-1].after_kg if self.ledger else self.craft.fuel_kg

    @property
    def conic(self) -> Conic | None:
        return self.arcs[-1].conic

    def arc_at(self, t_s: float) -> Arc:
        return self.arcs[max(0, bisect_right(self.arcs, t_s, key=lambda arc: arc.start_s) - 1)]

    def fuel_at(self, t_s: float) -> float:
        """Fuel just after `t_s`; a timed transfer counts in proportion."""
        fuel_kg = self.craft.fuel_kg
        for entry in self.ledger:
            if entry.t_s <= t_s:
                fuel_kg += entry.change_kg
            elif entry.start_s < t_s:
                fuel_kg += entry.change_kg * (t_s - entry.start_s) / (entry.t_s - entry.start_s)
        return fuel_kg


@dataclass
class Trace:
    scenario: Scenario
    schedule: Schedule
    tolerances: Tolerances
    craft: dict[str, History] = field(default_factory=dict)
    ledger: list[Entry] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    pumpings: list[Pumping] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    ranks: dict[int, int] = field(default_factory=dict)  # The order in which actions began.
    paths: dict[Orbit, Conic] = field(default_factory=dict)

    def path(self, orbit: Orbit) -> Conic:
        """One object for each point, so that craft resting there are known to be together."""
        if (conic := self.paths.get(orbit)) is None:
            conic = self.paths[orbit] = Conic.of(orbit)
        return conic

    @cached_property
    def points(self) -> dict[Conic, Orbit]:
        """The elements of each slot and meeting point; complete once the flight is over."""
        return {conic: orbit for orbit, conic in self.paths.items()}

    def close(self, one: Conic | None, other: Conic | None, t_s: float) -> bool:
        return one is not None and other is not None and self.within(*one.gap(other, t_s))

    def within(self, distance_m: float, speed_mps: float) -> bool:
        return self.tolerances.within(distance_m, speed_mps)

    @property
    def end_s(self) -> float:
        """When the last action ended."""
        ends = [self.done_s(move) for move in self.moves] + [each.end_s for each in self.pumpings]
        return max(ends, default=0.0)

    def done_s(self, move: Move) -> float:
        """When a move ended, with its docking."""
        return move.arrive_s + (self.scenario.operations.dock_s if move.docked else 0.0)
