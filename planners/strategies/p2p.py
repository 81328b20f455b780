"""`p2p`: satellites pair off; one of each pair visits the other and returns."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from planners.assembly.draft import Draft, Gauge, Level
from planners.assembly.finish import finish
from planners.errors import NoPlanError
from planners.plan import Options, Plan, noted
from planners.problem.aims import best_of
from planners.problem.fleet import Fleet
from planners.search.pairs import equalize, supply
from planners.search.pairs.exchange import Goal
from planners.search.pairs.screening import ALL_PAIRS_UP_TO
from planners.search.pairs.sorties import Sorties, either_moves, flown, in_lanes
from planners.search.pairs.splits import MOST_VALLEYS
from sim.schedule.actions import Transfer


def plan(fleet: Fleet, options: Options) -> Plan:
    goal: Goal = "required" if fleet.aim == "required" else "level"
    chosen = choose(fleet, options, fleet.deadline_s)
    supply.insist_on_all(fleet, *chosen.pairs[:2])
    lanes = fleet.operations.max_away
    crowded = lanes is not None and len(chosen.meet_s) > lanes
    tries = _in_waves(fleet, options, goal, len(chosen.meet_s)) if crowded else [chosen]
    found = best_of(finish(add_pairs(Draft(fleet, prune=False), each)) for each in tries)
    if found is None:
        raise NoPlanError("the pairs do not fit into the time" + " within max_away" * crowded)
    proven = is_exact(fleet) and not crowded and (options.split == "best" or goal == "level")
    return _described(fleet, options, found, proven)


def plan_if_feasible(fleet: Fleet, options: Options) -> Plan | None:
    """For the strategies that extend this one, and must not fall behind it."""
    try:
        return plan(fleet, options)
    except NoPlanError:
        return None


def add_pairs(draft: Draft, chosen: Sorties) -> Draft:
    for row in range(len(chosen.meet_s)):
        give = chosen.add_to(draft, row)
        if draft.fleet.aim != "required":
            draft.levels.append(Level([Gauge(give.giver), Gauge(give.receiver)]))
    return draft


def is_exact(fleet: Fleet) -> bool:
    """Whether every pair was priced exactly, so that the best matching is the best plan."""
    plain = (
        not fleet.calendar.restricted.any() and np.isinf(fleet.flow_kgps[fleet.satellites]).all()
    )
    period_s = min(each.orbit.period_s for each in fleet.scenario.satellites if each.orbit)
    small = len(fleet.satellites) <= ALL_PAIRS_UP_TO and fleet.deadline_s < MOST_VALLEYS * period_s
    return bool(fleet.on_one_circle and plain and small)


def choose(fleet: Fleet, options: Options, end_s: float) -> Sorties:
    if fleet.aim == "required":
        return supply.supplied(fleet, options.split, end_s)
    if options.alpha is None:
        return equalize.by_first_objective(fleet, options.split, end_s)
    return equalize.by_second_objective(fleet, options, options.alpha, end_s)


def _in_waves(fleet: Fleet, options: Options, goal: Goal, wanted: int) -> Iterator[Sorties]:
    """With few satellites allowed away, pairs take turns: more turns, but shorter ones."""
    lanes = fleet.operations.max_away or 0
    most = math.ceil(wanted / lanes) if lanes else 1
    counts = {most} if goal == "required" else {round(w) for w in np.geomspace(1, most, 6)}
    for waves in sorted(counts):
        end_s = fleet.now_s + (fleet.deadline_s - fleet.now_s) / waves
        chosen = choose(fleet, options, end_s)
        worth = equalize.weights(fleet, chosen) if goal == "level" else chosen.fuel.spent_kg
        pairs = chosen.pairs(np.argsort(-worth)[: waves * lanes][::-1])
        start_s, last_s = in_lanes(pairs.start_s, fleet.deadline_s, lanes)
        timed = either_moves(
            fleet, pairs._replace(start_s=start_s, end_s=last_s), goal, options.split
        )
        timed = flown(fleet, timed(np.isfinite(timed.fuel.spent_kg)), goal)
        yield timed(np.isfinite(timed.fuel.spent_kg))


def _described(fleet: Fleet, options: Options, found: Plan, proven: bool) -> Plan:
    starts = fleet.fuel_kg[fleet.satellites]
    finals = np.array([found.final_fuel_kg[fleet.craft[each].id] for each in fleet.satellites])
    pairs = sum(isinstance(action, Transfer) for action in found.schedule.actions)
    figures = {"pairs": float(pairs)}
    if fleet.aim == "required":
        what = "least fuel burnt with one partner each"
    else:
        what = (
            "greatest J_a" if options.alpha is None else f"greatest J_b at alpha {options.alpha:g}"
        )
        figures["weight"] = float(
            ((starts - starts.mean()) ** 2 - (finals - starts.mean()) ** 2).sum()
        )
    remark = (
        f"Proven optimal: the {what}, for the '{options.split}' split."
        if proven
        else f"Seeks the {what}; not proven optimal."
    )
    remarks = [f"{remark} {pairs} pair{'s' * (pairs != 1)}."]
    if not pairs and fleet.aim != "required":
        remarks.append("No pair pays: the fuel is level, or no visit is affordable in the time.")
    return noted(found, "p2p", *remarks, optimal=proven, **figures)
