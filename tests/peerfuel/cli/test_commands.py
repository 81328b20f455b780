import hashlib
import json
import subprocess
import sys
import tomllib
from dataclasses import asdict

import jsonschema
import pytest

import peerfuel
from peerfuel.studies import paper as studies
from scenarios.io.bundled import examples
from tests.support import ROOT, SAMPLES, cli, cli_json


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_run_writes_what_it_prints_and_validate_agrees(tmp_path):
    printed = cli_json("run", "c4", "--out", "o")
    names = {"schedule.json", "result.json", "timeline.png", "report.html"}
    assert {path.name for path in (tmp_path / "o").iterdir()} == names
    assert printed == json.loads((tmp_path / "o/result.json").read_text())
    assert (
        printed["inputs"]["schedule"]["sha256"]
        == hashlib.sha256((tmp_path / "o/schedule.json").read_bytes()).hexdigest()
    )
    assert (
        cli_json("validate", "c4", "o/schedule.json")["final_fuel_kg"] == printed["final_fuel_kg"]
    )


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("validate ring6 ring6-relay", 0),
        ("validate ring6 ring6-published-mixed", 1),
        ("replay ring6 ring6-published-mixed", 1),
        ("validate ring7 ring6-relay", 2),
        ("replay ring6 ring6-relay --at noon", 2),
        ("plan c4 --strategy tours -o p.json", 2),
        ("replan ring6 ring6-relay --at 9d -o p.json", 2),
        ("replan ring6 ring6-relay --at 1h --lost s9 -o p.json", 2),
        ("tradeoff require10", 2),
        ("validate ring6", 2),
        ("plan halfway --strategy p2p -o p.json", 3),
    ],
)
def test_the_exit_status_and_one_json_object(words, status, tmp_path):
    outcome = cli(*words.split(), "--json")
    assert outcome.exit_code == status
    assert json.loads(outcome.stdout)["valid"] == (status == 0)
    assert bool(outcome.stderr) == (status > 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("value", ["nan", "inf", "0", "-1"])
def test_a_tolerance_that_would_pass_anything_is_refused(value):
    assert cli("validate", "ring6", "ring6-relay", "--tolerance-fuel-kg", value).exit_code == 2
    with pytest.raises(peerfuel.InputError):
        peerfuel.Tolerances(fuel_kg=float(value))


def test_no_input_is_overwritten(tmp_path):
    assert cli("examples", "c4").exit_code == 0
    edited = (tmp_path / "c4.toml").read_text() + "# mine\n"
    (tmp_path / "c4.toml").write_text(edited)
    assert cli("examples", "c4").exit_code == cli("plan", "c4.toml", "-o", "c4.toml").exit_code == 2
    assert (tmp_path / "c4.toml").read_text() == edited


def test_the_events_of_a_replay_add_up_to_the_final_fuel():
    replay = cli_json("replay", "ring6", "ring6-relay")
    for craft, final_kg in replay["final_fuel_kg"].items():
        changes = [event["change_kg"] or 0 for event in replay["events"] if event["craft"] == craft]
        assert 500 * (craft == "s0") + sum(changes) == pytest.approx(final_kg)


def test_compare_sets_given_schedules_beside_the_strategies(tmp_path):
    (tmp_path / "$x$.json").write_text('{"format": 1, "actions": []}')
    rows = {row["name"]: row for row in cli_json("compare", "halfway", "$x$.json")["plans"]}
    assert [rows[name]["valid"] for name in ("p2p", "cooperative", "$x$.json")] == [
        None,
        True,
        False,
    ]
    assert rows["$x$.json"]["spread_kg"] == pytest.approx(39.2)
    assert (tmp_path / "out/halfway/compare.png").read_bytes().startswith(b"\x89PNG")


def test_alpha_plans_the_pairs_that_tradeoff_lists():
    for each in cli_json("tradeoff", "c2")["ranges"]:
        alpha = (each["alpha_from"] + each["alpha_to"]) / 2
        for solver in ("parametric", "ilp"):
            planned = cli_json("plan", "c2", "--alpha", alpha, "--solver", solver, "-o", "p.json")
            assert planned["burnt_kg"] == pytest.approx(each["burnt_kg"], abs=1e-6)


def test_the_papers_figures(tmp_path):
    assert cli("paper", "figures", "--largest", 4).exit_code == 0
    assert len(list((tmp_path / "out/paper").glob("*.png"))) == 7
    equal, *unequal = studies.coast_cases([20.0, 90.0, 200.0])
    assert all((case <= equal).all() and (case < equal).any() for case in unequal)
    assert studies.coast_gain_percent(peerfuel.load("c4")) == pytest.approx(
        100 * (30.256 / 27.833 - 1), abs=0.01
    )


@pytest.mark.parametrize(
    ("kind", "suffix", "parse"),
    [("scenario", ".toml", tomllib.loads), ("schedule", ".json", json.loads)],
)
def test_the_schemas_take_the_examples_and_refuse_a_misspelt_key(kind, suffix, parse):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema", kind).stdout))
    validator.check_schema(validator.schema)
    for path in examples(suffix).values():
        text = path.read_text("utf-8")
        assert validator.is_valid(json.loads(json.dumps(parse(text), default=str)))
        assert not validator.is_valid(
            json.loads(json.dumps(parse(text.replace("fuel_kg", "fuel")), default=str))
        )


def without_later_keys(opened, stored):
    if isinstance(stored, dict):
        return {key: without_later_keys(opened[key], value) for key, value in stored.items()}
    if isinstance(stored, list):
        return [without_later_keys(*pair) for pair in zip(opened, stored, strict=True)]
    return opened


@pytest.mark.parametrize("folder", sorted(SAMPLES.glob("format-*")), ids=lambda path: path.name)
def test_the_stored_files_of_each_format_open_whole(folder):
    scenario, stored = (
        peerfuel.load(folder / "scenario.toml"),
        peerfuel.load_result(folder / "result.json"),
    )
    for name in ("result.json", "invalid-result.json"):
        opened = json.loads(json.dumps(asdict(peerfuel.load_result(folder / name))))
        stored_keys = json.loads((folder / name).read_text())
        assert without_later_keys(opened, stored_keys) == stored_keys
    for name in ("schedule.json", "schedule.csv"):
        result = peerfuel.simulate(scenario, peerfuel.load_schedule(folder / name, scenario))
        assert (result.valid, result.lost) == (True, stored.lost)
        assert result.final_fuel_kg == pytest.approx(stored.final_fuel_kg, abs=1e-6)


def python(code):
    command = [sys.executable, "-c", f"import sys; sys.path.append({str(ROOT)!r}); {code}"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_starting_the_command_imports_nothing_heavy():
    loaded = set(python("import peerfuel.cli; print(*sys.modules)").stdout.split())
    assert "click" in loaded
    assert not loaded & {"numpy", "pydantic", "simpy", "matplotlib", "scipy"}


def test_a_users_own_sim_py_is_named(tmp_path):
    (tmp_path / "sim.py").touch()
    assert "sim.py hides" in python("import peerfuel").stderr


def test_a_fault_of_ours_is_neither_a_verdict_nor_a_traceback():
    outcome = python(
        "import os, peerfuel.api as api; os.environ.pop('PEERFUEL_DEBUG', 0); api.load = None; "
        "from peerfuel.cli import main; main(['run', 'c4'])"
    )
    assert outcome.returncode == 70
    assert "Traceback" not in outcome.stderr
