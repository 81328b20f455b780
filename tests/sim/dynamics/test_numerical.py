import math
import pickle
import random
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from scenarios.earth import J2, MU_M3PS2, RADIUS_M
from scenarios.errors import InputError
from scenarios.model import DAY_S, YEAR_S, Orbit
from sim.dynamics.checks import check_work
from sim.dynamics.course import Course
from sim.dynamics.full import full_model
from sim.dynamics.models import OBLATE, TWO_BODY, dynamics_of
from sim.dynamics.numerical import jit
from sim.dynamics.trajectory import Body, Thrust
from sim.schedule.actions import Burn
from tests.support import ROOT, ring

EPOCH = datetime(2026, 3, 20, tzinfo=UTC)
FULL = full_model(EPOCH, None)
LOW = Orbit(6928e3, 0.001, 0.925, 1, 2, 3)
BODY = Body(500.0, 3000.0, 5.0, 2.2, 1.3)
START = OBLATE.slot(LOW).state(0.0)
each_model = pytest.mark.parametrize("model", [TWO_BODY, OBLATE, FULL], ids=lambda each: each.name)


def flown(model, burns):
    return Course(model, model.coast(0.0, START, None), 0.0, BODY).fly(burns)


@each_model
def test_answers_do_not_depend_on_what_was_asked_before(model):
    times = [random.Random(seed).uniform(-60, 4 * DAY_S) for seed in range(20)]
    for make in (
        lambda: model.coast(0.0, START, BODY),
        lambda: model.powered(0.0, START, BODY, Thrust((1, 30, 5), 2 * DAY_S)),
    ):
        fresh, used = [make().state(t_s) for t_s in times], make()
        used.lowest(100.0, 3 * DAY_S)
        assert [used.state(t_s) for t_s in times] == fresh
        assert [pickle.loads(pickle.dumps(used)).state(t_s) for t_s in times] == fresh
        assert used.states(times) == pytest.approx(np.reshape(fresh, (-1, 6)), abs=1e-6)


def test_five_years_take_little_memory_and_change_no_answer():
    path = OBLATE.coast(0.0, START, None)
    early = path.state(100 * DAY_S)
    path.state(5 * YEAR_S)
    assert path.state(100 * DAY_S) == early
    assert len(pickle.dumps(path)) < 40_000


def test_a_finite_burn_follows_its_definition_under_scipys_integrator():
    dv, duration_s, c = np.array([100.0, 900.0, -500.0]), 2500.0, BODY.exhaust_velocity_mps
    k = (1 - math.exp(-np.linalg.norm(dv) / c)) / duration_s

    def rates(t, y):
        r, normal = np.linalg.norm(y[:3]), np.cross(y[:3], y[3:])
        radial, normal = y[:3] / r, normal / np.linalg.norm(normal)
        push = dv / np.linalg.norm(dv) @ [radial, np.cross(normal, radial), normal]
        bulge = 1.5 * J2 * (RADIUS_M / r) ** 2 * (np.array([1, 1, 3]) - 5 * radial[2] ** 2)
        return [*y[3:], *(c * k / (1 - k * t) * push - MU_M3PS2 / r**2 * radial * (1 + bulge))]

    end = solve_ivp(rates, (0, duration_s), np.ravel(START), "DOP853", rtol=1e-13, atol=1e-9).y
    ours = flown(OBLATE, [Burn(0.0, tuple(dv), duration_s)]).state(duration_s)
    assert np.ravel(ours) == pytest.approx(end[:, -1], abs=1e-3)


@each_model
@pytest.mark.parametrize("dv", [(20.0, 60.0, 0.0), (0.0, 0.0, 1.0)])
def test_a_finite_burn_tends_to_the_impulse(model, dv):
    goal = flown(model, [Burn(1000.0, dv)]).state(9000.0)[0]
    misses = [
        math.dist(flown(model, [Burn(1000.0 - s / 2, dv, s)]).state(9000.0)[0], goal)
        for s in (100.0, 1.0, 0.01, 1e-14)
    ]
    assert misses[0] > misses[1]
    # Thrust across the plane turns the frame that it is held in, by dv / v in all.
    assert max(misses[2:]) < (2 if dv[2] else 0.01)


def test_a_brief_burn_across_the_plane_turns_the_velocity_and_keeps_the_speed():
    start = TWO_BODY.slot(Orbit(7e6)).state(0.0)
    velocity = TWO_BODY.powered(0.0, start, BODY, Thrust((0, 0, 900), 1e-6)).state(1e-6)[1]
    speed = start[1][1]
    turned = 0, speed * math.cos(900 / speed), speed * math.sin(900 / speed)
    assert velocity == pytest.approx(turned, abs=1e-4)


