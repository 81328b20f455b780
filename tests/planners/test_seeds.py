"""Searching from several seeds."""

import pytest

from peerfuel import api
from planners import seeds
from planners.errors import NoPlanError
from tests.support import ring, tanker

NEEDY = {"fuel_kg": 2, "required_kg": 10, "can_move": False, "can_give": False}
CLIENTS = [NEEDY | {"phase_deg": phase} for phase in (0, 20, 95, 130, 200, 215, 300)]
SCENARIO = ring(*CLIENTS, servicers=[tanker()], duration_orbits=40)
QUICK = {"iterations": 30}


def test_the_best_seed_wins_whatever_the_workers():
    plans = [api.plan(SCENARIO, "tours", seed=seed, **QUICK) for seed in range(3)]
    best = max(plans, key=lambda plan: plan.merit)
    assert len({plan.merit for plan in plans}) > 1
    found = api.plan(SCENARIO, "tours", seeds=3, jobs=2, **QUICK)
    assert found.schedule == best.schedule
    assert found.notes.remarks[-1] == f"Seeds tried: 3; the best is seed {plans.index(best)}."


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    search = seeds._outcome

    def until_the_second(planner, options, seed):
        if seed == 1:
            raise KeyboardInterrupt
        return search(planner, options, seed)

    monkeypatch.setattr(seeds, "_outcome", until_the_second)
    try:
        found = api.plan(SCENARIO, "tours", seeds=5, **QUICK)
    except KeyboardInterrupt:
        pytest.fail("the plan of the first seed was thrown away")
    assert "1 of 5 (interrupted)" in found.notes.remarks[-1]


def test_when_no_seed_finds_a_plan_the_reason_is_given():
    with pytest.raises(NoPlanError, match="s2"):
        api.plan(ring(3, NEEDY), "p2p", seeds=2)
