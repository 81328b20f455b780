"""Seeded random scenarios that use every key the planners must respect."""

import random
from datetime import UTC, datetime

from tests.support import ring, tanker

ORBIT_S = 5676.978


def random_scenario(seed, aim, *, limits=False, real=False, most=7):
    rng = random.Random(seed)
    orbits = rng.choice([14, 20.3, 31, 47.7])
    count = rng.randint(2, most)

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def satellite():
        keys = {"phase_deg": rng.uniform(0, 360), "dry_mass_kg": rng.uniform(40, 90)}
        keys["isp_s"] = rng.uniform(250, 330)
        keys["fuel_kg"] = rng.choice(
            [0, 0, rng.uniform(0, 30)]
            if aim == "lowest"
            else [rng.uniform(1, 9), rng.uniform(50, 90), rng.uniform(50, 90)]
        )
        if aim == "required":
            keys["required_kg"] = rng.uniform(10, 16)
        if limits:
            begins_s = rng.uniform(0, orbits) * ORBIT_S * rng.choice([0, 1, 1])
            keys |= sometimes(
                0.3, unavailable_s=[[begins_s, begins_s + rng.uniform(0.1, 3) * ORBIT_S]]
            )
            keys |= sometimes(0.4, capacity_kg=max(keys["fuel_kg"], 17) + rng.uniform(1, 90))
            keys |= sometimes(0.4, reserve_kg=rng.uniform(0, 3))
            keys |= sometimes(0.5, flow_kgps=rng.uniform(0.01, 0.1))
            keys |= sometimes(0.12, can_move=False) | sometimes(0.12, can_give=False)
        if real:
            keys |= {"altitude_km": 500 + rng.uniform(0, 8), "eccentricity": rng.uniform(0, 0.002)}
            keys |= {"inclination_deg": 53 + rng.uniform(0, 0.1), "raan_deg": rng.uniform(0, 0.1)}
            keys["perigee_deg"] = rng.uniform(0, 360)
        return keys

    top = {"duration_orbits": orbits, "min_altitude_km": rng.choice([False, 200, 350])}
    top["swap_slots"] = aim == "required" and rng.random() < 0.5
    if aim == "lowest" or (aim == "required" and rng.random() < 0.6):
        plane = {"inclination_deg": 53} if real else {}
        depot = {"id": "depot", "phase_deg": 10, "flow_kgps": 0.5} | plane
        places = [{}, {}, {"start_at": "s1"}, {"phase_deg": 77, "altitude_km": 560} | plane]
        places.append({"start_at": "depot", "fuel_kg": 0, "capacity_kg": 400})
        top["depots"] = [depot | sometimes(0.5, fuel_kg=700)]
        top["servicers"] = [
            tanker(
                id=f"t{number}",
                **rng.choice(places) | sometimes(0.3 * limits, unavailable_s=[[9e3, 12e3]]),
            )
            for number in range(rng.choice([1, 1, 2]))
        ]
    if limits:
        top["operations"] = {
            "dock_s": rng.uniform(0, 900),
            "undock_s": rng.uniform(0, 400),
            "docking_dv_mps": rng.uniform(0, 3),
            "transfer_loss_kg": rng.uniform(0, 0.3),
        } | sometimes(0.3, max_away=rng.randint(1, 2))
    return ring(*(satellite() for _ in range(count)), **top)


def demanding_scenario(seed, aim, dynamics="two-body", *, thrust=False):
    """A small fleet with cargo, propellants, gaps in contact and limits on the time away."""
    rng = random.Random(seed)
    days = rng.uniform(3, 6)

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def limits():
        first_s, every_s = rng.uniform(0, 2e4), rng.uniform(3e4, 9e4)
        starts_s = [first_s + n * every_s for n in range(int(days * 86400 / every_s))]
        keys = sometimes(0.5, no_contact_s=[[t_s, t_s + rng.uniform(600, 4e3)] for t_s in starts_s])
        return keys | sometimes(0.7 * thrust, thrust_n=rng.choice([0.2, 2, 50]))

    def satellite(number):
        keys = {"phase_deg": 40 * number + rng.uniform(0, 30), "propellant": "hydrazine"}
        keys["fuel_kg"] = (
            rng.uniform(2, 6) if number % 2 or aim == "lowest" else rng.uniform(50, 70)
        )
        keys |= {"required_kg": 12} if aim == "required" else {}
        keys |= sometimes(0.5, max_away_days=rng.uniform(0.4, 0.9) * days)
        keys |= sometimes(0.3, altitude_km=500 + rng.uniform(0, 6)) | sometimes(0.3, flow_kgps=0.05)
        return keys | limits()

    top = {"duration_days": days, "dynamics": dynamics, "swap_slots": aim == "required"}
    top["orbit"] = {"altitude_km": 500, "inclination_deg": 53}
    top["operations"] = {"dock_s": 600, "docking_dv_mps": 1, "transfer_loss_kg": 0.1}
    if dynamics == "full":
        top |= {"epoch": datetime(2026, 1, 1, tzinfo=UTC), "defaults": {"area_m2": 0.5}}
    if aim != "equal":
        place = rng.choice([{"start_at": "s1"}, {"phase_deg": -20, "end_at": "s2"}, {}])
        cargo = {
            "fuel_kg": 90,
            "propellant": "mmh",
            "cargo_kg": 150,
            "cargo_propellant": "hydrazine",
        }
        top["servicers"] = [tanker(**place, **limits(), **rng.choice([{"fuel_kg": 200}, cargo]))]
    return ring(*map(satellite, range(rng.choice([2, 4]))), **top)
