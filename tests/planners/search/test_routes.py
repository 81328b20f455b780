"""The parts of the route search, each against the general code that has the last word."""

import random

import numpy as np
import pytest

import peerfuel
from planners.assembly.finish import estimate_amounts, finish
from planners.plan import Options
from planners.request import fleet_for
from planners.search.routes.adoption import stops_of
from planners.search.routes.annealer import Annealer, Stop
from planners.search.routes.drafting import draft_of
from planners.search.routes.goals import Goals
from tests.support import ring


def annealer_for(scenario):
    return Annealer(fleet_for(scenario, Options()), seed=0, servicers_only=False)


def truly_priced(annealer, stops):
    routes = annealer.from_stops(stops)
    annealer.pricing.patch(routes.legs, 1.0, 1)
    return annealer.rescored(routes)


def random_visits(seed, **top):
    chance = random.Random(seed)
    satellites = [
        {
            "fuel_kg": chance.choice((8, 15, 60, 90)),
            "capacity_kg": 100,
            "reserve_kg": 1,
            "required_kg": None if top else chance.choice((5, 25)),
            "use_kg_per_year": 30,
            "use_mps_per_year": 200,
        }
        for _ in range(4)
    ]
    operations = {"docking_dv_mps": 1, "transfer_loss_kg": 0.1}
    scenario = ring(*satellites, duration_days=60, operations=operations, **top)
    days = sorted(chance.sample(range(5, 55, 5), 6))
    stops = [
        Stop(day * 86400.0, *chance.sample(range(4), 2), chance.random() < 0.5) for day in days
    ]
    return annealer_for(scenario), stops


def test_the_flows_find_amounts_exactly_when_the_linear_program_does():
    verdicts = []
    for seed in range(40):
        annealer, stops = random_visits(seed)
        routes = truly_priced(annealer, stops)
        amounts = estimate_amounts(draft_of(annealer, routes))
        assert routes.feasible == bool(amounts), seed
        assert not amounts or 0.999 * amounts.spent_kg < routes.cost < 1.05 * amounts.spent_kg
        verdicts.append(routes.feasible)
    assert 5 < sum(verdicts) < 35


def test_the_level_of_linked_craft_is_that_of_the_linear_program():
    compared = 0
    for seed in range(25):
        annealer, stops = random_visits(seed, aim="lowest")
        Goals(annealer)
        routes = truly_priced(annealer, stops)
        if amounts := estimate_amounts(draft_of(annealer, routes)):
            assert -0.01 < amounts.merit[0] - routes.final_kg.min() < 0.1, seed
            compared += 1
    assert compared > 10


@pytest.mark.parametrize(
    ("dynamics", "days", "other"),
    [
        ("two-body", 0.4, {"phase_deg": -60}),
        ("two-body", 5, {"phase_deg": 120, "altitude_km": 530}),
        ("two-body", 1, {"phase_deg": 40, "inclination_deg": 54}),
        ("two-body", 9, {"phase_deg": 10, "eccentricity": 0.01}),
        ("j2", 15, {"phase_deg": 30}),
        ("j2", 30, {"phase_deg": 40, "raan_deg": -5}),
    ],
)
def test_the_rough_price_is_near_the_leg_models(dynamics, days, other):
    orbit = {"altitude_km": 500, "inclination_deg": 53}
    pair = {"fuel_kg": 1, "phase_deg": 0}, {"fuel_kg": 1} | other
    annealer = annealer_for(ring(*pair, orbit=orbit, dynamics=dynamics, duration_days=days))
    fleet = annealer.fleet
    rough_mps = annealer.pricing.rough_mps(0, np.array([1]), fleet.deadline_s, fleet.deadline_s)
    true_mps = fleet.estimate(0, fleet.between(0, 1), 0.0, fleet.deadline_s).dv_mps
    assert rough_mps[0] == pytest.approx(float(true_mps), rel=0.12)


@pytest.mark.parametrize(("name", "plan"), [("ring6", "ring6-relay"), ("share12", "share12-plan")])
def test_another_plan_is_taken_over_without_loss(name, plan):
    scenario = peerfuel.load(name)
    schedule, annealer = peerfuel.load_schedule(plan, scenario), annealer_for(scenario)
    Goals(annealer)
    taken = finish(draft_of(annealer, truly_priced(annealer, stops_of(annealer.fleet, schedule))))
    known = peerfuel.simulate(scenario, schedule)
    assert taken.burnt_kg < 1.01 * known.burnt_kg
