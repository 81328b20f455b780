"""Flown missions for the tests of pictures and of the report."""

from functools import cache

from peerfuel import api
from sim.schedule.actions import Burn, Leg, Lost, Schedule, Transfer
from tests.support import ring

HOSTILE = ("<b>$x$", "</script>", "=1+1", "<img src=x onerror=alert(1)>", "&lt;%{x}", "__proto__")


@cache
def bundled(scenario_name, schedule_name):
    scenario = api.load(scenario_name)
    return api.simulate(scenario, api.load_schedule(schedule_name, scenario))


def relay():
    return bundled("ring6", "ring6-relay")


def too_low():
    """Seven legs dip below the floor."""
    return bundled("ring12", "ring12-published-mixed")


def fly(scenario, *actions):
    return api.simulate(scenario, Schedule(actions))


def visit(giver, receiver, start_s, leg_s, fuel_kg, stay_s=0.0):
    """There, pump and home again, in legs whose burns are left to be filled in."""
    there_s, leave_s = start_s + leg_s, start_s + leg_s + stay_s
    return [
        Leg(giver, receiver, start_s, there_s),
        Transfer(giver, receiver, there_s + stay_s / 4, leave_s - stay_s / 4, fuel_kg),
        Leg(giver, f"slot:{giver}", leave_s, leave_s + leg_s),
    ]


@cache
def fleet(planes, each, pairs=None, days=2):
    """Inclined planes in which every other satellite, up to `pairs`, fills the next."""
    satellites = [
        {
            "id": f"p{plane + 1}-{place + 1}",
            "fuel_kg": (12 if place % 2 else 60) + (7 * place + 3 * plane) % 11,
            "altitude_km": 780,
            "inclination_deg": 86.4,
            "raan_deg": 180 * plane / planes,
            "phase_deg": 360 * place / each + 5 * plane,
        }
        for plane in range(planes)
        for place in range(each)
    ]
    scenario = ring(*satellites, name="A fleet", duration_days=days, epoch="2026-04-27T12:00:00Z")
    ids, tenth_s = [row["id"] for row in satellites], scenario.duration_s / 10
    visits = (
        visit(ids[2 * n], ids[2 * n + 1], tenth_s * (n % 7) / 2, tenth_s * (2 + n % 3 / 2), 20)
        for n in range(len(ids) // 2 if pairs is None else pairs)
    )
    return fly(scenario, *(action for each in visits for action in each))


@cache
def operations():
    """Docking, timed pumping, a depot without a limit, a blackout and a loss, 30 days long."""
    oval = {"altitude_km": 900, "eccentricity": 0.03, "inclination_deg": 53, "perigee_deg": 40}
    scenario = ring(
        {"fuel_kg": 30, "phase_deg": 20, "required_kg": 40},
        {"fuel_kg": 8, "phase_deg": 100, "unavailable_s": [[1e5, 4e5]]},
        {"fuel_kg": 90, "phase_deg": 190},
        {"fuel_kg": 15, "phase_deg": 280, "inclination_deg": 54},
        {"fuel_kg": 25, "phase_deg": 320},
        name="Real operations",
        duration_days=30,
        epoch="2026-04-27T12:00:00Z",
        defaults={"reserve_kg": 5, "capacity_kg": 100, "flow_kgps": 0.002} | oval,
        depots=[{"id": "depot", "phase_deg": 60} | oval],
        operations={"dock_s": 15000, "undock_s": 10000, "docking_dv_mps": 1},
    )
    return fly(
        scenario,
        Leg("s1", "depot", 0, 4e5),
        Transfer("depot", "s1", 4.2e5, 4.7e5, 60),
        Leg("s1", "s2", 5e5, 9e5),
        Transfer("s1", "s2", 9.2e5, 9.6e5, 30),
        Leg("s1", "slot:s1", 1.2e6, 2.0e6),
        *visit("s3", "s4", 2e5, 9e5, 25, stay_s=1e5),
        Lost("s5", 1.5e6),
    )


@cache
def disaster():
    """One craft escapes, one hits the Earth and one is late; the ids look like markup."""
    away, down, left, late, host, _ = HOSTILE
    rows = [{"id": name, "fuel_kg": 40} for name in HOSTILE]
    rows[0]["fuel_kg"] = 400
    scenario = ring(*rows, name="<i>$a$ & b</title>")
    return fly(
        scenario,
        Leg(away, left, 6000, 30000, (Burn(9000, (0, 4000, 0)),)),
        Transfer(away, left, 30000, 30000, 10),
        Leg(away, f"slot:{away}", 40000, 70000, ()),
        Leg(down, left, 50000, 80000, (Burn(50000, (0, -400, 0)),)),
        *visit(late, host, 20000, 52000, 10),
    )


def next_plane():
    return bundled("next-plane", "next-plane-plan")


def electric():
    return bundled("electric", "electric-plan")


def campaign():
    return bundled("campaign12", "campaign12-plan")


@cache
def pulsed(burns=2000, dynamics="two-body"):
    """A tug that also keeps station climbs by a burn in each half hour, and meets no one."""
    tug = {"id": "tug", "phase_deg": 90, "fuel_kg": 200, "use_kg_per_year": 20, "thrust_n": 1}
    scenario = ring(
        10,
        servicers=[tug | {"cargo_kg": 50}],
        duration_s=1800 * (burns + 100),
        dynamics=dynamics,
        defaults={"inclination_deg": 40},
    )
    climb = tuple(Burn(1800 * n, (0, 0.6, 0.1), 1000) for n in range(burns))
    return fly(scenario, Leg("tug", "s1", 0, 1800 * (burns + 50), climb))


@cache
def years(count=12, rounds=3, tankers=1):
    """For 15 years, tankers go round the belt from a depot that is sent more than it can hold."""
    rows = [
        {
            "fuel_kg": 100 + 37 * n % 60,
            "phase_deg": 1 + 355 * n / count,
            "use_mps_per_year": 45 + n % 9,
        }
        for n in range(count)
    ]
    ids, year_s = [f"t{n + 1}" for n in range(tankers)], 365.25 * 86400
    load_kg, round_s = 400 / rounds, 13 * year_s / rounds
    scenario = ring(
        *rows,
        name="Years at the belt",
        duration_years=15,
        epoch="2027-03-01T00:00:00Z",
        orbit={"radius_km": 42164},
        defaults={"dry_mass_kg": 1500, "reserve_kg": 10},
        servicers=[{"id": each, "fuel_kg": 200, "start_at": "depot"} for each in ids],
        depots=[
            {"id": "depot", "phase_deg": 0, "fuel_kg": 220 * count, "capacity_kg": 260 * count}
        ],
        deliveries=[{"to": "depot", "day": 300, "every_days": 500, "fuel_kg": 70 * count}],
    )
    actions = []
    for number, tanker in enumerate(ids):
        clients = [each.id for each in scenario.satellites][number::tankers]
        leg_s = 0.6 * round_s / (len(clients) + 1)
        for t_s in (1e6 * (number + 1) + round_s * turn for turn in range(rounds)):
            actions.append(Transfer("depot", tanker, t_s, t_s, 1.08 * load_kg * len(clients)))
            for stop in (*clients, "depot"):
                actions.append(Leg(tanker, stop, t_s, t_s := t_s + leg_s))
                actions += [Transfer(tanker, stop, t_s, t_s, load_kg)] * (stop != "depot")
    return fly(scenario, *actions)
