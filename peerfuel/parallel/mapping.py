"""One `map` for this process, for local processes and for a Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

from peerfuel.parallel.workers import Work, Workers
from planners import workers as planner_workers
from scenarios.io.progress import bar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_BATCHES_PER_WORKER = 4  # Sent ahead: enough to keep all busy, few enough to keep memory flat.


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
    jobs = min(jobs, len(starts), 2 * (os.cpu_count() or 1))
    with bar(what, len(items), unit) as progress:
        if not items or (scheduler is None and jobs <= 1):
            for item in items:
                yield function(item)
                progress.update()
            return
        with _workers(partial(_apply, function), jobs, scheduler) as workers:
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

    def mapped(
        function: Callable[[Any], Any], items: Sequence[Any], what: str, unit: str
    ) -> list[Any]:
        return list(
            parallel_map(function, items, jobs=jobs, scheduler=scheduler, what=what, unit=unit)
        )

    return planner_workers.using(mapped if jobs > 1 or scheduler is not None else None)


def _apply(function: Callable[[Item], Answer], batch: Sequence[Item]) -> list[Answer]:
    return [function(item) for item in batch]


def _workers(work: Work, jobs: int, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is None:
        from peerfuel.parallel.local import local_workers

        return local_workers(work, jobs)
    from peerfuel.parallel.cluster import cluster_workers

    return cluster_workers(work, scheduler)
