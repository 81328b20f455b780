"""The table of every burn that was flown."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta

from scenarios.io.tables.writer import Line
from sim.dynamics.trajectory import Trajectory
from sim.dynamics.vectors import dot, local_frame
from sim.engine.trace import Trace
from sim.schedule.actions import Burn

_HEADER = (
    *("craft", "kind", "action", "t_s", "utc", "dv_mps", "radial_mps", "along_mps", "normal_mps"),
    *("dv_x_mps", "dv_y_mps", "dv_z_mps", "burnt_kg", "fuel_after_kg"),
)


def burn_lines(trace: Trace, epoch: datetime | None) -> Iterator[Line]:
    """The header, then the burns in order. Entries, exits and dockings have a size only."""
    yield _HEADER
    firings = {move.action: iter(move.firings) for move in trace.moves}
    for entry in (each for each in trace.ledger if each.is_burn):
        direction: list[float | None] = [None] * 6
        if entry.kind == "burn" and entry.action is not None:
            firing = next(firings[entry.action])
            direction = [*firing.burn.dv_mps, *_inertial(firing.burn, firing.before)]
        moment = epoch + timedelta(seconds=entry.t_s) if epoch else None
        utc = f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z" if moment else None
        head = (
            entry.craft,
            entry.kind,
            None if entry.action is None else entry.action + 1,
            entry.t_s,
            utc,
            entry.dv_mps,
        )
        yield [*head, *direction, abs(entry.change_kg), entry.after_kg]


def _inertial(burn: Burn, path: Trajectory) -> list[float]:
    axes = local_frame(*path.state(burn.t_s))
    return [dot(burn.dv_mps, (axes[0][k], axes[1][k], axes[2][k])) for k in range(3)]
