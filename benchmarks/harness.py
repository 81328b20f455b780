"""Runs each contestant in a fresh process, so that its time and peak memory are its own."""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any

# Does the untimed preparation, and returns the work to be timed.
Contestant = Callable[..., Callable[[], Any]]


@dataclass(frozen=True)
class Timing:
    answer: Any
    seconds: float
    peak_mb: float
    added_mb: float  # Beyond the peak of the preparation.


@dataclass(frozen=True)
class Line:
    what: str
    figures: str
    target: str = ""
    met: bool | None = None


def measure(contestant: Contestant, *arguments: object, repeats: int = 1) -> Timing:
    """The fastest of `repeats`."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_timed, contestant, arguments, repeats).result()


def agree(same: bool, what: str) -> None:
    if not same:
        raise SystemExit(f"The answers differ: {what}")


def _timed(contestant: Contestant, arguments: tuple[object, ...], repeats: int) -> Timing:
    work = contestant(*arguments)
    before_mb, seconds = _peak_mb(), []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return Timing(answer, min(seconds), _peak_mb(), _peak_mb() - before_mb)


def _peak_mb() -> float:
    if sys.platform == "linux":  # There, getrusage keeps the parent's peak across exec.
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
