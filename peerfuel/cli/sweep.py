"""The command that varies one key of a scenario."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from peerfuel.cli import options, plan_options, workers
from peerfuel.cli.outcome import INTERRUPTED, NO_PLAN, say, say_json
from peerfuel.cli.stress import say_written

if TYPE_CHECKING:
    from peerfuel.studies.sweep import Point


@click.command()
@options.scenario
@click.option(
    "--key",
    required=True,
    metavar="KEY",
    help="duration_orbits or another duration, servicers.fuel_kg, satellites (their number), "
    "or any TABLE.KEY that holds a number.",
)
@click.option("--values", required=True, metavar="LIST", help="10,15,20 or FROM:TO:STEP.")
@click.option(
    "--strategy",
    "strategies",
    multiple=True,
    metavar="S",
    help="May be repeated, or a list with commas. Default: all that apply.",
)
@plan_options.tuning
@workers.where
@options.out_by_default
@options.as_json
def sweep(
    scenario_source: str,
    key: str,
    values: str,
    strategies: Sequence[str],
    jobs: int,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan for several values of one key; write sweep.csv and sweep.png."""
    from peerfuel import api
    from peerfuel.studies import sweep as sweeping

    scenario = api.load(scenario_source)
    out = options.output_folder(out, scenario_source)
    names = [name.strip().lower() for listed in strategies for name in listed.split(",")]
    tuned, numbers = plan_options.tuned(scenario, settings), sweeping.parse_values(values)
    coming = sweeping.sweep(scenario, key, numbers, names, tuned, jobs=jobs, scheduler=scheduler)
    points: list[Point] = []
    interrupted = False
    try:
        with closing(coming):
            points.extend(coming)
    except KeyboardInterrupt:
        if not points:
            raise
        interrupted = True
    written = _write(points, key, scenario.name, out)
    if as_json:
        rows = [asdict(point) for point in points]
        say_json({"format": 1, "key": key, "interrupted": interrupted, "points": rows})
    else:
        say(_text(points, key) + "\nInterrupted: the other plans were not made." * interrupted)
    say_written(written, as_json)
    if interrupted or all(point.outcome != "valid" for point in points):
        sys.exit(INTERRUPTED if interrupted else NO_PLAN)


def _write(points: Sequence[Point], key: str, title: str, folder: Path) -> list[Path]:
    from peerfuel.output.plots.style import save_figure
    from peerfuel.output.plots.sweep import sweep_figure
    from scenarios.io.tables.writer import write_table

    written = listing, picture = [folder / "sweep.csv", folder / "sweep.png"]
    header = [key, *(field.name for field in fields(points[0])[1:])]
    write_table(listing, "sweep", [header, *map(astuple, points)])
    save_figure(sweep_figure(points, key, title), picture)
    return written


def _text(points: Sequence[Point], key: str) -> str:
    from peerfuel.output.text.table import number, table

    rows = [
        (f"{p.value:g}", p.strategy, *map(number, (p.lowest_kg, p.mean_kg, p.burnt_kg)), p.outcome)
        for p in points
    ]
    return table((key, "Strategy", "Lowest kg", "Mean kg", "Burnt kg", "Outcome"), rows, "><>>><")
