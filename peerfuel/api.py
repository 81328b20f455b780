"""The functions that `peerfuel` exports. Heavy libraries are imported where they are used."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from peerfuel._version import VERSION
from planners.assembly.windows import fill_and_fly
from planners.errors import Interrupted
from planners.plan import Options, Plan, Solver, Split
from scenarios.io.bundled import locate
from scenarios.io.checking import Checker
from scenarios.io.files import write_atomically
from scenarios.io.progress import stage
from scenarios.io.reader import read_scenario
from scenarios.model import Scenario
from sim.schedule.actions import Schedule
from sim.schedule.checks import checked_actions
from sim.schedule.files import read_schedule, write_schedule
from sim.schedule.json_format import action_json
from sim.tolerances import Tolerances
from sim.validation.judge import verdict
from sim.validation.result import Result, trace_of, with_trace
from sim.validation.result_json import read_result, result_text

PathLike = str | os.PathLike[str]


@stage("Reading the scenario")
def load(source: PathLike) -> Scenario:
    """Read a scenario from a TOML file, or a bundled example by its name."""
    return read_scenario(locate(os.fspath(source), ".toml"))


@stage("Reading the schedule")
def load_schedule(source: PathLike, scenario: Scenario) -> Schedule:
    """Read a schedule from a JSON, CSV or XLSX file, or a bundled one by its name."""
    return read_schedule(locate(os.fspath(source), ".json"), scenario)


def load_result(path: PathLike) -> Result:
    """Read a stored result.json."""
    return read_result(Path(path))


def save(item: Schedule | Plan | Result, path: PathLike) -> None:
    """Write a result as JSON, or a schedule as JSON, CSV or XLSX according to the suffix."""
    if isinstance(item, Result):
        write_atomically(Path(path), result_text(item))
    else:
        write_schedule(item.schedule if isinstance(item, Plan) else item, Path(path))


def plan(
    scenario: Scenario,
    strategy: str = "auto",
    *,
    split: Split = "best",
    alpha: float | None = None,
    solver: Solver = "parametric",
    seed: int = 0,
    iterations: int | None = None,
    time_limit_s: float | None = None,
    time_margin_s: float = 0.0,
    fuel_margin_kg: float = 0.0,
) -> Plan:
    """Make a schedule that the simulator accepts, or raise NoPlanError saying what binds.

    After Ctrl-C it gives the best plan so far, if there is one, and its remarks say so.
    """
    from planners import request

    options = Options(
        split=split,
        alpha=alpha,
        solver=solver,
        seed=seed,
        iterations=iterations,
        time_limit_s=time_limit_s,
        time_margin_s=time_margin_s,
        fuel_margin_kg=fuel_margin_kg,
    )
    try:
        return request.plan(scenario, strategy, options)
    except Interrupted as stop:
        return stop.plan


def simulate(
    scenario: Scenario, schedule: Schedule | Plan, *, tolerances: Tolerances | None = None
) -> Result:
    """Fly a schedule and judge it. A broken rule is reported in the result, not raised."""
    if isinstance(schedule, Plan):
        result = simulate(scenario, schedule.schedule, tolerances=tolerances)
        return with_trace(replace(result, plan=schedule.notes), trace_of(result))
    # A schedule made in memory, or read for another scenario, gets the checks that a file gets.
    checker = Checker(schedule.origin.file if schedule.origin else "schedule")
    with stage("Flying"):
        raws = [action_json(action) for action in schedule.actions]
        checked = Schedule(checked_actions(raws, schedule.place, scenario, checker))
        limits = tolerances or Tolerances()
        flight = fill_and_fly(scenario, checked.read_from(schedule.origin), limits)
        return verdict(*flight, schedule, VERSION)
