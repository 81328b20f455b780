"""Plans a scenario for several values of one key, with several strategies."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from peerfuel import api
from peerfuel.parallel.mapping import parallel_map
from planners import request
from planners.errors import NoPlanError
from planners.plan import Options
from planners.problem.fleet import Fleet
from planners.registry import applicable, obstacle
from scenarios.errors import InputError, Problem, quoted, suggest
from scenarios.io.files import decode, read_bytes
from scenarios.io.reader import build_scenario, parse_toml
from scenarios.limits import MAX_CRAFT
from scenarios.model import Scenario

MAX_VALUES = 200
_TABLES, _LISTS = ("orbit", "defaults", "operations"), ("satellites", "servicers", "depots")
_PLAIN_KEYS = (
    *("duration_orbits", "duration_days", "duration_hours", "duration_s"),
    *("min_altitude_km", "satellites"),
)
_ALIASES = {"servicer_fuel_kg": "servicers.fuel_kg"}
_SAME_THING = (
    {"altitude_km", "radius_km"},
    {"isp_s", "exhaust_velocity_mps"},
    set(_PLAIN_KEYS[:4]),
)


@dataclass(frozen=True)
class Point:
    value: float
    strategy: str
    outcome: str  # "valid", or why there are no figures.
    lowest_kg: float | None = None
    mean_kg: float | None = None
    burnt_kg: float | None = None
    end_s: float | None = None


def parse_values(text: str) -> list[float]:
    """From `10,15,20` or `FROM:TO:STEP`, both ends included."""
    fix = "Give a list such as 10,15,20, or FROM:TO:STEP such as 10:30:5"
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        numbers = [math.nan]
    is_range = len(numbers) == 3 and numbers[0] <= numbers[1] and numbers[2] > 0
    if not all(map(math.isfinite, numbers)) or (":" in text and not is_range):
        raise InputError(Problem("", "--values", f"cannot read {quoted(text)}", fix))
    count = (numbers[1] - numbers[0]) / numbers[2] + 1 + 1e-9 if ":" in text else len(numbers)
    if count >= MAX_VALUES + 1:
        cause = f"there are more than the limit of {MAX_VALUES}"
        raise InputError(Problem("", "--values", cause, "Take larger steps"))
    if ":" in text:
        numbers = [float(f"{numbers[0] + n * numbers[2]:.12g}") for n in range(int(count))]
    return sorted({int(each) if each.is_integer() else each for each in numbers})


def sweep(
    scenario: Scenario,
    key: str,
    values: Sequence[float],
    strategies: Sequence[str],
    options: Options,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Point, None, None]:
    """Without `strategies`, all that apply. Every value is checked before any is planned."""
    document = parse_toml(decode(read_bytes(Path(scenario.file)), scenario.file), scenario.file)
    vary = partial(_variant, document, scenario.file, _ALIASES.get(key, key))
    fleet = request.planner_for(scenario, options).fleet
    for strategy in strategies:
        request.check_strategy(fleet, strategy, options)
    for value in values:
        request.planner_for(vary(value), options)
    cases = [(v, s) for v in values for s in dict.fromkeys(strategies or applicable(fleet))]
    work = partial(_point, vary, options)
    points = parallel_map(work, cases, jobs=jobs, scheduler=scheduler, what="Sweeping", unit="plan")
    with closing(points):
        yield from points


def _point(vary: Callable[[float], Scenario], options: Options, case: tuple[float, str]) -> Point:
    value, strategy = case
    scenario = vary(value)
    if lacking := obstacle(Fleet(scenario), strategy):
        return Point(value, strategy, f"needs {lacking}")
    try:
        result = api.simulate(scenario, request.plan(scenario, strategy, options, diagnose=False))
    except NoPlanError:
        return Point(value, strategy, "no plan found")
    if not result.valid:
        return Point(value, strategy, f"invalid: {result.violations[0].rule}")
    finals = [result.final_fuel_kg[each.id] for each in scenario.satellites]
    return Point(
        value, strategy, "valid", min(finals), fmean(finals), result.burnt_kg, result.end_s
    )


def _variant(document: Mapping[str, Any], file: str, key: str, value: float) -> Scenario:
    """The file is edited and read again, so that the new value gets every check."""
    edited, label = copy.deepcopy(dict(document)), f"{file} with {key} = {value:g}"
    owner, _, name = key.rpartition(".")
    if key == "satellites":
        edited[key] = _respaced(edited[key], value, label)
        return build_scenario(edited, label)
    if key in _PLAIN_KEYS:
        tables = [edited]
    elif owner in _TABLES:
        tables = [edited.setdefault(owner, {})]
    elif owner in _LISTS and edited.get(owner):
        tables = edited[owner]
    elif owner in _LISTS:
        raise InputError(Problem(file, "--key", f"the scenario has no {owner}", "Vary another key"))
    else:
        known = (*_PLAIN_KEYS, "servicers.fuel_kg", "operations.dock_s", "orbit.altitude_km")
        raise InputError(Problem("", "--key", f"{quoted(key)} is unknown", suggest(key, known)))
    for table in tables:
        for rival in next((group for group in _SAME_THING if name in group), ()):
            table.pop(rival, None)
        table[name] = value
    return build_scenario(edited, label)


def _respaced(rows: list[dict[str, Any]], count: float, label: str) -> list[dict[str, Any]]:
    """`count` evenly spaced satellites, which repeat the listed ones in turn."""
    if count != int(count) or not 1 <= count <= MAX_CRAFT:
        cause = f"the count must be a whole number from 1 to {MAX_CRAFT:,}"
        raise InputError(Problem(label, "", cause, "Correct --values"))
    if any("phase_deg" in row for row in rows):
        cause = "only evenly spaced satellites can be varied in number"
        raise InputError(Problem(label, "", cause, "Remove their phase_deg"))
    ids = {str(row["id"]) for row in rows}
    unused = (name for n in itertools.count(len(rows) + 1) if (name := f"s{n}") not in ids)
    added = (rows[n % len(rows)] | {"id": next(unused)} for n in range(len(rows), int(count)))
    return [*rows[: int(count)], *added]
