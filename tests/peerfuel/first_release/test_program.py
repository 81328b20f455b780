"""A program written against the first release keeps working."""

import json
import re
import runpy
from pathlib import Path

HERE = Path(__file__).parent
PROMISED = json.loads((HERE / "promised.json").read_text())


def test_it_gets_every_status_key_and_file_that_it_got(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = runpy.run_path(HERE / "program.py")["run"]()
    assert set(PROMISED["facts"]) - set(now["facts"]) == set()
    assert set(PROMISED["flags"]) - set(now["flags"]) == set()


def test_it_leaves_no_flag_or_name_unused():
    commands = runpy.run_path(HERE / "program.py")["COMMANDS"]
    for command, flag in (re.match(r"(.*): (\S+)", each).groups() for each in PROMISED["flags"]):
        assert any(c.startswith(command) and flag in c.split() for c in commands), (command, flag)
    source = (HERE / "program.py").read_text()
    names = [each.removeprefix("name ") for each in PROMISED["facts"] if each.startswith("name ")]
    assert [name for name in names if f"peerfuel.{name}" not in source] == []
