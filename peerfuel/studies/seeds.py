"""Runs a search from several seeds and keeps the best plan."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from peerfuel.parallel.mapping import parallel_map
from planners import request
from planners.errors import NoPlanError
from planners.plan import Options, Plan, with_remark
from scenarios.errors import InputError, Problem
from scenarios.model import Scenario


def best_of_seeds(
    scenario: Scenario,
    strategy: str,
    options: dict[str, Any],
    seeds: Sequence[int],
    jobs: int,
    scheduler: str | None,
) -> Plan:
    """`options` are those of `plan`. The first of equal plans wins, whatever the workers.

    After Ctrl-C, it is the best of the seeds that have finished.
    """
    if not seeds:
        raise InputError(Problem("", "seeds", "there are none", "Give at least one"))
    search = partial(_search, scenario, strategy, options)
    plans = parallel_map(
        search, seeds, jobs=jobs, scheduler=scheduler, what="Searching", unit="seed"
    )
    best: tuple[int, Plan] | None = None
    finished = 0
    try:
        with closing(plans):
            for seed, plan in zip(seeds, plans, strict=True):
                if plan and (best is None or plan.merit > best[1].merit):
                    best = seed, plan
                finished += 1
    except KeyboardInterrupt:
        if best is None:
            raise
    if best is None:  # Once more, to find out what binds.
        return request.plan(scenario, strategy, _seeded(options, seeds[0]))
    seed, plan = best
    stopped = f" of {len(seeds)} (interrupted)" * (finished < len(seeds))
    return with_remark(plan, f"Seeds tried: {finished}{stopped}; the best is seed {seed}.")


def _search(scenario: Scenario, strategy: str, options: dict[str, Any], seed: int) -> Plan | None:
    try:
        return request.plan(scenario, strategy, _seeded(options, seed), diagnose=False)
    except NoPlanError:
        return None


def _seeded(options: dict[str, Any], seed: int) -> Options:
    return replace(Options(**options), seed=seed)
