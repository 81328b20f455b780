import csv
import io
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from astropy.time import TimeDelta
from astropy.utils import iers
from oem import OrbitEphemerisMessage
from scipy.integrate import solve_ivp
from tqdm import tqdm

from peerfuel import api
from peerfuel.output.exports import oem
from peerfuel.output.exports.ccsds import file_stems
from scenarios.frames import from_gcrf
from scenarios.io import progress
from sim.dynamics.kepler import Conic
from sim.dynamics.models import dynamics_of
from sim.schedule.actions import Burn, Leg, Schedule, Transfer
from tests.support import cli, ring_document

MU_KM3PS2 = 398600.4418
EPOCH = "2026-03-01T06:00:00"
_START = datetime.fromisoformat(EPOCH)
TURN = from_gcrf("EME2000", _START) @ from_gcrf("TEME", _START).T
VISIT = Schedule(
    (
        Leg("s1", "s2", 0, 25_000),
        Transfer("s1", "s2", 25_000, 25_000, 10),
        Leg("s1", "slot:s1", 25_000, 50_000),
    )
)
INCLINED = ring_document(
    {"fuel_kg": 60, "inclination_deg": 97.6, "raan_deg": 40, "eccentricity": 0.002, "name": "Ø 1"},
    {"fuel_kg": 5, "inclination_deg": 98, "raan_deg": 40.5, "altitude_km": 530, "phase_deg": 20},
    duration_s=52_000,
    epoch=EPOCH,
)


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(INCLINED, VISIT)
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield


