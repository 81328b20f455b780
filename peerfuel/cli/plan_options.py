"""The options of the commands that plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from peerfuel.cli import options, workers

if TYPE_CHECKING:
    from planners.plan import Options, Plan
    from scenarios.model import Scenario

strategy = click.option(
    "--strategy",
    default="auto",
    metavar="S",
    help="p2p, single, mixed-sync, mixed, egalitarian, cooperative, relay, tours, or auto "
    "(the default: the best of those that apply).",
)
split = click.option(
    "--split",
    type=click.Choice(["equal", "cta", "best"], case_sensitive=False),
    default="best",
    show_default=True,
    help="How a pair's time is shared between the way out and the way back.",
)
tuning = options.together(
    split,
    click.option(
        "--alpha",
        type=options.Number(0, 1),
        metavar="A",
        help="Equalize by J_b: 0 saves fuel, 1 levels it.",
    ),
    click.option(
        "--solver",
        type=click.Choice(["parametric", "ilp"]),
        default="parametric",
        help="For --alpha: parametric matching, or the paper's integer program.",
    ),
    click.option("--seed", type=int, default=0, metavar="N", help="For the searches; default 0."),
    click.option("--iterations", type=click.IntRange(1), metavar="N", help="The searches' budget."),
    click.option(
        "--time-limit",
        "time_limit_s",
        type=options.Number(0, min_open=True),
        metavar="SECONDS",
        help="Stop searching after this long.",
    ),
    click.option("--time-margin", default="0", metavar="TIME", help="Finish this much early."),
    click.option(
        "--fuel-margin",
        "fuel_margin_kg",
        type=options.Number(0),
        default=0.0,
        metavar="KG",
        help="Keep this much above each reserve and requirement.",
    ),
)
several_seeds = options.together(
    click.option(
        "--seeds",
        type=click.IntRange(1, 1000),
        default=1,
        metavar="N",
        help="Search from this many seeds; keep the best.",
    ),
    workers.where,
)


def _in_seconds(scenario: Scenario, settings: dict[str, Any]) -> dict[str, Any]:
    from scenarios.times import parse_time

    margin_s = parse_time(settings["time_margin"], scenario.period_s, "--time-margin")
    return {k: v for k, v in settings.items() if k != "time_margin"} | {"time_margin_s": margin_s}


def tuned(scenario: Scenario, settings: dict[str, Any]) -> Options:
    from planners.plan import Options

    return Options(**_in_seconds(scenario, settings))


def make_plan(
    scenario: Scenario, strategy: str, seeds: int, jobs: int, scheduler: str | None, **settings: Any
) -> Plan:
    from peerfuel import api

    settings, strategy = _in_seconds(scenario, settings), strategy.strip().lower()
    if seeds == 1:
        from peerfuel.parallel.mapping import offered_to_planners

        with offered_to_planners(jobs, scheduler):
            return api.plan(scenario, strategy, **settings)
    from peerfuel.studies.seeds import best_of_seeds

    first = settings.pop("seed")
    return best_of_seeds(scenario, strategy, settings, range(first, first + seeds), jobs, scheduler)
