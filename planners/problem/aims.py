"""How well a plan serves the scenario's aim."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from planners.arrays import Floats
from planners.plan import Plan
from planners.problem.fleet import Fleet
from sim.schedule.actions import Schedule
from sim.validation.result import PlanNotes


def merit(fleet: Fleet, fuel_kg: Floats, spent_kg: float) -> tuple[float, ...]:
    """Orders outcomes by the aim; larger is better. `spent_kg` is burnt, used and spilt.

    For `lowest` it is the satellites' final fuel from the lowest upwards, so one that nobody can
    help does not hide what is done for the rest.
    """
    finals, starts = fuel_kg[fleet.satellites], fleet.fuel_kg[fleet.satellites]
    if fleet.aim == "lowest":
        return (*np.round(np.sort(finals), 6).tolist(), -spent_kg)
    if fleet.aim == "equal":
        return (-float(((finals - starts.mean()) ** 2).sum()),)
    return (-spent_kg,)


def ranked(
    fleet: Fleet, schedule: Schedule, fuel_kg: Floats, burnt_kg: float, spent_kg: float
) -> Plan:
    """A plan with its merit. `spent_kg` counts from the fleet's present moment."""
    return Plan(
        schedule=schedule,
        notes=PlanNotes(strategy=""),
        final_fuel_kg={
            craft.id: kg
            for craft, kg in zip(fleet.craft, fuel_kg.tolist(), strict=True)
            if math.isfinite(kg)
        },
        burnt_kg=burnt_kg,
        merit=merit(fleet, fuel_kg, spent_kg),
    )


def best_of(plans: Iterable[Plan | None]) -> Plan | None:
    """The one of highest merit, and the first of those that tie."""
    return max(filter(None, plans), key=lambda plan: plan.merit, default=None)


def serves_aim(fleet: Fleet, plan: Plan) -> bool:
    """Return False if a servicer is at hand, and yet the plan leaves no satellite better off."""
    if fleet.aim != "lowest" or not fleet.servicers or fleet.past.actions or fleet.scenario.has_use:
        return True
    all_full = (fleet.fuel_kg >= fleet.capacity_kg)[fleet.satellites].all()
    return bool(all_full or plan.merit[:-1] > merit(fleet, fleet.fuel_kg, 0.0)[:-1])
