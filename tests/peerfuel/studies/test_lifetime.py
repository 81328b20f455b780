"""The fleet's life, alone and refueled."""

import pytest

import peerfuel
from peerfuel import changed_scenario
from tests.support import cli, cli_json, ring

QUICK = {"iterations": 400}
USERS = {"use_kg_per_year": 2, "reserve_kg": 1}
DEPOT = {"id": "d", "phase_deg": 10, "fuel_kg": 20}
TANKER = {"id": "t", "start_at": "d", "fuel_kg": 1, "use_kg_per_year": 0}


def assert_lasts_just_so_long(scenario, schedule, years):
    assert peerfuel.simulate(changed_scenario(scenario, duration_years=years), schedule).valid
    longer = changed_scenario(scenario, duration_years=1.001 * years)
    assert not peerfuel.simulate(longer, schedule).valid


def test_share12_lives_ten_years_longer(tmp_path):
    found = cli_json("lifetime", "share12", "-o", tmp_path / "life.csv", "--iterations", 4000)
    assert (round(found["alone_years"], 3), found["alone_ended_by"]) == (1.928, "g5")
    assert 12.02 <= found["years"] <= found["bound_years"] < 12.3
    scenario = peerfuel.load("share12")
    schedule = peerfuel.load_schedule(tmp_path / "life.csv", scenario)
    assert_lasts_just_so_long(scenario, schedule, found["years"])


def test_the_architectures_stand_side_by_side():
    scenario = ring(21, 5, defaults=USERS, depots=[DEPOT], servicers=[TANKER], duration_years=1)
    study = peerfuel.lifetime(scenario, **QUICK)
    peers, servicer, mixed = study.architectures
    # The fleet uses 4 kg a year. The peers have 24 kg above their reserves, and the depot 20 more.
    assert study.alone_years == pytest.approx(2)
    assert (peers.years, peers.launched_kg) == (pytest.approx(6, rel=0.01), 0)
    assert (servicer.years, servicer.away_s) == (pytest.approx(11, rel=0.01), 0)
    assert servicer.years <= mixed.years <= study.bound_years == pytest.approx(11)
    assert (servicer.launched_kg, study.cause[:14]) == (21, "The stock of d")
    assert_lasts_just_so_long(scenario, study.schedule, study.years)


def test_a_satellite_out_of_reach_ends_it_though_fuel_is_left():
    stray = {"fuel_kg": 5, "altitude_km": 35786, "can_move": False}
    study = peerfuel.lifetime(ring(41, stray, defaults=USERS), **QUICK)
    assert study.years == pytest.approx(study.alone_years)
    assert (study.ended_by, "though s1 has" in study.cause) == ("s2", True)


def test_required_fuel_must_still_be_there_at_the_end():
    scenario = ring(21, 5, defaults=USERS | {"required_kg": 3})
    study = peerfuel.lifetime(scenario, **QUICK)
    assert (study.alone_years, study.years) == pytest.approx((1, 5), rel=0.01)
    assert_lasts_just_so_long(scenario, study.schedule, study.years)


def test_a_sweep_sizes_the_launches_by_the_life_that_they_buy():
    launches = [{"to": "d", "day": 300, "fuel_kg": 1}]
    empty = DEPOT | {"fuel_kg": 0}
    scenario = ring(5, defaults=USERS, depots=[empty], deliveries=launches, duration_years=5)
    short, long = peerfuel.sweep(scenario, "deliveries.fuel_kg", [2, 10], **QUICK)
    assert (short.outcome, long.outcome) == ("no plan found", "valid")
    assert short.ruled_out
    assert (short.years, long.years) == pytest.approx((3, 7), rel=0.02)


def test_without_a_rate_of_use_there_is_no_life_to_find():
    outcome = cli("lifetime", "ring6")
    assert (outcome.exit_code, "use_mps_per_year" in outcome.stderr) == (2, True)