def write(document, schedule):
    Path("fleet.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    api.save(schedule, "plan.json")


def export(kind, output, *words):
    return cli("export", "fleet.toml", "plan.json", "--format", kind, "-o", output, *words)


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


def vector(state):
    return np.concatenate((state.position, state.velocity))


def seconds(state):
    return (state.epoch.datetime - datetime.fromisoformat(EPOCH)).total_seconds()


def integrated(state, start_s, end_s):
    def rates(_, y):
        return np.concatenate((y[3:], -MU_KM3PS2 * y[:3] / np.linalg.norm(y[:3]) ** 3))

    if end_s == start_s:
        return state
    return solve_ivp(rates, (start_s, end_s), state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]


def cells(row, *keys):
    return np.array([float(row[f"{key}_mps"]) for key in keys])


def test_exported_burns_close_an_inclined_rendezvous_under_scipys_integrator():
    assert (export("oem", "oem").exit_code, export("csv", "csv").exit_code) == (0, 0)
    burns = rows("csv/burns.csv")
    assert max(abs(float(burn["normal_mps"])) for burn in burns) > 10
    visitor, host = (OrbitEphemerisMessage.open(f"oem/{name}.oem") for name in ("s1", "s2"))
    home = np.ravel(Conic.of(api.load("fleet.toml").craft[0].orbit).state(0) @ TURN.T) / 1e3
    goals = {"1": (vector(host.states[0]), 25_000), "3": (home, 50_000)}
    state, now_s = home, 0.0
    for action, (target, arrive_s) in goals.items():
        for burn in (burn for burn in burns if burn["action"] == action):
            state, now_s = integrated(state, now_s, float(burn["t_s"])), float(burn["t_s"])
            radial = state[:3] / np.linalg.norm(state[:3])
            normal = np.cross(radial, state[3:]) / np.linalg.norm(np.cross(radial, state[3:]))
            axes = np.array([radial, np.cross(normal, radial), normal])
            dv_mps = cells(burn, "radial", "along", "normal") @ axes
            assert dv_mps == pytest.approx(cells(burn, "dv_x", "dv_y", "dv_z"), abs=1e-4)
            state = state + np.concatenate(([0, 0, 0], dv_mps / 1e3))
        miss = integrated(state, now_s, arrive_s) - integrated(target, 0, arrive_s)
        assert np.linalg.norm(miss[:3]) < 1e-3
        assert np.linalg.norm(miss[3:]) < 1e-6
    for segment in visitor:
        first, *_, last = segment.states
        flown = integrated(vector(first), seconds(first), seconds(last))
        assert flown == pytest.approx(vector(last), abs=1e-3)


def test_an_oem_names_its_frame_and_breaks_at_each_burn():
    export("oem", "s1.oem", "--craft", "s1")
    export("csv", "csv")
    segments = list(OrbitEphemerisMessage.open("s1.oem"))
    starts = [seconds(next(segment.states)) for segment in segments]
    burn_times = sorted({0, *(round(float(burn["t_s"]), 6) for burn in rows("csv/burns.csv"))})
    assert set(burn_times) <= set(starts) <= {*burn_times, 25_000, 50_000}
    assert seconds(list(segments[-1].states)[-1]) == 52_000
    for segment in segments:
        assert segment.metadata["REF_FRAME"] == "EME2000"
    assert Path("s1.oem").read_bytes().isascii()


@pytest.mark.parametrize(
    ("radius_km", "eccentricity"),
    [(6900, 0), (7400, 0.03), (42164, 0), (26560, 0.02), (26560, 0.72)],
)
@pytest.mark.parametrize("dynamics", ["two-body", "j2"])
def test_interpolating_an_oem_is_good_to_a_metre(radius_km, eccentricity, dynamics):
    keys = {"fuel_kg": 1, "eccentricity": eccentricity, "inclination_deg": 60}
    orbit = {"radius_km": radius_km}
    top = {"duration_orbits": 1, "epoch": EPOCH, "dynamics": dynamics}
    write(ring_document(keys, orbit=orbit, **top), Schedule(()))
    export("oem", "oem")
    scenario = api.load("fleet.toml")
    (segment,) = OrbitEphemerisMessage.open("oem/s1.oem")
    for share in (0.0005, 0.004, 0.01, 0.21, 0.5, 0.993):
        t_s = share * scenario.duration_s
        found = segment(segment.useable_start_time + TimeDelta(t_s, format="sec")).position
        flown = dynamics_of(scenario).slot(scenario.craft[0].orbit).state(t_s)[0]
        assert np.linalg.norm(1e3 * found - TURN @ flown) < 1


def test_without_an_epoch_the_dates_are_called_nominal():
    words = (
        "export",
        "ring6-paper",
        "ring6-relay",
        "--format",
        "oem",
        "--craft",
        "s0",
        "-o",
        "a.oem",
    )
    assert "nominal" in cli(*words).stderr
    assert "COMMENT The scenario has no epoch" in Path("a.oem").read_text()
    assert cli(*words, "--epoch", EPOCH).stderr.startswith("Note: The scenario has no frame")
    states = OrbitEphemerisMessage.open("a.oem").states
    assert (states[0].frame, seconds(states[0])) == ("EME2000", 0)
    assert seconds(states[-1]) == 110678.825514  # The servicer's exit.


@pytest.mark.parametrize(
    ("kind", "output", "written"),
    [
        ("csv", "a.csv", ("a.csv", "a-burns.csv")),
        ("csv", "a", ("a/schedule.csv", "a/burns.csv")),
        ("xlsx", "a.xlsx", ("a.xlsx", "a-burns.xlsx")),
    ],
)
def test_an_exported_schedule_reads_back_the_same(kind, output, written):
    assert export(kind, output).stdout == f"Wrote {written[0]} and {written[1]}\n"
    assert api.load_schedule(written[0], api.load("fleet.toml")) == VISIT


def test_the_burn_table_accounts_for_all_the_fuel_burnt():
    cli("export", "ring6-paper", "ring6-relay", "--format", "csv", "-o", "out", "--epoch", EPOCH)
    scenario = api.load("ring6-paper")
    result = api.simulate(scenario, api.load_schedule("ring6-relay", scenario))
    burns = rows("out/burns.csv")
    assert sum(float(burn["burnt_kg"]) for burn in burns) == pytest.approx(result.burnt_kg)
    assert (burns[0]["kind"], burns[0]["utc"]) == ("entry", f"{EPOCH}.000000Z")


def test_an_invalid_plan_is_exported_as_it_flew_with_status_1():
    burns = Burn(9, (0, 0, 900)), Burn(9, (0, 0, 50)), Burn(9.001, (0, -300, 0))
    write(INCLINED, Schedule((Leg("s1", "s2", 0, 9000, burns),)))
    for kind in ("oem", "csv"):
        outcome = export(kind, "out")
        assert (outcome.exit_code, "not valid" in outcome.stderr) == (1, True)
    assert len(list(OrbitEphemerisMessage.open("out/s1.oem"))) == 3
    first, second, _ = (cells(row, "dv_x", "dv_y", "dv_z") for row in rows("out/burns.csv"))
    # The first burn has turned the plane, and the second's normal with it.
    assert np.degrees(np.arccos(first @ second / (900 * 50))) == pytest.approx(6.7, abs=0.1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("oem", "out", "--step", "0.01"), "more than the limit of 3,000,000"),
        (("oem", "out", "--step", "0"), "the step is zero"),
        (("opm", "out", "--step", "60"), "go with --format oem or czml"),
        (("czml", "out", "--start", "2d"), "Give a start that is before the end"),
        (("oem", "out", "--craft", "s11"), "nearest known one is 's1'"),
        (("oem", "out", "--epoch", "2020-01-01"), "its own epoch"),
        (("oem", "x.oem"), "holds one craft, and there are 2. Give a folder, such as -o x,"),
        (("oem", "plan.json"), "cannot be written"),
        (("csv", "out", "--craft", "s1"), "go with --format oem"),
    ],
)
def test_bad_export_options_write_nothing(words, message):
    outcome = export(*words)
    assert (outcome.exit_code, message in outcome.stderr) == (2, True)
    assert sorted(path.name for path in Path().iterdir()) == ["fleet.toml", "plan.json"]


