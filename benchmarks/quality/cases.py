"""Seeded scenarios that mix orbits, sources of fuel, aims and operational limits."""

from __future__ import annotations

import random
from typing import Any

import peerfuel
from scenarios.model import DAY_S, Scenario

FAMILIES = ("tanker", "tanker and depot", "two tankers", "fetch from depot", "peers")
Keys = dict[str, Any]


def family(seed: int) -> str:
    return FAMILIES[seed % len(FAMILIES)]


def is_small(seed: int) -> bool:
    """Whether it has so few satellites that every plan of the plain kind can be tried."""
    return seed // len(FAMILIES) % 2 == 0 and family(seed) != "two tankers"


def scenario(seed: int, stretch: float = 1.0) -> Scenario:
    """Case number `seed`, with `stretch` times its duration."""
    chance, kind = random.Random(seed), family(seed)
    low = chance.random() < 0.7
    orbit = {"altitude_km": chance.choice((550, 780, 1200) if low else (20200, 35786))}
    orbit["inclination_deg"] = chance.choice((53, 87, 98) if low else (2, 55))
    days = chance.choice((4, 10, 30) if low else (40, 120))
    count = chance.randint(2, 3) if is_small(seed) else chance.randint(4, 6)
    mix = {key: chance.random() < 0.4 for key in ("heights", "planes", "shapes")}

    def place() -> Keys:
        keys: Keys = {"phase_deg": round(chance.uniform(0, 360), 1)}
        if mix["heights"]:
            keys["altitude_km"] = orbit["altitude_km"] + chance.choice((0, 8, 25)) * (
                1 if low else 6
            )
        if mix["planes"]:
            keys["raan_deg"] = chance.choice((0, 0.3, 0.7)) * (1 if low else 3)
            keys["inclination_deg"] = orbit["inclination_deg"] + chance.choice((0, 0.15))
        if mix["shapes"]:
            keys["eccentricity"] = chance.choice((0, 0.002, 0.006)) * (1 if low else 5)
            keys["perigee_deg"] = chance.randrange(360)
        return keys

    aim = chance.choice(("required", "required", "lowest"))
    satellites = [
        {"id": f"s{number}", "fuel_kg": chance.randint(2, 12), **place()} for number in range(count)
    ]
    for satellite in satellites:
        satellite["required_kg"] = chance.randint(20, 40) if aim == "required" else None
    keys: Keys = {
        "name": f"{kind} {seed}",
        "aim": aim,
        "dynamics": "j2" if low and chance.random() < 0.45 else "two-body",
        "duration_days": days * stretch,
        "orbit": orbit,
        "defaults": {"dry_mass_kg": 150, "isp_s": 220, "capacity_kg": 90},
        "satellites": satellites,
    }
    _add_sources(keys, kind, chance, place, is_small(seed))
    _add_limits(keys, chance, days * DAY_S)
    return peerfuel.make_scenario(**keys)


def _add_sources(keys: Keys, kind: str, chance: random.Random, place: Any, small: bool) -> None:
    satellites = keys["satellites"]
    if kind == "peers":
        for donor in satellites[: (len(satellites) + 1) // 2]:
            donor["fuel_kg"] = chance.randint(75, 90)
        return
    if kind != "tanker":
        keys["depots"] = [{"id": "depot", "capacity_kg": None, **place()}]
    if kind == "fetch from depot":
        for satellite in satellites:
            satellite["fuel_kg"] += 7
        return
    pinned = small or chance.random() < 0.5
    for satellite in satellites:
        satellite["can_move"] = satellite["can_give"] = not pinned
    keys["servicers"] = []
    for name in ("t1", "t2")[: 1 + (kind == "two tankers")]:
        tanker: Keys = {"id": name, "dry_mass_kg": chance.choice((100, 300)), "isp_s": 310}
        if kind == "tanker":
            tanker["fuel_kg"] = tanker["capacity_kg"] = 50 * len(satellites) + 40
            tanker |= place() if chance.random() < 0.7 else {"entry_dv_mps": 60, "exit_dv_mps": 60}
        else:
            tanker |= {"fuel_kg": 10, "capacity_kg": chance.choice((90, 200)), "start_at": "depot"}
        keys["servicers"].append(tanker)


def _add_limits(keys: Keys, chance: random.Random, span_s: float) -> None:
    operations: Keys = {}
    satellites = keys["satellites"]
    if chance.random() < 0.5:
        operations |= {
            "dock_s": 1800,
            "undock_s": 600,
            "docking_dv_mps": 1,
            "transfer_loss_kg": 0.1,
        }
    if chance.random() < 0.3:
        keys["defaults"]["flow_kgps"] = 0.01
    if chance.random() < 0.3:
        keys["defaults"]["reserve_kg"] = 1
    for key in ("unavailable_s", "no_contact_s"):
        if chance.random() < 0.2:
            from_s = chance.uniform(0, 0.8) * span_s
            chance.choice(satellites)[key] = [[from_s, from_s + 0.15 * span_s]]
    if chance.random() < 0.15:
        operations["max_away"] = chance.randint(1, 2)
    if chance.random() < 0.15:
        for satellite in satellites:
            satellite["max_away_days"] = 0.5 * span_s / DAY_S
    if chance.random() < 0.15:
        for satellite in satellites:
            satellite["use_kg_per_year"] = 1.0 * 365.25 * DAY_S / span_s / 2
    keys["operations"] = operations
