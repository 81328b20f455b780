"""Prints the manual's table. The exit status is 1 if a target is missed."""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import mean

import click

from benchmarks.quality import baselines
from benchmarks.quality.judging import EXHAUSTIVE, LONGER, judged

# By how much each rival may beat `auto`, in the worst case; exhaustive search, on average.
_ALLOWED = dict.fromkeys([*baselines.BASELINES, EXHAUSTIVE], 0.01) | {LONGER: 0.005}


@click.command()
@click.argument("seeds", nargs=-1, type=int)
@click.option(
    "--cases", "count", default=200, show_default=True, help="Without SEEDS: the first N."
)
@click.option("--iterations", default=1000, show_default=True, help="0 for the default budgets.")
@click.option("--jobs", default=1, show_default=True)
@click.option("--each", is_flag=True, help="Print a line for each case.")
def main(seeds: tuple[int, ...], count: int, iterations: int, jobs: int, each: bool) -> None:
    """Set auto against plain baselines, exhaustive search, and itself with half the time."""
    outcomes, work = [], partial(judged, iterations=iterations or None)
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        for outcome in pool.map(work, seeds or range(count)):
            outcomes.append(outcome)
            if each:
                gaps = ", ".join(f"{name} {share:+.1%}" for name, share in outcome.gaps.items())
                click.echo(f"{outcome.seed:3} {outcome.seconds:4.1f} s  {gaps or 'no plan'}")
    click.echo("| Rival | Cases with a plan | Only the rival has one | Mean gap | Worst gap |")
    click.echo("|---|---|---|---|---|")
    missed = []
    for name, allowed in _ALLOWED.items():
        gaps_of = {o.seed: o.gaps[name] for o in outcomes if name in o.gaps}
        both = [share for share in gaps_of.values() if share < float("inf")] or [0.0]
        alone = sum(share == float("inf") for share in gaps_of.values())
        click.echo(f"| {name} | {len(gaps_of)} | {alone} | {mean(both):+.1%} | {max(both):+.2%} |")
        if name == EXHAUSTIVE and not alone and mean(max(0.0, g) for g in both) < allowed:
            continue
        missed += [f"{name}, case {seed}" for seed, share in gaps_of.items() if share > allowed]
    solved, seconds = sum(o.solved for o in outcomes), sum(o.seconds for o in outcomes)
    click.echo(f"\nauto has a plan for {solved} of {len(outcomes)}; {seconds:.0f} s of processor.")
    click.echo(f"Missed: {'; '.join(missed)}." if missed else "Every target is met.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
