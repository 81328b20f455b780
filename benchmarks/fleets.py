"""Whole plans for large cases. The real fleets need element sets, which are not shipped."""

from __future__ import annotations

import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

import peerfuel
from benchmarks.harness import Line, agree, measure
from planners.problem.fleet import Fleet
from scenarios.fleets.catalogue import read_catalogue
from scenarios.model import Craft, Scenario


def imported(
    orbits: Path, dry_mass_kg: int, isp_s: int, most_kg: int, dynamics: str = "two-body"
) -> Scenario:
    """For 30 days, with made-up fuel."""
    chance = random.Random(1)
    members = read_catalogue(orbits).members
    rows = "".join(f"{each.id},{chance.uniform(0.1, 1) * most_kg:.1f}\n" for each in members)
    with tempfile.TemporaryDirectory() as folder:
        table, scenario = Path(folder, "fuel.csv"), Path(folder, "fleet.toml")
        table.write_text(f"NORAD,Fuel (kg)\n{rows}")
        words = ["import", orbits, "--fleet", table, "--dry-mass-kg", dry_mass_kg, "--isp-s", isp_s]
        words += ["--duration-days", 30, "--dynamics", dynamics, "-o", scenario]
        subprocess.run(
            [sys.executable, "-m", "peerfuel", *map(str, words)], check=True, capture_output=True
        )
        return peerfuel.load(scenario)


def hall_plane(orbits: Path) -> Scenario:
    """The plane of the fleet's middle satellite under J2, with thrusters of 14 mN."""
    scenario = imported(orbits, 140, 1200, 12, "j2")
    fleet = Fleet(scenario)
    near = fleet.between(len(fleet.craft) // 2, np.arange(len(fleet.craft))).plane_angle < 0.02
    craft = (replace(each, thrust_n=0.014) for each in compress(scenario.craft, near))
    return replace(scenario, craft=tuple(craft))


def geo_clients(orbits: Path) -> Scenario:
    """Forty satellites at random among those below 2 degrees, two servicers and a depot."""
    scenario = imported(orbits, 2000, 300, 100)
    level = [c for c in scenario.craft if c.orbit and c.orbit.inclination_rad < 0.035]
    clients = [
        replace(
            each, required_kg=each.fuel_kg + 100, can_move=False, can_give=False, flow_kgps=0.02
        )
        for each in random.Random(1).sample(level, 40)
    ]
    orbit = replace(scenario.orbit, semi_major_axis_m=42164e3, inclination_rad=0.0)
    depot = Craft("depot", "depot", orbit, float("inf"), 0.0, 1.0, can_move=False, flow_kgps=0.05)
    tanker = Craft(
        "",
        "servicer",
        orbit,
        0.0,
        800.0,
        3100.0,
        capacity_kg=2000.0,
        start_at="depot",
        end_at="depot",
    )
    craft = (*clients, replace(tanker, id="a"), replace(tanker, id="b"), depot)
    return replace(scenario, craft=craft, stated_aim="required")


def planned(scenario: Scenario, strategy: str) -> Callable[[], tuple[bool, str]]:
    def work() -> tuple[bool, str]:
        plan = peerfuel.plan(scenario, strategy)
        result = peerfuel.simulate(scenario, plan)
        lowest_kg = min(result.final_fuel_kg[each.id] for each in scenario.satellites)
        pairs = plan.notes.figures.get("pairs")
        outcome = f"lowest {lowest_kg:.2f} kg" if pairs is None else f"{pairs:.0f} pairs"
        return result.valid, f"{result.burnt_kg:.1f} kg burnt" + f", {outcome}" * (
            scenario.aim != "required"
        )

    return work


def _line(name: str, scenario: Scenario, strategy: str, limit_s: int, limit_gb: int = 2) -> Line:
    timing = measure(planned, scenario, strategy)
    agree(timing.answer[0], f"the plan for {name} should be valid")
    figures = f"{timing.seconds:.1f} s, {timing.peak_mb:.0f} MB; {timing.answer[1]}"
    met = timing.seconds <= limit_s and timing.peak_mb <= 1024 * limit_gb
    return Line(f"{name}, {strategy}", figures, f"{limit_s} s, {limit_gb} GB", met)


def run(orbits: Path | None) -> Iterator[Line]:
    for name, strategy, limit_s in (
        ("ring12", "relay", 30),
        ("ring48", "relay", 120),
        ("geo14", "tours", 120),
    ):
        yield _line(name, peerfuel.load(name), strategy, limit_s)
    cases: list[tuple[str, Callable[[Path], Scenario], str, int, int]] = [
        ("oneweb*", lambda path: imported(path, 140, 1200, 12), "p2p", 120, 2),
        ("geo*", geo_clients, "tours", 120, 2),
        ("starlink*", lambda path: imported(path, 500, 2000, 50), "p2p", 600, 8),
        ("gps*", lambda path: imported(path, 1600, 220, 200, "j2"), "p2p", 60, 2),
        ("iridium*", lambda path: imported(path, 700, 220, 150, "j2"), "p2p", 60, 2),
        ("oneweb*", lambda path: imported(path, 140, 1200, 12, "j2"), "p2p", 300, 2),
        ("oneweb*", hall_plane, "p2p", 300, 2),
        ("geo*", lambda path: imported(path, 2000, 300, 100, "j2"), "p2p", 300, 2),
    ]
    for pattern, build, strategy, limit_s, limit_gb in cases:
        path = next(iter(sorted(orbits.glob(pattern))), None) if orbits else None
        if path is None:
            yield Line(pattern, "skipped: --orbits names no folder with such a file")
        else:
            scenario = build(path)
            engines = ", Hall thrusters" * (scenario.satellites[0].thrust_n < 1)
            about = f"{len(scenario.satellites):,}, {scenario.dynamics}{engines}"
            yield _line(f"{pattern[:-1]} ({about})", scenario, strategy, limit_s, limit_gb)
