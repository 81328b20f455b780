"""Reads a scenario from TOML."""

from __future__ import annotations

import hashlib
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.earth import RADIUS_M
from scenarios.errors import quoted, suggest
from scenarios.io.checking import Checker
from scenarios.io.craft_reader import Keys, check_rivals, read_craft, read_orbit
from scenarios.io.files import decode, read_bytes
from scenarios.io.spec import (
    DefaultsSpec,
    DeliverySpec,
    OperationsSpec,
    OrbitSpec,
    ScenarioSpec,
    SettingsSpec,
    UncertaintySpec,
)
from scenarios.limits import MAX_CRAFT, MAX_DURATION_S, MAX_NESTING, MAX_SCENARIO_BYTES
from scenarios.model import (
    DAY_S,
    Delivery,
    DynamicsName,
    Kind,
    Operations,
    Orbit,
    Scenario,
    Uncertainty,
)
from scenarios.times import unit_s

_KINDS: tuple[Kind, ...] = ("satellite", "servicer", "depot")
_DURATIONS = ("duration_orbits", "duration_years", "duration_days", "duration_hours", "duration_s")
_STAND_IN = Orbit(RADIUS_M + 500e3)  # Lets the checks go on when [orbit] is at fault.
# These two catch what would keep the TOML parser busy for minutes.
_ID_KEY = re.compile(r"^[ \t]*(?:\{[ \t]*)?id[ \t]*=", re.MULTILINE)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*[\w\"'-]{{1,100}}[ \t]*){{{4 * MAX_NESTING}}}")

_SYNTAX_FIXES = (
    (r"in '[{]", "Give the scenario first, and the schedule after it"),
    (r"Cannot declare", "Begin each craft with double brackets, and give other tables once"),
    (r"Cannot overwrite", "Give each key once"),
    (r"True|False|TRUE|FALSE", "Write true or false in lower case"),
    (r"", "Write key = value, with text in straight quotes and a point in decimals"),
)


def read_scenario(path: Path, dynamics: DynamicsName | None = None) -> Scenario:
    data = read_bytes(path, MAX_SCENARIO_BYTES)
    scenario = build_scenario(parse_toml(decode(data, str(path)), str(path)), str(path), dynamics)
    object.__setattr__(scenario, "file", str(path))
    object.__setattr__(scenario, "file_sha256", hashlib.sha256(data).hexdigest())
    return scenario


def parse_toml(text: str, file: str) -> dict[str, Any]:
    checker = Checker(file)
    _check_count(len(_ID_KEY.findall(text)), checker)
    if _LONG_KEY.search(text):
        raise checker.too_deep()
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise checker.too_deep() from None
    except ValueError as error:
        if "\xa0" in text:  # Text pasted from a page or a mail has non-breaking spaces.
            return parse_toml(text.replace("\xa0", " "), file)
        cause, _, place = str(error).removesuffix(")").partition(" (at ")
        if line := re.match(r"line (\d+)", place):
            cause += " in " + quoted(text.split("\n")[int(line[1]) - 1].strip())
        fix = next(fix for pattern, fix in _SYNTAX_FIXES if re.search(pattern, cause))
        raise checker.stop(place, f"not valid TOML: {cause}", fix) from None


