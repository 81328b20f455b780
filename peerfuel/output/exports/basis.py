"""What every export states about itself: its date, its axes and its dynamics."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peerfuel._version import VERSION
from scenarios.frames import from_gcrf, utc_stamps
from scenarios.model import DynamicsName, Frame, Scenario

NOMINAL_EPOCH = datetime(2000, 1, 1, 12, tzinfo=UTC)
_FORCES: dict[DynamicsName, str] = {
    "two-body": "a point mass",
    "j2": "a point mass and J2",
    "full": "a 4x4 field, the Sun and the Moon, and on legs drag and sunlight",
}


@dataclass(frozen=True)
class Basis:
    """The epoch, the frame and the dynamics of an export.

    `frame` is always inertial, since other tools take TEME and TOD to move with the date.
    """

    epoch: datetime
    dated: bool  # False if the epoch is only nominal.
    frame: Frame
    rotation: NDArray[np.float64]  # From the scenario's axes to those of `frame`.
    dynamics: DynamicsName
    notes: tuple[str, ...]  # What had to be assumed.

    @classmethod
    def of(cls, scenario: Scenario, epoch: datetime | None, frame: Frame | None = None) -> Basis:
        """The basis in `frame`: by default GCRF for a scenario in GCRF, and otherwise EME2000."""
        frame = frame or ("GCRF" if scenario.frame == "GCRF" else "EME2000")
        notes, rotation = [], np.eye(3)
        if epoch is None:
            notes.append(
                "The scenario has no epoch: the dates are nominal, from 2000-01-01T12:00, and "
                f"its axes are taken to be {frame}."
            )
        elif scenario.frame != frame:
            rotation = from_gcrf(frame, epoch) @ from_gcrf(scenario.frame, epoch).T
            if scenario.frame is None:
                notes.append(
                    "The scenario has no frame: its angles are taken to be in TEME of time 0."
                )
        start = epoch or NOMINAL_EPOCH
        return cls(start, epoch is not None, frame, rotation, scenario.dynamics, tuple(notes))

    @property
    def origin(self) -> str:
        """A sentence that names the program and the dynamics."""
        return (
            f"Flown by peerfuel {VERSION} with {self.dynamics} dynamics: {_FORCES[self.dynamics]}."
        )

    def stamps(self, times_s: ArrayLike) -> list[str]:
        """Times of the mission in UTC, to the microsecond."""
        return utc_stamps(self.epoch, times_s)

    def turned(self, vectors: ArrayLike) -> NDArray[np.float64]:
        """Vectors or states from the scenario's axes, in those of the export."""
        given = np.asarray(vectors, float)
        return np.asarray(given.reshape(-1, 3) @ self.rotation.T).reshape(given.shape)
