"""How well a plan serves the scenario's aim."""

from __future__ import annotations

import math
from collections.abc import Iterable

from planners.arrays import Floats
from planners.plan import Plan
from planners.problem.fleet import Fleet
from sim.schedule.actions import Schedule
from sim.validation.result import PlanNotes


def ranked(
    fleet: Fleet, schedule: Schedule, fuel_kg: Floats, burnt_kg: float, spilt_kg: float
) -> Plan:
    finals, starts = fuel_kg[fleet.satellites], fleet.fuel_kg[fleet.satellites]
    merits = {
        "required": (-burnt_kg - spilt_kg,),
        "lowest": (
            *(
                round(float(kg), 6)
                for kg in (finals.min(), fleet.lowest_unfilled_kg(finals), finals.sum())
            ),
            -burnt_kg,
        ),
        "equal": (-float(((finals - starts.mean()) ** 2).sum()),),
    }
    return Plan(
        schedule=schedule,
        notes=PlanNotes(strategy=""),
        final_fuel_kg={
            craft.id: kg
            for craft, kg in zip(fleet.craft, fuel_kg.tolist(), strict=True)
            if math.isfinite(kg)
        },
        burnt_kg=burnt_kg,
        merit=merits[fleet.aim],
    )


def best_of(plans: Iterable[Plan | None]) -> Plan | None:
    return max(filter(None, plans), key=lambda plan: plan.merit, default=None)


def serves_aim(fleet: Fleet, plan: Plan) -> bool:
    """A valid plan that leaves the lowest tank as it was is no answer, with a servicer at hand."""
    if fleet.aim != "lowest" or not fleet.servicers or fleet.past.actions:
        return True
    starts_kg = fleet.fuel_kg[fleet.satellites]
    all_full = (starts_kg >= fleet.capacity_kg[fleet.satellites]).all()
    return bool(all_full or plan.merit[1] > fleet.lowest_unfilled_kg(starts_kg) + 1e-6)