def test_an_export_never_replaces_its_input():
    api.save(VISIT, "plan.csv")
    outcome = cli("export", "fleet.toml", "plan.csv", "--format", "csv", "-o", "plan.csv")
    assert (outcome.exit_code, "one of the inputs" in outcome.stderr) == (2, True)


def test_file_names_are_safe_and_distinct():
    stems = file_stems(["../a", "A", "a", "nul", "-x", "<b>"])
    assert stems == ["___a", "A", "a-2", "nul-2", "_x", "_b_"]


def test_the_scenario_names_the_frame():
    write(INCLINED | {"frame": "EME2000"}, VISIT)
    assert export("oem", "out").stderr == ""
    assert OrbitEphemerisMessage.open("out/s1.oem").states[0].frame == "EME2000"
    write(INCLINED | {"frame": "ITRF"}, VISIT)
    outcome = export("oem", "out")
    assert (outcome.exit_code, "frame" in outcome.stderr) == (2, True)


def test_an_interrupted_export_says_which_files_it_wrote(monkeypatch):
    whole = oem.oem_text

    def until_s2(craft, *rest):
        if craft.id == "s2":
            raise KeyboardInterrupt
        return whole(craft, *rest)

    monkeypatch.setattr(oem, "oem_text", until_s2)
    outcome = export("oem", "out")
    assert (outcome.exit_code, [path.name for path in Path("out").iterdir()]) == (130, ["s1.oem"])
    assert "only 1 of 2 OEM files in out" in outcome.stderr
    assert "from s2.oem on are missing" in outcome.stderr


def test_progress_counts_every_state(monkeypatch):
    shown = tqdm(file=io.StringIO())
    monkeypatch.setattr(progress, "bar", lambda what, total, *_, **__: shown.reset(total) or shown)
    export("oem", "out")
    written = sum(len(OrbitEphemerisMessage.open(path).states) for path in Path("out").iterdir())
    assert shown.n == shown.total == written
