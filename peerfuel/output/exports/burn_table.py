"""The burns that were flown, and their table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from peerfuel.output.exports.basis import Basis
from scenarios.io.tables.writer import Line
from sim.dynamics.vectors import Vector, from_local, scaled
from sim.engine.ledger import Entry
from sim.engine.trace import Firing, Move, Trace

_HEADER = (
    *("craft", "kind", "action", "t_s", "utc", "dv_mps", "radial_mps", "along_mps", "normal_mps"),
    *("dv_x_mps", "dv_y_mps", "dv_z_mps", "burnt_kg", "fuel_after_kg"),
    *("duration_s", "thrust_n", "frame", "dynamics"),
)


class FlownBurn(NamedTuple):
    """A burn's line in the ledger. Entries, exits and dockings have a size only, and no firing."""

    entry: Entry
    firing: Firing | None

    @property
    def t_s(self) -> float:
        return self.firing.burn.t_s if self.firing else self.entry.t_s

    @property
    def duration_s(self) -> float:
        """How long the engine ran; 0 for an impulse."""
        if not self.firing:
            return 0.0
        burn, end_s = self.firing.burn, self.firing.end_s
        return (burn.duration_s or 0.0) if end_s == burn.end_s else end_s - burn.t_s

    @property
    def dv_mps(self) -> Vector:
        """Radial, along-track and normal; less than was planned if the burn was cut short."""
        if not self.firing or not self.firing.burn.size_mps:
            return 0.0, 0.0, 0.0
        return scaled(self.entry.dv_mps / self.firing.burn.size_mps, self.firing.burn.dv_mps)


def flown_burns(ledger: Iterable[Entry], moves: Iterable[Move]) -> list[FlownBurn]:
    """Every burn in a ledger, in the order in which they began."""
    firings: dict[int | None, Iterator[Firing]] = {m.action: iter(m.firings) for m in moves}
    burns = [
        FlownBurn(entry, next(firings[entry.action]) if entry.kind == "burn" else None)
        for entry in ledger
        if entry.is_burn
    ]
    return sorted(burns, key=lambda burn: burn.t_s)


def burn_lines(trace: Trace, basis: Basis) -> Iterator[Line]:
    """The header of the burn table, and then its rows."""
    yield _HEADER
    burns = flown_burns(trace.ledger, trace.moves)
    for burn, stamp in zip(burns, basis.stamps([each.t_s for each in burns]), strict=True):
        entry, thrust_n = burn.entry, None
        direction: list[float | None] = [None] * 6
        if burn.firing:
            inertial = basis.turned(from_local(*burn.firing.before.state(burn.t_s), burn.dv_mps))
            direction = [*burn.dv_mps, *inertial.tolist()]
        if burn.duration_s:
            exhaust_mps = trace.scenario.by_id[entry.craft].exhaust_velocity_mps
            thrust_n = exhaust_mps * entry.wanted_kg / burn.duration_s
        action = None if entry.action is None else entry.action + 1
        yield [
            *(entry.craft, entry.kind, action, burn.t_s, f"{stamp}Z" if basis.dated else None),
            *(entry.dv_mps, *direction, abs(entry.change_kg), entry.after_kg),
            *(burn.duration_s or None, thrust_n, basis.frame, basis.dynamics),
        ]
