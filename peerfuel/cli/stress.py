"""The command that flies a schedule many times."""

from __future__ import annotations

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from peerfuel.cli import options, workers
from peerfuel.cli.outcome import BROKEN_RULE, INTERRUPTED, say, say_json
from sim.tolerances import Tolerances

if TYPE_CHECKING:
    from sim.validation.result import Result

_RUN_NUMBER = click.IntRange(1, 10_000_000)


@click.command()
@options.scenario
@options.schedule
@click.option("--runs", type=_RUN_NUMBER, default=1000, metavar="N", help="Default 1000.")
@click.option("--seed", type=int, default=0, metavar="N", help="Decides every draw; default 0.")
@click.option(
    "--error-scale",
    type=options.Number(0, 1000),
    default=1.0,
    metavar="X",
    help="Multiply all errors, delays and docking failures by this; 0 turns them off.",
)
@click.option("--loss-chance", type=options.Number(0, 1), metavar="P", help="For each craft.")
@click.option("--no-losses", is_flag=True, help="The same as --loss-chance 0.")
@click.option(
    "--loss-table",
    "loss_rows",
    type=click.IntRange(0),
    default=50,
    metavar="N",
    help="Try losing the N craft that handle the most fuel; default 50.",
)
@click.option("--run", type=_RUN_NUMBER, metavar="N", help="Replay this one run, event by event.")
@workers.where
@options.as_json
@options.out
@options.everything
@options.tolerances
def stress(
    scenario_source: str,
    schedule_source: str,
    error_scale: float,
    loss_chance: float | None,
    no_losses: bool,
    run: int | None,
    as_json: bool,
    out: Path | None,
    everything: bool,
    **settings: Any,
) -> None:
    """Fly a schedule many times with errors and failures.

    The errors come from the scenario's [uncertainty] table. The exit status is 1 only if the
    schedule itself breaks a rule.
    """
    from peerfuel import api
    from peerfuel.output.text import stress as wording
    from peerfuel.studies.stress import monte_carlo
    from sim.stress.dice import scaled

    if no_losses and loss_chance:
        raise click.UsageError("--no-losses and --loss-chance exclude each other.")
    tolerances = Tolerances(**{name: settings.pop(name) for name in asdict(Tolerances())})
    scenario, schedule = options.load_both(scenario_source, schedule_source)
    if out is not None:
        options.output_folder(out, scenario_source)
        for name in ("stress.json", "result.json"):
            options.protect_inputs(out / name, scenario.file, schedule_source)
    planned = api.simulate(scenario, schedule, tolerances=tolerances)
    uncertainty = scaled(scenario.uncertainty, error_scale)
    if no_losses or loss_chance is not None:
        uncertainty = replace(uncertainty, loss_chance=loss_chance or 0.0)
    if run is not None:
        _replay(monte_carlo.one_run(planned, uncertainty, settings["seed"], run), as_json, out)
    else:
        study = monte_carlo.stress(planned, uncertainty, **settings)
        say_json(asdict(study)) if as_json else say(
            wording.study_text(study, everything=everything)
        )
        if out is not None:
            from peerfuel.output.stress_files import write_study

            say_written(write_study(study, planned, out), as_json)
        if study.interrupted:
            sys.exit(INTERRUPTED)
    if not planned.valid:
        sys.exit(BROKEN_RULE)


def _replay(result: Result, as_json: bool, out: Path | None) -> None:
    from peerfuel.output.events import events
    from peerfuel.output.text.replay import events_text
    from sim.validation.result import trace_of

    listed = events(trace_of(result))
    if as_json:
        say_json(asdict(result) | {"events": [asdict(event) for event in listed]})
    else:
        say(events_text(listed, result))
    if out is not None:
        from peerfuel.output.folder import write_outputs

        say_written(write_outputs(result, out), as_json)


def say_written(paths: list[Path], as_json: bool) -> None:
    if not as_json:
        say(f"\nWrote {', '.join(path.name for path in paths)} in {paths[0].parent}")
