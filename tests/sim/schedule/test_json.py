import pytest

import peerfuel
from scenarios.io.bundled import examples

RELAY = examples(".json")["ring6-relay"].read_text()


def load(tmp_path, text):
    (tmp_path / "plan.json").write_text(text)
    return peerfuel.load_schedule(tmp_path / "plan.json", peerfuel.load("ring6"))


def test_a_saved_schedule_reads_back_the_same_with_its_lines(tmp_path):
    schedule = load(tmp_path, RELAY)
    peerfuel.save(schedule, tmp_path / "copy.json")
    assert load(tmp_path, (tmp_path / "copy.json").read_text()) == schedule
    assert (
        load(tmp_path, RELAY.replace('"actions"', '\n"name": "[{",\n"actions"')).place(2)
        == "action 3, line 6"
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            '"at": "s5"',
            '"at": "s55"',
            "action 1, line 2, at: unknown id 's55'. The nearest known one is 's5'",
        ),
        ('"enter"', '"entry"', "nearest known one is 'enter'"),
        ('"depart_s"', '"depart"', "nearest known one is 'depart_s'"),
        ('"dv_mps"', '"dv"', "burn 1, dv: unknown key. The nearest known one is 'dv_mps'"),
        ("219.9448352", "NaN", "finite"),
        ("219.9448352", "-1", "at least 0"),
        ("219.9448352", "1" + "0" * 400, "fuel_kg"),
        ("219.9448352", '1, "fuel_kg": 2', "repeated"),
        ('"depart_s": 0.0', '"depart_s": 5e4', "run backwards"),
        ('"depart_s": 0.0', '"depart_s": 9', "outside its leg"),
        ('"to": "s5"', '"to": "s0"', "both sides"),
        ("slot:s5", "slot:s0", "has no slot"),
        ('"format": 1', '"format": 2', "Upgrade"),
        ("]}\n", "]},\n", "not valid JSON"),
        ("[\n", "[" * 50_000, "nested"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named(tmp_path, old, new, words):
    with pytest.raises(peerfuel.InputError) as caught:
        load(tmp_path, RELAY.replace(old, new, 1))
    assert words in str(caught.value)


def test_the_kind_may_be_typed_in_any_case(tmp_path):
    assert load(tmp_path, RELAY.replace('"leg"', '"Leg "')) == load(tmp_path, RELAY)


def test_a_schedule_for_another_scenario_is_refused_not_flown():
    schedule = peerfuel.load_schedule("ring12-published-single", peerfuel.load("ring12"))
    with pytest.raises(peerfuel.InputError, match="unknown id 's7'"):
        peerfuel.simulate(peerfuel.load("ring6"), schedule)
