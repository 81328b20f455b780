"""A user's own planner, in Python and from the command line."""

import json
import sys
from functools import partial

import pytest

import peerfuel
from peerfuel import InputError, Leg, Transfer
from tests.support import cli, cli_json

PAIR = {
    "duration_orbits": 10,
    "orbit": {"altitude_km": 500},
    "defaults": {"dry_mass_kg": 60, "isp_s": 300},
    "satellites": [{"id": "s1", "fuel_kg": 40}, {"id": "s2", "fuel_kg": 2, "phase_deg": 30}],
}
SCENARIO = peerfuel.make_scenario(**PAIR)
MODULE = """\
from peerfuel import Leg, Transfer

def visit(scenario, kg=5):
    print("thinking")
    half_s = scenario.duration_s / 2
    yield Leg("s1", "s2", 0, half_s)
    yield Transfer("s1", "s2", half_s, half_s, kg)
    yield Leg("s1", "slot:s1", half_s, 2 * half_s)

def greedy(scenario):
    return visit(scenario, 500)

def broken(scenario):
    return [1 / 0]
"""


def visit(scenario, fuel_kg=10):
    half_s = scenario.duration_s / 2
    return [
        Leg("s1", "s2", 0, half_s),
        Transfer("s1", "s2", half_s, half_s, fuel_kg),
        Leg("s1", "slot:s1", half_s, 2 * half_s),
    ]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(MODULE)
    (tmp_path / "typo.py").write_text("x = 1\ndef plan(:\n")
    (tmp_path / "needy.py").write_text("\nimport no_such_library\n")
    yield tmp_path
    sys.modules.pop("mine", None)


def test_its_windows_are_filled_and_it_is_judged_as_its_actions_would_be():
    plan = peerfuel.plan(SCENARIO, visit)
    assert all(each.burns for each in plan.schedule.actions if isinstance(each, Leg))
    result = peerfuel.simulate(SCENARIO, plan)
    assert (plan.valid, result.valid, result.plan.strategy) == (True, True, "visit")
    assert result.final_fuel_kg == peerfuel.simulate(SCENARIO, visit(SCENARIO)).final_fuel_kg
    assert plan.final_fuel_kg == result.final_fuel_kg


def test_a_plan_that_breaks_a_rule_says_so_everywhere():
    greedy = partial(visit, fuel_kg=100)
    plan = peerfuel.plan(SCENARIO, greedy)
    assert "NOT valid" in repr(plan)
    assert not peerfuel.simulate(SCENARIO, plan).valid
    assert peerfuel.compare(SCENARIO, greedy, "p2p").plans[1].verdict.startswith("invalid")
    assert peerfuel.sweep(SCENARIO, "duration_orbits", [9], greedy).points[0].burnt_kg is None
    assert not peerfuel.stress(SCENARIO, greedy, runs=1).plan_valid


def test_it_is_given_the_margins_and_judged_without_them():
    plan = peerfuel.plan(SCENARIO, visit, time_margin_s=600)
    assert plan.schedule.actions[-1].arrive_s == SCENARIO.duration_s - 600


def test_a_lambda_runs_in_other_processes():
    planners = [lambda scenario: visit(scenario, 3), lambda scenario: visit(scenario, 4)]
    swept = peerfuel.sweep(SCENARIO, "duration_orbits", [8], planners, jobs=2)
    assert [point.lowest_kg for point in swept] == pytest.approx([5, 6])
    assert len({point.strategy for point in swept}) == 2


@pytest.mark.parametrize(
    ("planner", "words"),
    [
        (lambda scenario: None, "expected a list of actions, found None"),
        (lambda scenario: [("s1", "s2")], "action 1: expected an action"),
        (lambda scenario: [Leg("s1", "s9", 0, 1)], "unknown id 's9'"),
        (lambda scenario: [Transfer("s1", "s2", 0, 0, float("nan"))], "fuel_kg"),
        (lambda scenario: scenario.by_id["s9"], "raised KeyError: 's9'"),
        (lambda scenario: sys.exit(0), "raised SystemExit"),
        (lambda scenario, extra: [], "raised TypeError"),
    ],
)
def test_nonsense_points_to_the_planners_code(planner, words):
    with pytest.raises(InputError, match=words) as caught:
        peerfuel.plan(SCENARIO, planner)
    problem = caught.value.problems[0]
    assert problem.file == __file__
    assert problem.place.startswith(f"line {planner.__code__.co_firstlineno}")


def test_every_command_that_plans_takes_it_by_name(lab):
    mine = "c4", "--strategy", "mine:visit"
    planned = cli_json("plan", *mine, "-o", "p.json")  # What it prints must not spoil the JSON.
    assert (planned["valid"], planned["plan"]["strategy"]) == (True, "mine:visit")
    rows = {row["name"]: row["burnt_kg"] for row in cli_json("compare", *mine)["plans"][::-1]}
    assert (rows["mine:visit"], "p2p" in rows) == (planned["burnt_kg"], True)
    swept = cli_json("sweep", *mine, "--key", "duration_orbits", "--values", 20)
    assert swept["points"][0]["outcome"] == "valid"
    assert cli_json("stress", "c4", "--strategy", "mine.py:visit", "--runs", 2)["plan_valid"]
    assert cli("plan", "c4", "--strategy", "mine:greedy", "-o", "p.json").exit_code == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mine:broken", "mine.py, line 14, in broken: the planner mine:broken raised ZeroDiv"),
        ("mine:visits", "nearest known one is 'visit'"),
        ("mine:__name__", "not a function"),
        ("yours:visit", "no module 'yours'"),
        ("yours.py:visit", "no file 'yours.py'"),
        ("typo:plan", "typo.py, line 2: importing typo raised SyntaxError"),
        ("needy:plan", "needy.py, line 2: importing needy raised ModuleNotFoundError"),
        (":", "Write module:function"),
    ],
)
def test_a_planner_that_cannot_be_run_is_bad_input(lab, name, words):
    outcome = cli("plan", "c4", "--strategy", name, "-o", "p.json", "--json")
    assert outcome.exit_code == 2
    assert words in json.loads(outcome.stdout)["error"]
    assert not (lab / "p.json").exists()
