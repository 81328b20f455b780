"""Large fleets and long missions: how long `auto` takes to plan them, and the simulator to judge.

python -m benchmarks.quality.scale [NAME ...] [--orbits FOLDER]
"""

from __future__ import annotations

import random
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import peerfuel
from benchmarks.harness import measure
from scenarios.model import YEAR_S, Delivery, Scenario

_OPERATIONS = {"dock_s": 1800, "undock_s": 600, "docking_dv_mps": 1, "transfer_loss_kg": 0.1}


def walker(planes: int, each: int, tankers: int, **keys: Any) -> Scenario:
    """Planes at 1,200 km whose satellites all need fuel, and a tanker in each of the first few."""
    chance = random.Random(0)
    satellites = [
        {
            "id": f"p{plane}s{number}",
            "raan_deg": plane * keys.get("node_gap_deg", 180 / planes),
            "phase_deg": 360 * number / each + 7 * plane,
            "fuel_kg": chance.randint(4, 9),
            **keys.get("satellite", {"required_kg": 12}),
        }
        for plane in range(planes)
        for number in range(each)
    ]
    tanker = {"dry_mass_kg": 400, "isp_s": 310, "fuel_kg": keys.get("tanker_kg", 12 * each)}
    return peerfuel.make_scenario(
        dynamics=keys.get("dynamics"),
        duration_days=keys.get("days", 180),
        orbit={"altitude_km": 1200, "inclination_deg": keys.get("inclination_deg", 87.9)},
        operations=_OPERATIONS,
        defaults={"dry_mass_kg": 150, "isp_s": 220},
        satellites=satellites,
        servicers=[{"id": f"t{n}", "start_at": f"p{n}s0", **tanker} for n in range(tankers)],
    )


def low_orbit_years(orbits: Path | None) -> Scenario:
    """24 satellites in three planes under J2, for five years."""
    satellite = {"use_mps_per_year": 30, "capacity_kg": 12, "reserve_kg": 0.5}
    keys = {"dynamics": "j2", "days": 5 * 365.25, "inclination_deg": 53, "node_gap_deg": 10}
    return walker(3, 8, 1, satellite=satellite, tanker_kg=400, **keys)


def geostationary_years(orbits: Path | None) -> Scenario:
    """The first 100 of the catalogue within 3 degrees of the equator, three tankers and a depot."""
    if orbits is None:
        raise click.UsageError("geo100 needs --orbits")
    with warnings.catch_warnings(action="ignore"):
        keys = {"fuel_kg": 100, "dry_mass_kg": 1500, "isp_s": 290}
        belt = peerfuel.import_fleet(next(orbits.glob("geo*")), duration_days=30, **keys)
    chance, model = random.Random(0), peerfuel.load("campaign12")
    near = [c for c in belt.satellites if c.orbit and c.orbit.inclination_rad < 0.052][:100]
    satellites = [
        replace(model.satellites[0], id=c.id, orbit=c.orbit, fuel_kg=chance.uniform(120, 250))
        for c in near
    ]
    tankers = [replace(model.servicers[0], id=f"tanker{n}", capacity_kg=1500.0) for n in range(3)]
    depot = replace(model.depots[0], fuel_kg=5000.0)
    deliveries = (Delivery(depot.id, YEAR_S, 4000.0, YEAR_S),)
    return replace(model, craft=(*satellites, *tankers, depot), deliveries=deliveries)


CASES: dict[str, Callable[[Path | None], Scenario]] = {
    "campaign12": lambda _: peerfuel.load("campaign12"),
    "campaign12-electric": lambda _: peerfuel.load("campaign12-electric"),
    "walker100": lambda _: walker(1, 100, 1),
    "walker500": lambda _: walker(5, 100, 5),
    "walker2000": lambda _: walker(20, 100, 20),
    "geo100": geostationary_years,
    "leo24": low_orbit_years,
}


def _contestant(name: str, orbits: Path | None, jobs: int) -> Callable[[], str]:
    scenario = CASES[name](orbits)

    def work() -> str:
        plan = peerfuel.plan(scenario, jobs=jobs)
        result = peerfuel.simulate(scenario, plan)
        spent_kg = result.burnt_kg + result.used_kg + result.spilt_kg
        verdict = "valid" if result.valid else "NOT VALID"
        return f"{len(plan.schedule.actions)} | {result.burnt_kg:.1f} | {spent_kg:.1f} | {verdict}"

    return work


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--orbits", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--jobs", default=1, show_default=True)
def main(names: tuple[str, ...], orbits: Path | None, jobs: int) -> None:
    """Plan and validate each case in a process of its own."""
    click.echo("| Case | Seconds | Peak MB | Actions | Burnt kg | Spent kg | Verdict |")
    click.echo("|---|---|---|---|---|---|---|")
    for name in names or [each for each in CASES if orbits or each != "geo100"]:
        run = measure(_contestant, name, orbits, jobs)
        click.echo(f"| {name} | {run.seconds:.0f} | {run.peak_mb:.0f} | {run.answer} |")


if __name__ == "__main__":
    main()
