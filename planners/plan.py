"""What a planner is asked for, and what it hands back."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from typing import Literal

from sim.schedule.actions import Schedule
from sim.validation.result import PlanNotes

Split = Literal["equal", "cta", "best"]
Solver = Literal["parametric", "ilp"]


@dataclass(frozen=True, kw_only=True)
class Options:
    split: Split = "best"
    alpha: float | None = None
    solver: Solver = "parametric"
    seed: int = 0
    iterations: int | None = None
    time_limit_s: float | None = None
    time_margin_s: float = 0.0
    fuel_margin_kg: float = 0.0
    began_s: float = field(default_factory=time.monotonic, compare=False)

    @property
    def time_used(self) -> float:
        """The share of the time limit that has passed."""
        return (time.monotonic() - self.began_s) / self.time_limit_s if self.time_limit_s else 0.0


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A schedule that the simulator has accepted, with the planner's own predictions."""

    schedule: Schedule
    notes: PlanNotes
    final_fuel_kg: dict[str, float]
    burnt_kg: float
    merit: tuple[float, ...]  # Orders plans for one scenario by its aim; larger is better.


INTERRUPTED = "The search was interrupted; this is its best plan so far."


def noted(
    plan: Plan, strategy: str, *remarks: str, optimal: bool = False, **figures: float
) -> Plan:
    notes = PlanNotes(strategy=strategy, optimal=optimal, figures=figures, remarks=remarks)
    return replace(plan, notes=notes)


def with_remark(plan: Plan, remark: str) -> Plan:
    return replace(plan, notes=replace(plan.notes, remarks=(*plan.notes.remarks, remark)))
