"""One craft in flight: its tank, its path and its docking port."""

from __future__ import annotations

import math
from functools import cached_property

import simpy

from scenarios.model import Craft
from sim.dynamics.kepler import Conic
from sim.engine.trace import Arc, Entry, EntryKind, History, Move, Pumping, Trace


class Vehicle:
    def __init__(self, craft: Craft, env: simpy.Environment, trace: Trace) -> None:
        self.craft, self._env, self._trace = craft, env, trace
        self.conic = trace.path(craft.orbit) if craft.orbit else None
        self.history = trace.craft[craft.id] = History(craft, [Arc(0.0, self.conic)])
        self.fuel_kg = craft.fuel_kg
        self.legs: list[Move] = []  # Under way; more than one only in a faulty plan.
        self.pumpings: list[Pumping] = []
        self.arrived_s = -math.inf
        self.docked_with: tuple[str, ...] = ()  # Since it last arrived.
        self.free_s = -math.inf
        self.held_by: int | None = None

    @cached_property
    def port(self) -> simpy.Resource:
        return simpy.Resource(self._env, capacity=1)

    @property
    def lost(self) -> bool:
        return self.history.lost_s is not None

    @property
    def last_move(self) -> Move | None:
        return self.history.moves[-1] if self.history.moves else None

    def hold(self, until_s: float, action: int | None) -> None:
        """Note that `action` keeps the craft from leaving before `until_s`."""
        if until_s >= self.free_s:
            self.free_s, self.held_by = until_s, action

    def follow(self, conic: Conic | None, t_s: float) -> None:
        """End the present arc and begin another."""
        arcs, leg = self.history.arcs, self.legs[-1] if self.legs else None
        arc = arcs[-1]
        if t_s <= arc.start_s:
            t_s = arcs.pop().start_s if len(arcs) > 1 else arc.start_s
        elif leg and arc.conic and arc.leg is not None:
            leg.note_lowest(arc.conic, arc.start_s, t_s)
        self.conic = conic
        arcs.append(Arc(t_s, conic, leg.action if leg else None))

    def burn(self, kind: EntryKind, dv_mps: float, t_s: float, action: int) -> float:
        """Spend fuel by the rocket equation; gives the share of `dv_mps` that the tank allowed."""
        mass_kg = self.craft.dry_mass_kg + self.fuel_kg
        wanted_kg = -mass_kg * math.expm1(-dv_mps / self.craft.exhaust_velocity_mps)
        before_kg = self.fuel_kg
        change_kg = -min(wanted_kg, before_kg)
        self.book(
            Entry(t_s, self.craft.id, kind, action, before_kg, change_kg, wanted_kg, t_s, dv_mps)
        )
        if wanted_kg <= before_kg + self._trace.tolerances.fuel_kg:
            return 1.0
        possible_mps = self.craft.exhaust_velocity_mps * math.log(mass_kg / self.craft.dry_mass_kg)
        return possible_mps / dv_mps

    def pump(self, kind: EntryKind, wanted_kg: float, pumping: Pumping) -> float:
        """Give or receive fuel; gives the amount, which an empty tank limits."""
        giving = kind == "give"
        change_kg = -min(wanted_kg, self.fuel_kg) if giving else wanted_kg
        entry = Entry(
            t_s=pumping.end_s,
            craft=self.craft.id,
            kind=kind,
            action=pumping.action,
            before_kg=self.fuel_kg,
            change_kg=change_kg,
            wanted_kg=wanted_kg,
            start_s=pumping.start_s,
            partner=pumping.receiver if giving else pumping.giver,
        )
        self.book(entry)
        return abs(change_kg)

    def book(self, entry: Entry) -> None:
        self.fuel_kg = entry.after_kg
        self.history.ledger.append(entry)
        self._trace.ledger.append(entry)
