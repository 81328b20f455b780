"""The functions that `peerfuel` exports. Heavy libraries are imported where they are used."""

from __future__ import annotations

import os
from pathlib import Path

from peerfuel._version import VERSION
from planners.windows import fill_and_fly
from scenarios.bundled import locate
from scenarios.checking import Checker
from scenarios.files import write_atomically
from scenarios.model import Scenario
from scenarios.reader import read_scenario
from sim.judge import verdict
from sim.result import Result
from sim.result_json import read_result, result_text
from sim.schedule import Schedule
from sim.schedule_checks import checked_actions
from sim.schedule_files import read_schedule, write_schedule
from sim.schedule_json import action_json
from sim.tolerances import Tolerances

PathLike = str | os.PathLike[str]


def load(source: PathLike) -> Scenario:
    """Read a scenario from a TOML file, or a bundled example by its name."""
    return read_scenario(locate(os.fspath(source), ".toml"))


def load_schedule(source: PathLike, scenario: Scenario) -> Schedule:
    """Read a schedule from a JSON, CSV or XLSX file, or a bundled one by its name."""
    return read_schedule(locate(os.fspath(source), ".json"), scenario)


def load_result(path: PathLike) -> Result:
    """Read a stored result.json."""
    return read_result(Path(path))


def save(item: Schedule | Result, path: PathLike) -> None:
    """Write a schedule or a result as JSON."""
    if isinstance(item, Result):
        write_atomically(Path(path), result_text(item))
    else:
        write_schedule(item, Path(path))


def simulate(
    scenario: Scenario, schedule: Schedule, *, tolerances: Tolerances | None = None
) -> Result:
    """Fly a schedule and judge it. A broken rule is reported in the result, not raised."""
    # A schedule made in memory, or read for another scenario, gets the checks that a file gets.
    checker = Checker(schedule.origin.file if schedule.origin else "schedule")
    raws = [action_json(action) for action in schedule.actions]
    checked = Schedule(checked_actions(raws, schedule.place, scenario, checker))
    flight = fill_and_fly(scenario, checked.read_from(schedule.origin), tolerances or Tolerances())
    return verdict(*flight, schedule, VERSION)
