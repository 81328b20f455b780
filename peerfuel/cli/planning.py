"""The commands that make a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from peerfuel.cli import judging, options, plan_options
from peerfuel.cli.outcome import say, say_json
from sim.tolerances import Tolerances

if TYPE_CHECKING:
    from planners.plan import Plan
    from scenarios.model import Scenario


@click.command()
@options.scenario
@plan_options.strategy
@plan_options.tuning
@plan_options.several_seeds
@options.out_by_default
@options.picture_format
@options.as_json
@options.everything
@options.tolerances
def run(
    scenario_source: str,
    out: Path | None,
    picture_formats: Sequence[str],
    as_json: bool,
    everything: bool,
    **settings: Any,
) -> None:
    """Plan, simulate and judge.

    Writes schedule.json, result.json, timeline.png and report.html.
    """
    from peerfuel import api
    from peerfuel.output.text.verdict import verdict_text

    tolerances = Tolerances(**{name: settings.pop(name) for name in asdict(Tolerances())})
    scenario = api.load(scenario_source)
    out = options.output_folder(out, scenario_source)
    found = plan_options.make_plan(scenario, **settings)
    api.save(found, out / "schedule.json")
    result = api.simulate(scenario, found, tolerances=tolerances)
    shown = asdict(result) if as_json else verdict_text(result, everything=everything)
    judging.conclude(result, shown, out, picture_formats, [out / "schedule.json"])


@click.command()
@options.scenario
@plan_options.strategy
@plan_options.tuning
@plan_options.several_seeds
@options.schedule_output
@options.as_json
def plan(scenario_source: str, output: Path, as_json: bool, **settings: Any) -> None:
    """Write a schedule."""
    from peerfuel import api

    scenario = api.load(scenario_source)
    options.protect_inputs(output, scenario.file)
    _deliver(scenario, plan_options.make_plan(scenario, **settings), output, as_json)


@click.command()
@options.scenario
@options.schedule
@click.option(
    "--at", required=True, metavar="TIME", help="The moment to plan from, such as 7.5orbits."
)
@click.option("--lost", multiple=True, metavar="ID", help="A craft that fails at that moment.")
@plan_options.tuning
@options.schedule_output
@options.as_json
def replan(
    scenario_source: str,
    schedule_source: str,
    at: str,
    lost: Sequence[str],
    output: Path,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan the rest of a mission anew.

    The schedule written begins with what was flown or under way at that moment.
    """
    from planners.replan import replan as plan_the_rest
    from scenarios.times import parse_time

    scenario, schedule = options.load_both(scenario_source, schedule_source)
    options.protect_inputs(output, scenario.file, schedule_source)
    at_s = parse_time(at, scenario.period_s, "--at")
    found = plan_the_rest(scenario, schedule, at_s, lost, plan_options.tuned(scenario, settings))
    _deliver(scenario, found, output, as_json)


def _deliver(scenario: Scenario, found: Plan, output: Path, as_json: bool) -> None:
    from peerfuel import api
    from peerfuel.output.text.verdict import summary_text

    api.save(found, output)
    result = api.simulate(scenario, found)
    if as_json:
        say_json(asdict(result))
    else:
        say(f"{summary_text(result)}\nWrote {output}")
