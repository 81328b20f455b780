"""Prints tables of the manual as Markdown: `python docs/tables.py NAME ...`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from statistics import mean

import click

import peerfuel
from peerfuel.studies.stress.study import Study

Rows = Iterator[Sequence[str]]
RUNS = 500
TIME_MARGIN_S = 600
SERVICER_STRATEGIES = ("single", "mixed", "relay")


@cache
def planned(example: str, strategy: str, fuel_margin_kg: float) -> peerfuel.Plan:
    """A plan with both margins, or with neither if the fuel margin is 0."""
    margins = {"fuel_margin_kg": fuel_margin_kg, "time_margin_s": TIME_MARGIN_S}
    return peerfuel.plan(peerfuel.load(example), strategy, **(margins if fuel_margin_kg else {}))


def final_kg(scenario: peerfuel.Scenario, plan: peerfuel.Plan) -> list[float]:
    """What each satellite ends with."""
    return [plan.final_fuel_kg[each.id] for each in scenario.satellites]


def valid_share(study: Study) -> str:
    """The share of valid runs, with its interval."""
    low, high = (100 * share for share in study.valid_share_interval)
    return f"{study.valid_share:.1%} ({low:.1f} to {high:.1f})"


def margins() -> Rows:
    """What margins cost and buy on ring12."""
    yield "Strategy", "Margins", "Lowest final fuel, kg", "Burnt, kg", "Valid runs", "First faults"
    scenario = peerfuel.load("ring12")
    for strategy in SERVICER_STRATEGIES:
        for margin_kg in (0, 8):
            plan = planned("ring12", strategy, margin_kg)
            study = peerfuel.stress(scenario, plan, runs=RUNS, no_losses=True, loss_table=0)
            yield (
                f"`{strategy}`",
                f"{TIME_MARGIN_S // 60} min and {margin_kg} kg" if margin_kg else "None",
                f"{min(final_kg(scenario, plan)):.2f}",
                f"{plan.burnt_kg:.1f}",
                valid_share(study),
                ", ".join(study.failures_by_rule),
            )


def losses() -> Rows:
    """How plans with margins bear the loss of a craft."""
    yield "Plan", "Valid runs", "Unserved per run", "Unserved by each harmful loss, at its worst"
    for case in (*(("ring12", each, 8) for each in SERVICER_STRATEGIES), ("c1", "p2p", 1)):
        study = peerfuel.stress(peerfuel.load(case[0]), planned(*case), runs=RUNS, loss_chance=0.02)
        harm = ", ".join(str(len(loss.unserved)) for loss in study.loss_table if loss.unserved)
        yield f"`{case[0]}`, `{case[1]}`", valid_share(study), f"{study.unserved_per_run:.2f}", harm


def means() -> Rows:
    """The mean final fuel of our plans for the paper's rings."""
    strategies = ("single", "mixed-sync", "mixed")
    yield "Case", *(f"`{each}`" for each in strategies)
    for example in ("ring6-paper", "ring12-paper"):
        scenario = peerfuel.load(example)
        plans = [planned(example, each, 0) for each in strategies]
        yield f"`{example}`", *(f"{mean(final_kg(scenario, plan)):.2f} kg" for plan in plans)


def splits() -> Rows:
    """The fuel burnt and the sum of the pairs' weights for the paper's Table 1."""
    names = ("equal", "cta", "best")
    yield "Case", *(f"`{each}`" for each in names)
    for example in ("c1", "c3", "c4", "c5"):
        plans = [peerfuel.plan(peerfuel.load(example), "p2p", split=each) for each in names]
        cells = [f"{plan.burnt_kg:.3f}, {plan.notes.figures['weight']:.2f}" for plan in plans]
        yield f"`{example}`", *cells


TABLES = {table.__name__: table for table in (margins, losses, means, splits)}


@click.command()
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(TABLES)))
def main(names: tuple[str, ...]) -> None:
    """Print the named tables."""
    for name in names:
        for number, row in enumerate(TABLES[name]()):
            click.echo(f"| {' | '.join(row)} |")
            if number == 0:
                click.echo("|---" * len(row) + "|")
        click.echo()


if __name__ == "__main__":
    main()
