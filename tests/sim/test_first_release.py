"""The simulator says what the first release said, but for the faults that have been mended."""

import json

import pytest

from tests.authorities.first_release import record

VERDICTS = json.loads((record.HERE / "verdicts.json").read_text())
STATISTICS = json.loads((record.HERE / "stress.json").read_text())


def test_verdicts_and_final_fuel_are_the_same(tmp_path):
    found = {name: record.verdict(*case) for name, *case in record.cases(tmp_path)}
    assert found.keys() == VERDICTS.keys()
    differing = {
        name: (VERDICTS[name], now)
        for name, now in found.items()
        if now != VERDICTS[name] | {"final_kg": pytest.approx(VERDICTS[name]["final_kg"], abs=1e-6)}
    }
    assert differing == {}


@pytest.mark.parametrize("name", ["ring6", "require10-swap"])
def test_stress_keeps_its_statistics(name):
    """Craft that act in one instant may draw their errors in another order, so runs can differ."""
    then, now, runs = STATISTICS[name], record.statistics(name), record.STRESSED[name]
    assert (now["loss_table"], now["runs_with_loss"]) == (
        then["loss_table"],
        then["runs_with_loss"],
    )
    assert now["failures_by_rule"] == pytest.approx(then["failures_by_rule"], abs=0.02 * runs)
    assert now["end_s"] == pytest.approx(then["end_s"], abs=10)
    for craft, spread in then["final_fuel_kg"].items():
        assert now["final_fuel_kg"][craft]["p50"] == pytest.approx(spread["p50"], abs=0.05)
