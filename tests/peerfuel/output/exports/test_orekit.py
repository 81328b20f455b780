"""Against what Orekit made of the exports; tests/authorities/orekit/record_exports.py asks it."""

import re

import numpy as np
import pytest

import peerfuel
from tests.authorities.orekit import plans


@pytest.mark.parametrize(("name", "answers"), plans.stored().items(), ids=plans.stored())
def test_orekit_reads_the_same_burns_and_closes_every_rendezvous(name, answers, tmp_path):
    scenario, schedule = plans.loaded(name)
    done = peerfuel.export(scenario, schedule, tmp_path, format="opm")
    legs = [each for each in schedule.actions if isinstance(each, peerfuel.Leg)]
    assert done.valid
    assert len(answers["misses"]) == len(legs)
    assert all(miss_m < 1 and miss_mps < 1e-3 for miss_m, miss_mps in answers["misses"])
    assert plans.ephemeris_error_m(done.result, answers) < 1
    for craft, path in zip(scenario.craft, done.files, strict=True):
        read = answers["craft"][craft.id]
        burns = [burn for leg in legs if leg.craft == craft.id for burn in leg.burns]
        ours = [[burn.t_s, *burn.dv_mps, burn.duration_s or 0] for burn in burns]
        assert np.array(read["burns"]) == pytest.approx(np.array(ours), abs=1e-6, rel=0)
        state_km = re.findall(r"^[XYZ](?:_DOT)? = (\S+)", path.read_text(), re.MULTILINE)
        assert 1e3 * np.array(state_km, float) == pytest.approx(read["state"], abs=1e-3, rel=0)
