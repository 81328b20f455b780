"""One `map` for this process, for local processes and for a Dask cluster."""

from __future__ import annotations

import math
import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

from peerfuel.parallel.workers import BatchWork, Workers
from planners import workers as planner_workers
from scenarios.errors import InputError, Problem
from scenarios.io.progress import bar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_BATCHES_PER_WORKER = 4  # Sent ahead: enough to keep all busy, few enough to keep memory flat.
_MOST_ON_WINDOWS = 61  # It cannot wait for more processes at once.


def parallel_map(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    what: str = "Working",
    unit: str = "run",
    batch_size: int = 1,
) -> Generator[Answer, None, None]:
    """The answers in the order of the items, with progress on a terminal under the label `what`.

    `function` is pickled once for all items. Closing the generator stops the workers.
    """
    starts = range(0, len(items), batch_size)
    jobs = min(_usable(jobs), len(starts))
    with bar(what, len(items), unit) as progress:
        if not items or (scheduler is None and jobs <= 1):
            for item in items:
                yield function(item)
                progress.update()
            return
        with _workers(_Portable(function), jobs, scheduler) as workers:
            pending: deque[Callable[[], list[Answer]]] = deque()
            for start in starts:
                pending.append(workers.submit(items[start : start + batch_size]))
                most = 0 if start == starts[-1] else _BATCHES_PER_WORKER * workers.count
                while len(pending) > most:
                    answers = pending.popleft()()
                    yield from answers
                    progress.update(len(answers))


def offered_to_planners(jobs: int, scheduler: str | None) -> AbstractContextManager[None]:
    """Within the block, whatever planners spread goes to these processes or this cluster."""
    if jobs == 1 and scheduler is None:
        return planner_workers.using(None)
    if scheduler is not None:
        with _workers(list, jobs, scheduler):  # A wrong address should not wait for its first use.
            pass
    at_once = _usable(jobs) if scheduler is None else math.inf
    mapper = partial(parallel_map, jobs=jobs, scheduler=scheduler)
    return planner_workers.using(planner_workers.Offer(mapper, at_once))


def _usable(jobs: int) -> int:
    most = 2 * (os.cpu_count() or 1)
    return min(jobs, most, _MOST_ON_WINDOWS if sys.platform == "win32" else most)


class _Portable:
    """Applies a function to a batch. It travels by cloudpickle, as a user's planner may be a
    lambda or live in a notebook, where a worker could not import it.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __call__(self, batch: Sequence[Any]) -> list[Any]:
        return [self._function(item) for item in batch]

    def __getstate__(self) -> bytes:
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(self._function))
        except (pickle.PicklingError, TypeError) as error:
            cause = f"the work cannot be sent to another process ({error})"
            fix = "Use one job, or keep open files and the like out of the planner"
            raise InputError(Problem("", "jobs", cause, fix)) from None

    def __setstate__(self, state: bytes) -> None:
        self._function = pickle.loads(state)


def _workers(work: BatchWork, jobs: int, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is None:
        from peerfuel.parallel.local import local_workers

        return local_workers(work, jobs)
    from peerfuel.parallel.cluster import cluster_workers

    return cluster_workers(work, scheduler)
