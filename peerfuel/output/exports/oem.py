"""Trajectories as CCSDS Orbit Ephemeris Messages."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from peerfuel.output.exports import ccsds
from peerfuel.output.exports.basis import Basis
from peerfuel.output.exports.segments import DEGREE, Segment
from scenarios.model import Craft

STEP_RAD = math.radians(9)  # Keeps the advised interpolation within a metre.
_STATE = "%s %.6f %.6f %.6f %.10f %.10f %.10f"


def oem_text(
    craft: Craft, segments: Sequence[Segment], basis: Basis, advance: Callable[[int], object]
) -> str:
    """The ephemeris of one craft. `advance` is told of the states written, to show progress."""
    lines, metadata = ccsds.header("OEM", craft, basis), ccsds.metadata(craft, basis)
    times_s = [segment.times_s() for segment in segments]
    all_stamps = iter(basis.stamps(np.concatenate(times_s)))
    for segment, own_s in zip(segments, times_s, strict=True):
        stamps = list(islice(all_stamps, len(own_s)))
        states_km = basis.turned(segment.path.states(own_s)) / 1e3
        lines += [
            "",
            "META_START",
            *metadata,
            f"START_TIME = {stamps[0]}",
            f"STOP_TIME = {stamps[-1]}",
            "INTERPOLATION = LAGRANGE",
            f"INTERPOLATION_DEGREE = {DEGREE}",
            "META_STOP",
            "",
            *(_STATE % row for row in zip(stamps, *states_km.T.tolist(), strict=True)),
        ]
        advance(len(stamps))
    return "\n".join(lines) + "\n"