@each_model
def test_one_compiled_call_flies_as_a_course_does(model):
    chance = random.Random(1)
    burns = [
        Burn(900.0 * k, tuple(chance.gauss(0, 2) for _ in "xyz"), chance.choice([None, 300, 900]))
        for k in range(200)
    ]
    rows = model.fly(0, START, BODY, [[b.t_s, *b.dv_mps, b.duration_s or 0] for b in burns], 3e5)
    assert rows[-1] == pytest.approx(np.ravel(flown(model, burns).state(3e5)), abs=0.01)
    assert rows[9] == pytest.approx(np.ravel(flown(model, burns[:9]).state(8100)), abs=0.01)


@each_model
@pytest.mark.parametrize("span_s", [(0, 20_000), (2000, 2900), (7000, 7001), (100, 5000)])
def test_the_lowest_point_is_that_of_the_flown_path(model, span_s):
    path = model.powered(0.0, START, BODY, Thrust((40, -60, 10), 4000.0))
    radius_m, when_s = path.lowest(*span_s)
    radii = np.linalg.norm(path.states(np.linspace(*span_s, 2000))[:, :3], axis=1)
    assert radii.min() - 5 < radius_m < radii.min() + 0.01
    assert math.hypot(*path.state(when_s)[0]) == pytest.approx(radius_m, abs=1e-3)


@each_model
@pytest.mark.parametrize("duration_s", [None, 1e-300, 1e-9, 600.0, 1e6])
@pytest.mark.parametrize(
    ("dv_mps", "falls"),
    [
        ((0, -400, 0), True),
        ((0, -7590, 0), True),
        ((0, -20_000, 0), None),
        ((-9000, 0, 0), None),
        ((0, 9000, 0), False),
        ((1e5, 1e5, 1e5), False),
        ((0, 0, 3e8), None),
        ((0, 0, 0), None),
    ],
)
def test_a_wild_burn_gives_a_path_that_the_rules_can_judge(model, duration_s, dv_mps, falls):
    course = Course(model, model.slot(LOW), 0.0, BODY)
    lowest_m = math.inf
    if duration_s:
        course.ignite(0.0, Thrust(dv_mps, duration_s))
        lowest_m = course.path.lowest(0.0, duration_s)[0]
        course.cut_off(duration_s)
    else:
        course.impulse(0.0, dv_mps)
    lowest_m = min(lowest_m, course.path.lowest(duration_s or 0.0, 1.1e6)[0])
    assert np.isfinite([*np.ravel(course.path.state(1.1e6)), lowest_m]).all()
    if falls is not None:
        assert (lowest_m < RADIUS_M) == falls


def test_a_moment_far_past_any_mission_is_answered():
    assert np.isfinite(OBLATE.slot(Orbit(42164e3)).state(1e18)).all()


def test_geo_tilts_as_in_orekit_over_a_year():
    model = full_model(datetime(2026, 1, 1, tzinfo=UTC), "GCRF")
    normal = np.cross(*model.slot(Orbit(42164e3)).state(365 * DAY_S))
    tilt = math.degrees(math.acos(normal[2] / np.linalg.norm(normal)))
    assert tilt == pytest.approx(0.950, abs=0.005)


def test_a_small_change_in_a_burn_has_a_steady_effect_under_every_force():
    def end(extra):
        return FULL.fly(0, START, BODY, [[0, 0, 5 + extra, 0, 0]], 10 * DAY_S)[-1, :3]

    base = end(0)
    assert (end(1e-6) - base) * 100 == pytest.approx(end(1e-4) - base, abs=0.5)


def fleet(dynamics, count=1, **keys):
    craft = {"fuel_kg": 5, "area_m2": 1} | keys.pop("craft", {})
    return ring(*[craft] * count, dynamics=dynamics, epoch=EPOCH, min_altitude_km=False, **keys)


@pytest.mark.parametrize(
    ("dynamics", "keys", "words"),
    [
        ("full", {"craft": {"altitude_km": 150}}, "re-enters: from 150 km, drag"),
        (
            "full",
            {"craft": {"radius_km": 40_000, "eccentricity": 0.8375}, "duration_days": 365},
            "the Sun and the Moon bring its perigee down",
        ),
        ("full", {"count": 200, "duration_years": 10}, "limit under full is 10,000,000.*j2"),
    ],
)
def test_what_cannot_be_flown_is_refused(dynamics, keys, words):
    with pytest.raises(InputError, match=words):
        dynamics_of(fleet(dynamics, **keys))


def test_a_low_orbit_that_lasts_is_flown_and_endless_legs_are_not():
    scenario = fleet("full", craft={"altitude_km": 250})
    assert dynamics_of(scenario) is FULL
    with pytest.raises(InputError, match="orbits in all"):
        check_work(scenario, legs_s=1e12)


def test_a_kernel_runs_where_no_cache_can_be_written():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # It has no file, so Numba finds no folder for it.
    assert jit.kernel(scope["double"])(4.0) == 8.0


def test_two_body_flight_loads_no_heavy_library():
    program = (
        "import sys; from scenarios.model import Orbit; from sim.dynamics.models import TWO_BODY;"
        "TWO_BODY.mean_at(0, TWO_BODY.slot(Orbit(7e6)).state(9));"
        "assert not {'numpy', 'numba', 'erfa'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
