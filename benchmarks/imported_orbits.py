"""Prints how far imported slots lie from SGP4, as the table of docs/reference/fleets.md."""

from __future__ import annotations

import math
import warnings
from datetime import timedelta
from pathlib import Path
from statistics import median

import click

from peerfuel.fleets import import_fleet
from scenarios.errors import InputWarning
from scenarios.fleets.element_set import ElementSet
from scenarios.fleets.formats import read_element_sets
from scenarios.fleets.propagation import sgp4_state
from scenarios.model import DAY_S, DynamicsName
from sim.dynamics.models import dynamics_of

_DAYS = (0, 1, 30)
_MODELS: tuple[DynamicsName, ...] = ("two-body", "j2", "full")
_SAMPLE = 20


def distances_km(path: Path, dynamics: DynamicsName) -> list[float]:
    """The median distance on each of the days, over an even sample of the file's satellites."""
    sets = {str(s.number): s.elements for s in read_element_sets(path) if isinstance(s, ElementSet)}
    scenario = import_fleet(
        path, dynamics=dynamics, duration_days=30, fuel_kg=1, dry_mass_kg=1, isp_s=1, area_m2=0
    )
    assert scenario.epoch
    sample = scenario.craft[:: math.ceil(len(scenario.craft) / _SAMPLE)]
    slots = {each.id: dynamics_of(scenario).slot(each.orbit) for each in sample if each.orbit}
    return [
        median(
            math.dist(
                slot.state(day * DAY_S)[0],
                sgp4_state(sets[key], scenario.epoch + timedelta(day))[0],
            )
            for key, slot in slots.items()
        )
        / 1e3
        for day in _DAYS
    ]


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(files: tuple[Path, ...]) -> None:
    """Compare the slots that `import` makes from each of FILES with SGP4's own positions."""
    warnings.simplefilter("ignore", InputWarning)
    click.echo("| Element sets | " + " | ".join(f"`{name}`" for name in _MODELS) + " |")
    click.echo("|---" * (1 + len(_MODELS)) + "|")
    for path in files:
        rows = (distances_km(path, name) for name in _MODELS)
        cells = [" / ".join(f"{km:,.{1 if km < 10 else 0}f}" for km in row) for row in rows]
        click.echo(f"| {path.stem} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
