"""The command that makes a plan fly under the scenario's own dynamics and engines."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from peerfuel.cli import options, workers
from peerfuel.cli.outcome import say, say_json

if TYPE_CHECKING:
    from scenarios.model import DynamicsName


@click.command()
@options.scenario
@options.schedule
@options.schedule_output
@options.dynamics
@workers.where
@click.option("--all", "everything", is_flag=True, help="List every leg and every tank.")
@options.as_json
def refine(
    scenario_source: str,
    schedule_source: str,
    output: Path,
    dynamics: DynamicsName | None,
    jobs: int,
    scheduler: str | None,
    everything: bool,
    as_json: bool,
) -> None:
    """Aim a plan's legs again, and mend its amounts.

    Who meets whom is kept. The plan may have been made for simpler dynamics or for impulses, have
    rounded burns, or hold only windows.
    """
    from peerfuel import api
    from peerfuel.output.text.refine import refinement_text
    from peerfuel.studies import refinement

    scenario, schedule = options.load_both(scenario_source, schedule_source, dynamics)
    options.check_schedule_output(output, scenario.file, schedule_source)
    found = refinement.refine(scenario, schedule, jobs=jobs, scheduler=scheduler)
    api.save(found, output)
    if as_json:
        say_json(refinement.document(found))
    else:
        say(f"{refinement_text(found, scenario, everything=everything)}\n\nWrote {output}")
