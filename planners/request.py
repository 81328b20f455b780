"""Checks what a user asks of the planners, and answers it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import get_args

from planners import deadline
from planners.diagnosis import Attempt, explained
from planners.errors import NoPlanError, listed
from planners.plan import Options, Plan, Solver, Split, with_remark
from planners.problem.fleet import Fleet
from planners.problem.margins import tightened
from planners.registry import STRATEGIES, Planner, applicable, obstacle
from scenarios.errors import InputError, Problem, quoted, suggest
from scenarios.model import Scenario
from sim.schedule.actions import Transfer

_DIAGNOSIS_ITERATIONS = 1500
_DIAGNOSIS_S = 45.0


def planner_for(scenario: Scenario, options: Options) -> Planner:
    check_options(options)
    tight = tightened(scenario, options.time_margin_s, options.fuel_margin_kg)
    return Planner(Fleet(tight, scenario), options)


def plan(scenario: Scenario, strategy: str, options: Options, *, diagnose: bool = True) -> Plan:
    with deadline.within(options.time_limit_s):
        return _plan(scenario, strategy, options, diagnose)


def _plan(scenario: Scenario, strategy: str, options: Options, diagnose: bool) -> Plan:
    planner = planner_for(scenario, options)
    check_strategy(planner.fleet, strategy, options)
    try:
        found = planner.plan(strategy)
    except NoPlanError as error:
        if not diagnose:
            raise
        if deadline.passed():
            message = (
                f"No plan was found within the time limit: {error}. Allow the search more time."
            )
            raise NoPlanError(message, error.shortfall_kg) from None
        with deadline.within(_DIAGNOSIS_S):
            raise explained(error, scenario, _trials(planner.fleet, strategy, options)) from None
    if unused := _unused_sources(scenario, found):
        return with_remark(found, f"No fuel is taken from {listed(unused)}.")
    return found


def _unused_sources(scenario: Scenario, found: Plan) -> list[str]:
    """Where more fuel is the aim, a store that the strategy cannot draw on is worth a word."""
    givers = {each.giver for each in found.schedule.actions if isinstance(each, Transfer)}
    sources = (*scenario.servicers, *scenario.depots) if scenario.aim == "lowest" else ()
    return [each.id for each in sources if each.fuel_kg > each.reserve_kg and each.id not in givers]


def _trials(fleet: Fleet, strategy: str, options: Options) -> Attempt:
    """Quick attempts at eased scenarios, which stop once they have had their time."""
    budget = min(options.iterations or _DIAGNOSIS_ITERATIONS, _DIAGNOSIS_ITERATIONS)
    quick = replace(options, iterations=budget)
    # Of the strategies that `auto` tries, these reach furthest.
    widest = [name for name in ("p2p", "tours", "relay") if name in applicable(fleet)]

    def attempt(eased: Scenario) -> Plan | None:
        if deadline.passed():
            raise TimeoutError
        names = widest if strategy == "auto" else [strategy]
        return next(planner_for(eased, quick).feasible(names, alone=True), None)

    return attempt


def check_strategy(fleet: Fleet, strategy: str, options: Options) -> None:
    known = ("auto", *STRATEGIES)
    if strategy not in known:
        raise InputError(
            Problem("", "strategy", f"{quoted(strategy)} is unknown", suggest(strategy, known))
        )
    file, fix = fleet.true_scenario.file, f"Use one of: {', '.join(applicable(fleet))}"
    lacking = obstacle(fleet, "relay" if strategy == "auto" and fleet.aim == "lowest" else strategy)
    if lacking and (strategy != "auto" or fleet.aim == "lowest"):
        raise InputError(Problem(file, f"strategy {strategy}", f"it needs {lacking}", fix))
    equalizes = fleet.aim != "required" and (strategy == "p2p" or applicable(fleet) == ["p2p"])
    if options.alpha is not None and not (equalizes and strategy in ("p2p", "auto")):
        cause = "it applies only when p2p equalizes fuel, without required_kg"
        raise InputError(Problem(file, "alpha", cause, "Leave it out"))


def check_options(options: Options) -> None:
    def within(value: object, low: float, high: float = math.inf) -> bool:
        return isinstance(value, int | float) and low <= value <= high and math.isfinite(value)

    rules = {
        "split": (options.split in get_args(Split), "equal, cta or best"),
        "solver": (options.solver in get_args(Solver), "parametric or ilp"),
        "alpha": (options.alpha is None or within(options.alpha, 0, 1), "a number from 0 to 1"),
        "seed": (isinstance(options.seed, int), "a whole number"),
        "iterations": (options.iterations is None or within(options.iterations, 1), "1 or more"),
        "time_limit_s": (
            options.time_limit_s is None or within(options.time_limit_s, 1e-9),
            "seconds above 0",
        ),
        "time_margin_s": (within(options.time_margin_s, 0), "0 or more seconds"),
        "fuel_margin_kg": (within(options.fuel_margin_kg, 0, 1e9), "0 or more kilograms"),
    }
    problems = [
        Problem("", name, f"found {quoted(getattr(options, name))}", f"Give {wanted}")
        for name, (sound, wanted) in rules.items()
        if not sound
    ]
    if problems:
        raise InputError(*problems)
