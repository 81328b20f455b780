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
