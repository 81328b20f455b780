"""Plans one case by `auto` and by each rival, and measures the gaps."""

from __future__ import annotations

import time
from typing import NamedTuple

import peerfuel
from benchmarks.quality import baselines, cases, exhaustive
from planners.errors import NoPlanError
from planners.plan import Options, Plan
from planners.request import fleet_for, plan_for
from scenarios.model import Scenario

EXHAUSTIVE, LONGER = "exhaustive search", "auto with half the time"


class Outcome(NamedTuple):
    """One case. A gap is by how much `auto` is worse; infinite if only the rival has a plan."""

    seed: int
    solved: bool
    gaps: dict[str, float]
    seconds: float


def gap(scenario: Scenario, ours: Plan | None, theirs: Plan) -> float:
    """In fuel spent; or under `lowest` in the lowest fuel, unless both fill every tank."""
    if ours is None:
        return float("inf")
    full_kg = min(each.capacity_kg for each in scenario.satellites) - 1e-4
    if scenario.aim == "lowest" and min(ours.merit[0], theirs.merit[0]) < full_kg:
        return 1 - ours.merit[0] / max(theirs.merit[0], 1e-9)
    return ours.merit[-1] / min(theirs.merit[-1], -1e-9) - 1


def judged(seed: int, iterations: int | None) -> Outcome:
    began_s, options = time.process_time(), Options(iterations=iterations)
    scenario, longer = cases.scenario(seed), cases.scenario(seed, stretch=2)
    fleet, ours = fleet_for(scenario, options), _auto(scenario, options)
    rivals = {name: baselines.best_plan(fleet, name) for name in baselines.BASELINES}
    if cases.is_small(seed):
        rivals[EXHAUSTIVE] = exhaustive.best_plan(fleet)
    gaps = {name: gap(scenario, ours, plan) for name, plan in rivals.items() if plan}
    if ours and not scenario.has_use:  # With use, a longer mission is a harder one.
        gaps[LONGER] = gap(scenario, _auto(longer, options), ours)
    return Outcome(seed, ours is not None, gaps, time.process_time() - began_s)


def _auto(scenario: Scenario, options: Options) -> Plan | None:
    try:
        plan = plan_for(fleet_for(scenario, options), "auto", options)
    except NoPlanError:
        return None
    if not peerfuel.simulate(scenario, plan).valid:
        raise SystemExit(f"{scenario.name}: the plan of auto is not valid")
    return plan
