"""Each craft's state and manoeuvres, as CCSDS Orbit Parameter Messages."""

from __future__ import annotations

import math
from typing import NamedTuple

from peerfuel.output.exports import ccsds
from peerfuel.output.exports.basis import Basis
from peerfuel.output.exports.burn_table import FlownBurn, flown_burns
from scenarios.earth import MU_M3PS2
from scenarios.elements import osculating_orbit
from scenarios.model import Orbit
from sim.dynamics.vectors import State
from sim.engine.trace import History

_STATE_KEYS = "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"


class Residence(NamedTuple):
    """A craft's time in orbit, from a state before any of its burns. It makes one message."""

    history: History
    start_s: float
    state: State
    mass_kg: float
    burns: list[FlownBurn]


def residence_of(history: History, start_s: float, end_s: float) -> Residence | None:
    """The craft's residence between two times; None if it is outside throughout."""
    entry_s = next((arc.start_s for arc in history.arcs if arc.path), math.inf)
    start_s = max(start_s, entry_s)
    burns = [
        burn
        for burn in flown_burns(history.ledger, history.moves)
        if burn.firing and burn.t_s <= end_s and (burn.t_s >= start_s or burn.entry.t_s > start_s)
    ]
    path = history.arc_at(start_s).path
    mass_kg = history.craft.dry_mass_kg + sum(tank.level_at(start_s) for tank in history.tanks)
    if burns and burns[0].t_s <= start_s and (firing := burns[0].firing):
        start_s, path, mass_kg = burns[0].t_s, firing.before, firing.mass_kg
    if not path or start_s > end_s:
        return None
    return Residence(history, start_s, path.state(start_s), mass_kg, burns)


def opm_text(residence: Residence, basis: Basis) -> str:
    """The message of one residence."""
    craft = residence.history.craft
    start, *stamps = basis.stamps([residence.start_s, *(burn.t_s for burn in residence.burns)])
    lines = [*ccsds.header("OPM", craft, basis), "", *ccsds.metadata(craft, basis)]
    lines += ["", f"EPOCH = {start}"]
    position, velocity = basis.turned(residence.state).tolist()
    for key, value in zip(_STATE_KEYS, position + velocity, strict=True):
        lines.append(_number(key, value / 1e3, "km/s" if "DOT" in key else "km"))
    if orbit := osculating_orbit(position, velocity):
        lines += _elements(orbit)
    if 0 < residence.mass_kg < math.inf:
        lines += ["", _number("MASS", residence.mass_kg, "kg")]
        if craft.area_m2 is not None:
            lines += [
                _number("SOLAR_RAD_AREA", craft.area_m2, "m**2"),
                _number("SOLAR_RAD_COEFF", craft.reflectivity),
                _number("DRAG_AREA", craft.area_m2, "m**2"),
                _number("DRAG_COEFF", craft.drag_coefficient),
            ]
    for burn, stamp in zip(residence.burns, stamps, strict=True):
        lines += _manoeuvre(burn, stamp)
    if residence.burns:
        lines += ["", _number("USER_DEFINED_EXHAUST_VELOCITY_MPS", craft.exhaust_velocity_mps)]
    return "\n".join(lines) + "\n"


def _elements(orbit: Orbit) -> list[str]:
    """Only this block can state GM. Without it, a reader's own value moves a rendezvous."""
    angles_rad = {
        "INCLINATION": orbit.inclination_rad,
        "RA_OF_ASC_NODE": orbit.raan_rad,
        "ARG_OF_PERICENTER": orbit.perigee_rad,
        "MEAN_ANOMALY": orbit.phase_rad - orbit.perigee_rad,
    }
    return [
        "",
        "COMMENT Osculating elements",
        _number("SEMI_MAJOR_AXIS", orbit.semi_major_axis_m / 1e3, "km"),
        _number("ECCENTRICITY", orbit.eccentricity),
        # Twice, since the remainder of a tiny negative angle rounds up to 360.
        *(_number(key, math.degrees(rad) % 360 % 360, "deg") for key, rad in angles_rad.items()),
        _number("GM", MU_M3PS2 / 1e9, "km**3/s**2"),
    ]


def _manoeuvre(burn: FlownBurn, stamp: str) -> list[str]:
    entry = burn.entry
    # Transfers and dockings change the mass too, and the format has no place for them.
    mass_kg = entry.before_kg + entry.carried_kg
    return [
        "",
        f"COMMENT Action {(entry.action or 0) + 1}. The mass before this burn is {mass_kg:.6f} kg.",
        f"MAN_EPOCH_IGNITION = {stamp}",
        _number("MAN_DURATION", burn.duration_s, "s"),
        _number("MAN_DELTA_MASS", -entry.wanted_kg, "kg"),
        "MAN_REF_FRAME = RTN",
        *(_number(f"MAN_DV_{k}", dv / 1e3, "km/s") for k, dv in enumerate(burn.dv_mps, 1)),
    ]


def _number(key: str, value: float, unit: str = "") -> str:
    """With the 16 digits that the format allows, since a month of flight magnifies any rounding."""
    text = f"{value:z.16g}"
    if "e" in text:
        text = f"{value:.15e}"
    elif "." not in text:
        text += ".0"
    return f"{key} = {text}" + f" [{unit}]" * bool(unit)