def build_scenario(
    document: Mapping[str, Any], file: str = "scenario", dynamics: DynamicsName | None = None
) -> Scenario:
    """A scenario from the tables of a file; raises InputError with all that is wrong in them."""
    checker = Checker(file)
    checker.check_layout(dict(document))
    if not document:
        raise checker.stop("", "the file is empty", "Start from `peerfuel examples ring6`")
    settings = _settings({**document, "dynamics": dynamics} if dynamics else document, checker)
    orbit = _reference_orbit(document, checker)
    duration_s = _duration_s(settings, orbit, checker)
    defaults = checker.sound_keys(DefaultsSpec, document.get("defaults", {}), "[defaults]")
    check_rivals(defaults, "[defaults]", checker)
    craft = read_craft(_craft_tables(document, checker), defaults, orbit, checker)
    operations = checker.sound_keys(OperationsSpec, document.get("operations", {}), "[operations]")
    errors = checker.sound_keys(UncertaintySpec, document.get("uncertainty", {}), "[uncertainty]")
    launches = [
        checker.parse(DeliverySpec, raw, f"delivery {number}")
        for number, raw in enumerate(document.get("deliveries", []), 1)
    ]
    checker.finish()
    if "launch_delay_days" in errors:
        errors["launch_delay_s"] = DAY_S * errors.pop("launch_delay_days")
    if "pointing_deg" in errors:
        errors["pointing_rad"] = math.radians(errors.pop("pointing_deg"))
    floor_km = settings.get("min_altitude_km", 200.0)
    return Scenario(
        name=settings.get("name") or Path(file).stem,
        duration_s=duration_s,
        orbit=orbit,
        craft=craft,
        min_altitude_m=None if floor_km is False else 1e3 * floor_km,
        swap_slots=settings.get("swap_slots", False),
        epoch=settings.get("epoch"),
        frame=settings.get("frame"),
        operations=Operations(**operations),
        uncertainty=Uncertainty(**errors),
        dynamics=settings.get("dynamics") or "two-body",
        stated_aim=settings.get("aim"),
        deliveries=tuple(
            Delivery(n.to, DAY_S * n.day, n.fuel_kg, n.every_days and DAY_S * n.every_days)
            for n in launches
            if n
        ),
    )


def _settings(document: Mapping[str, Any], checker: Checker) -> Keys:
    for key in document:
        if key not in ScenarioSpec.model_fields:
            checker.add(key[:60], "unknown key", suggest(key, ScenarioSpec.model_fields))
    if "format" not in document:
        checker.add("format", "this key is missing", "Begin the file with format = 1")
    top = {key: value for key, value in document.items() if key in SettingsSpec.model_fields}
    return checker.sound_keys(SettingsSpec, top, "")


def _reference_orbit(document: Mapping[str, Any], checker: Checker) -> Orbit:
    keys = checker.sound_keys(OrbitSpec, document.get("orbit", {}), "[orbit]")
    check_rivals(keys, "[orbit]", checker)
    if keys.keys().isdisjoint(("altitude_km", "radius_km")):
        checker.add("[orbit]", "altitude_km or radius_km is missing", "Add one of them")
    return read_orbit(keys, _STAND_IN, "[orbit]", checker)


def _duration_s(settings: Keys, orbit: Orbit, checker: Checker) -> float:
    given = [key for key in _DURATIONS if key in settings]
    if len(given) != 1:
        cause = f"{' and '.join(given)} exclude each other" if given else "the duration is missing"
        checker.add("top level", cause, f"Give one of {', '.join(_DURATIONS)}")
        return 0.0
    scale_s = unit_s(given[0].removeprefix("duration_"), orbit.period_s) or 0.0
    duration_s: float = scale_s * (settings[given[0]] or 0.0)
    if duration_s > MAX_DURATION_S:
        checker.add(given[0], "the mission is longer than the limit of 30 years", "Shorten it")
    return duration_s


def _craft_tables(document: Mapping[str, Any], checker: Checker) -> dict[Kind, list[object]]:
    tables: dict[Kind, list[object]] = {}
    for kind in _KINDS:
        rows = document.get(f"{kind}s", [])
        if isinstance(rows, list):
            tables[kind] = rows
        else:
            fix = f"Begin each {kind} with [[{kind}s]], in double brackets"
            checker.add(f"{kind}s", f"expected a list of tables, found {quoted(rows)}", fix)
    _check_count(sum(map(len, tables.values())), checker)
    if tables.get("satellite") == []:
        checker.add("satellites", "there are none", "Add at least one [[satellites]] table")
    return tables


def _check_count(count: int, checker: Checker) -> None:
    if count > MAX_CRAFT:
        cause = f"{count:,} craft are more than the limit of {MAX_CRAFT:,}"
        raise checker.stop("satellites", cause, "Split the fleet into several scenarios")
