"""The table of every burn that was flown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from scenarios.io.tables.writer import Line
from sim.dynamics.kepler import Conic
from sim.dynamics.vectors import dot, local_frame
from sim.engine.trace import Entry, Trace
from sim.schedule.actions import Burn, Leg

_HEADER = (
    *("craft", "kind", "action", "t_s", "utc", "dv_mps", "radial_mps", "along_mps", "normal_mps"),
    *("dv_x_mps", "dv_y_mps", "dv_z_mps", "burnt_kg", "fuel_after_kg"),
)


def burn_lines(trace: Trace, epoch: datetime | None) -> Iterator[Line]:
    """The header, then the burns in order. Entries, exits and dockings have a size only."""
    yield _HEADER
    fired: Counter[int] = Counter()
    latest: dict[str, tuple[float, Conic]] = {}
    for entry in trace.ledger:
        if entry.kind in ("give", "receive"):
            continue
        direction: list[float | None] = [None] * 6
        leg = trace.schedule.actions[entry.action]
        if entry.kind == "burn" and isinstance(leg, Leg) and leg.burns:
            burn = leg.burns[fired[entry.action]]
            direction = [*burn.dv_mps, None, None, None]
            if path := _path_before(entry, fired[entry.action] == 0, latest, trace):
                direction[3:] = _inertial(burn, path)
                latest[entry.craft] = entry.t_s, path.after_burn(burn.t_s, burn.dv_mps)
            fired[entry.action] += 1
        moment = epoch + timedelta(seconds=entry.t_s) if epoch else None
        utc = f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z" if moment else None
        head = entry.craft, entry.kind, entry.action + 1, entry.t_s, utc, entry.dv_mps
        yield [*head, *direction, abs(entry.change_kg), entry.after_kg]


def _path_before(
    entry: Entry, first: bool, latest: dict[str, tuple[float, Conic]], trace: Trace
) -> Conic | None:
    """The trace keeps no arc between two burns of one instant, so that one is carried along."""
    history = trace.craft[entry.craft]
    if first:
        return next(move.origin for move in history.moves if move.action == entry.action)
    t_s, path = latest.get(entry.craft, (0.0, None))
    return path if t_s == entry.t_s else history.arc_at((t_s + entry.t_s) / 2).conic


def _inertial(burn: Burn, path: Conic) -> list[float]:
    axes = local_frame(*path.state(burn.t_s))
    return [dot(burn.dv_mps, (axes[0][k], axes[1][k], axes[2][k])) for k in range(3)]
