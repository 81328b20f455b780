"""Workers that are processes on this machine."""

from __future__ import annotations

import io
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from tqdm import tqdm

from peerfuel.parallel.workers import BatchWork
from scenarios.errors import InputError, Problem

_LOOK_S = 0.25
_shared: dict[str, BatchWork] = {}  # In a worker: what it does with each batch.


@dataclass(frozen=True)
class _Pool:
    executor: ProcessPoolExecutor
    count: int

    def submit(self, batch: Sequence[Any]) -> Callable[[], list[Any]]:
        with _interrupts_held():
            return partial(_awaited, self.executor.submit(_work_on, batch))


def _awaited(future: Future[list[Any]]) -> list[Any]:
    while not wait([future], _LOOK_S).done:  # On Windows, a wait without end ignores Ctrl-C.
        pass
    return future.result()


@contextmanager
def local_workers(work: BatchWork, jobs: int) -> Iterator[_Pool]:
    """Start `jobs` processes for the block, and end them with it."""
    others = set(multiprocessing.active_children())
    # Forking is unsafe once NumPy or a progress bar has started threads.
    context = multiprocessing.get_context("spawn")
    executor = ProcessPoolExecutor(jobs, context, _prepare, (work,))
    try:
        yield _Pool(executor, jobs)
    except BrokenProcessPool:
        cause = "a worker process died, perhaps for lack of memory"
        fix = "Use fewer; in a script, start them under if __name__ == '__main__'"
        raise InputError(Problem("", "--jobs", cause, fix)) from None
    finally:
        # Left to itself, the executor would wait for the batches in hand.
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        executor.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker inherits this, so Ctrl-C cannot catch it in its imports and print a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare(work: BatchWork) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stderr = io.StringIO()  # Progress is for the parent to show.
    tqdm.set_lock(threading.RLock())  # Its usual lock would outlive a terminated worker.
    _shared["work"] = work
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work_on(batch: Sequence[Any]) -> list[Any]:
    return _shared["work"](batch)
