"""Drops the samples that straight lines between the others already give.

This is the line simplification of Douglas and Peucker (The Canadian Cartographer 10, 1973), run
on all paths at once, so that a limited number of samples goes where the error is greatest.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from peerfuel.output.report.samples import Sample

# Errors below these would not show: along the orbit, across it, and in height over the radius.
_ALONG_RAD, _ACROSS_RAD, _HEIGHT = 1e-3, 1e-4, 2e-5


def thinned(paths: Sequence[Sequence[Sample]], budget: int) -> list[list[Sample]]:
    """The two ends of each path, and at most `budget` inner samples of all paths together."""
    tables = [np.array(path) if len(path) > 2 else np.empty(0) for path in paths]
    kept = [{0, len(path) - 1} for path in paths]
    worst_first: list[tuple[float, int, int, int, int]] = []

    def offer(path: int, first: int, last: int) -> None:
        if last - first > 1:
            errors = _errors(tables[path][first : last + 1])
            if errors[worst := int(errors.argmax())] > 1:
                heapq.heappush(worst_first, (-errors[worst], path, first, first + 1 + worst, last))

    for path, samples in enumerate(paths):
        offer(path, 0, len(samples) - 1)
    for _ in range(budget):
        if not worst_first:
            break
        _, path, first, middle, last = heapq.heappop(worst_first)
        kept[path].add(middle)
        offer(path, first, middle)
        offer(path, middle, last)
    return [[path[n] for n in sorted(chosen)] for path, chosen in zip(paths, kept, strict=True)]


def _errors(table: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each inner sample is from the line between the ends, in tolerances."""
    first, inner, last = table[0], table[1:-1], table[-1]
    shares = (inner[:, :1] - first[0]) / (last[0] - first[0] or 1.0)
    _, size, shape, inclination, node, perigee, mean, *_ = np.abs(
        inner - first - shares * (last - first)
    ).T
    # The perigee of a circle and the node of an equatorial orbit may be anywhere.
    eccentricity, sine = inner[:, 2], np.sin(inner[:, 3])
    height = size / inner[:, 1] + shape + eccentricity * np.minimum(perigee, 2)
    across = inclination + sine * np.minimum(node, 2)
    errors: NDArray[np.float64] = np.maximum.reduce(
        [mean / _ALONG_RAD, across / _ACROSS_RAD, height / _HEIGHT]
    )
    return errors
