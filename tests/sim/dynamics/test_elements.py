import math
from dataclasses import astuple
from datetime import UTC, datetime

import numpy as np
import pytest

from scenarios.elements import osculating_orbit
from scenarios.model import DAY_S, Orbit
from sim.dynamics.elements import mean_orbit, secular_rates, true_state
from sim.dynamics.full import full_model
from sim.dynamics.models import OBLATE, TWO_BODY

FULL = full_model(datetime(2026, 3, 20, tzinfo=UTC), None)
CRITICAL = math.acos(5**-0.5)
ORBITS = {
    "circular": Orbit(6928e3, 0, 0.925, 1, 0, 2),
    "equatorial": Orbit(6778e3),
    "backward": Orbit(7000e3, 0.02, math.pi, 0, 1, 2),
    "sun-synchronous": Orbit(7078e3, 0.001, 1.714, 4, 1.6, 5),
    "critical": Orbit(7500e3, 0.05, CRITICAL, 2, 1, 0),
    "molniya": Orbit(26560e3, 0.74, CRITICAL, 1, 4.71, 4.71),
    "geostationary": Orbit(42164e3, phase_rad=3),
}
each_orbit = pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)


@each_orbit
@pytest.mark.parametrize("model", [TWO_BODY, OBLATE, FULL], ids=lambda model: model.name)
def test_mean_elements_come_back_from_their_state(model, orbit):
    state = model.slot(orbit).state(0.0)
    found = model.mean(osculating_orbit(*state))
    assert not found.osculating
    assert found.semi_major_axis_m == pytest.approx(orbit.semi_major_axis_m, abs=2)
    assert math.dist(model.slot(found).state(0.0)[0], state[0]) < 2


@each_orbit
def test_the_secular_rates_predict_a_month_of_flight(orbit):
    flown = OBLATE.slot(orbit).state(30 * DAY_S)[0]
    size_m, eccentricity, inclination, *angles = astuple(orbit)[:6]
    rates = secular_rates(size_m, eccentricity, math.cos(inclination))
    later = Orbit(size_m, eccentricity, inclination, *(angles + np.array(rates) * 30 * DAY_S))
    assert math.dist(true_state(later)[0], flown) < 5e3


def test_mean_elements_are_the_average_of_the_osculating_ones():
    orbit = ORBITS["circular"]
    turn_s = math.tau / secular_rates(orbit.semi_major_axis_m, 0.0, math.cos(0.925)).phase
    rows = OBLATE.slot(orbit).states(np.arange(64) / 64 * turn_s)
    seen = [osculating_orbit(row[:3], row[3:]) for row in rows]
    sizes = [each.semi_major_axis_m for each in seen]
    assert np.ptp(sizes) > 10e3
    assert np.mean(sizes) == pytest.approx(orbit.semi_major_axis_m, abs=20)
    assert np.mean([each.inclination_rad for each in seen]) == pytest.approx(0.925, abs=2e-6)


@pytest.mark.parametrize(
    ("model", "name", "within_deg"),
    [(OBLATE, name, 0.005) for name in ORBITS]
    + [(FULL, "circular", 0.05), (FULL, "sun-synchronous", 0.05)],
)
def test_an_evenly_spaced_ring_stays_one_for_three_months(model, name, within_deg):
    end_s, phases = 90 * DAY_S, []
    for place in range(3):
        state = model.slot(ORBITS[name].ahead(place * math.tau / 3)).state(end_s)
        mean = model.mean_at(end_s, state)
        # An equatorial orbit has no node of its own, so the two angles are added.
        node = mean.raan_rad * math.copysign(1, math.cos(mean.inclination_rad))
        phases.append(mean.phase_rad + node)
    for place in (1, 2):
        error = math.remainder(phases[place] - phases[0] - place * math.tau / 3, math.tau)
        assert abs(math.degrees(error)) < within_deg


def test_a_sun_synchronous_plane_turns_once_a_year():
    rates = secular_rates(np.array([7078137.0]), np.zeros(1), np.cos(np.radians([98.19])))
    assert rates.raan * 365.2422 * DAY_S == pytest.approx(math.tau, rel=3e-3)


def test_a_state_that_escapes_has_no_mean_elements():
    assert mean_orbit(((7e6, 0, 0), (0, 12e3, 0))) is None
    assert FULL.mean_at(0.0, ((7e6, 0, 0), (0, 12e3, 0))) is None
