"""Kepler propagation against numerical integration of the two-body equation."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from scenarios.earth import MU_M3PS2
from scenarios.model import Orbit
from sim.dynamics.kepler import Conic

START = (7.0e6, 0.0, 0.0)
CIRCULAR_MPS = math.sqrt(MU_M3PS2 / START[0])
ESCAPE_MPS = math.sqrt(2) * CIRCULAR_MPS
VELOCITIES = {
    "circle": (0.0, CIRCULAR_MPS, 0.0),
    "ellipse": (900.0, 7800.0, 2500.0),
    "falling ellipse": (-1500.0, 6500.0, 300.0),
    "retrograde": (-200.0, -7400.0, 900.0),
    "just bound": (-0.6 * ESCAPE_MPS * (1 - 1e-9), 0.8 * ESCAPE_MPS * (1 - 1e-9), 0.0),
    "parabola": (-0.6 * ESCAPE_MPS, 0.0, 0.8 * ESCAPE_MPS),
    "just unbound": (-0.6 * ESCAPE_MPS * (1 + 1e-9), 0.8 * ESCAPE_MPS * (1 + 1e-9), 0.0),
    "hyperbola": (-4000.0, 13000.0, 3000.0),
    "receding hyperbola": (30000.0, 9000.0, 0.0),
}
each_conic = pytest.mark.parametrize("velocity", VELOCITIES.values(), ids=VELOCITIES)


def integrate(velocity, elapsed_s):
    def gravity(_, y):
        return [*y[3:], *(-MU_M3PS2 * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    def apsis(_, y):
        return y[:3] @ y[3:]

    span, start = (0, elapsed_s), np.array([*START, *velocity])
    return solve_ivp(gravity, span, start, "DOP853", events=apsis, rtol=1e-13, atol=1e-7)


@each_conic
@pytest.mark.parametrize("elapsed_s", [0.5, 2000.0, 20000.0, -7000.0])
def test_states_agree_with_integration(velocity, elapsed_s):
    position, speed = Conic(100.0, START, velocity).state(100.0 + elapsed_s)
    expected = integrate(velocity, elapsed_s).y[:, -1]
    assert math.dist(position, expected[:3]) < 0.01
    assert math.dist(speed, expected[3:]) < 1e-5


@each_conic
@pytest.mark.parametrize("elapsed_s", [150.0, 4000.0, 15000.0])
def test_the_lowest_point_agrees_with_integration(velocity, elapsed_s):
    flown = integrate(velocity, elapsed_s)
    candidates = [START, flown.y[:3, -1], *(y[:3] for y in flown.y_events[0])]
    conic = Conic(0.0, START, velocity)
    radius_m, when_s = conic.lowest(0.0, elapsed_s)
    assert radius_m == pytest.approx(min(map(np.linalg.norm, candidates)), abs=0.01)
    assert -1e-6 <= when_s <= elapsed_s
    assert math.hypot(*conic.state(when_s)[0]) == pytest.approx(radius_m, abs=0.01)


def test_ten_years_on_a_circle_keep_the_phase():
    orbit, t_s = Orbit(7e6, phase_rad=1.0), 3653 * 86400.0
    angle = 1.0 + math.tau * (t_s / orbit.period_s % 1)
    expected = 7e6 * math.cos(angle), 7e6 * math.sin(angle), 0.0
    assert math.dist(Conic.of(orbit).state(t_s)[0], expected) < 0.1


def test_elements_give_the_plane_and_the_perigee():
    orbit = Orbit(9e6, 0.2, math.radians(110), math.radians(90), math.pi / 2, math.pi / 2)
    position, velocity = Conic.of(orbit).state(0.0)
    tilt = math.radians(110)
    assert position == pytest.approx((-7.2e6 * math.cos(tilt), 0, 7.2e6 * math.sin(tilt)), abs=1e-3)
    assert velocity == pytest.approx((0, -math.sqrt(MU_M3PS2 * 1.2 / 7.2e6), 0), abs=1e-6)


@pytest.mark.parametrize("way", [1, -1])
def test_a_burn_is_in_the_frame_of_the_craft_whichever_way_it_goes_round(way):
    after = Conic(0.0, START, (500.0, way * 7000.0, 0.0)).after_burn(0.0, (1.0, 20.0, 300.0))
    assert after.velocity == pytest.approx((501.0, way * 7020.0, way * 300.0))


def test_a_straight_fall_reaches_the_centre_and_can_still_burn():
    falling = Conic(0.0, START, (0.0, 0.0, 0.0))
    fall_s = math.pi / 2 * math.sqrt(START[0] ** 3 / (2 * MU_M3PS2))
    assert falling.lowest(0.0, 5000.0) == pytest.approx((0.0, fall_s))
    assert math.hypot(*falling.after_burn(0.0, (0.0, 3.0, 4.0)).velocity) == pytest.approx(5.0)
