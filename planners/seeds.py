"""Runs a search from several seeds and keeps the best plan."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from planners import workers
from planners.errors import NoPlanError
from planners.plan import Options, Plan, with_remark

SeededSearch = Callable[[Options], Plan]


def best_of_seeds(search: SeededSearch, options: Options, count: int) -> Plan:
    """Try `count` seeds from `options.seed` on. Of equal plans, the first wins.

    After Ctrl-C, it is the best of the seeds that have finished.
    """
    seeds = range(options.seed, options.seed + count)
    coming = workers.as_they_come(partial(_outcome, search, options), seeds, "Searching", "seed")
    outcomes: list[Plan | NoPlanError] = []
    try:
        with closing(coming):
            outcomes.extend(coming)
    except KeyboardInterrupt:
        if not any(isinstance(each, Plan) for each in outcomes):
            raise
    seed, best = max(
        zip(seeds, outcomes, strict=False),
        key=lambda pair: pair[1].merit if isinstance(pair[1], Plan) else (),
    )
    if isinstance(best, NoPlanError):
        raise best
    stopped = f" of {count} (interrupted)" * (len(outcomes) < count)
    return with_remark(best, f"Seeds tried: {len(outcomes)}{stopped}; the best is seed {seed}.")


def _outcome(search: SeededSearch, options: Options, seed: int) -> Plan | NoPlanError:
    try:
        return search(replace(options, seed=seed))
    except NoPlanError as error:
        return error
