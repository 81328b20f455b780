"""The same commands on this checkout and on the first release, in turns, by processor time."""

from __future__ import annotations

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import tomli_w

import peerfuel
from benchmarks.cases import ring_document
from benchmarks.harness import Line, agree
from benchmarks.simulation import busy_host, mission

_RELEASE = "2e287b3"
_ROOT = Path(__file__).parent.parent
_MOST_RATIO = 1.5
_COMMANDS = {  # With how often each is repeated.
    "--help": ("--help", 7),
    "validate ring12": ("validate ring12-paper ring12-published-mixed", 7),
    "validate 10,000 craft": ("validate even.toml even.json", 3),
    "validate one busy host": ("validate host.toml host.json", 1),
    "stress ring6, 300 runs": ("stress ring6 ring6-relay --runs 300", 3),
    "p2p for 1,000": ("plan uneven.toml --strategy p2p -o plan.json", 2),
    "relay ring12": ("plan ring12 --strategy relay -o plan.json", 2),
    "tours geo14": ("plan geo14 --strategy tours -o plan.json", 2),
}


def _write_cases(folder: Path) -> None:
    host, host_schedule = busy_host(5300)
    documents = {"even": ring_document(10_000, even=True), "uneven": ring_document(1000)}
    for name, document in (documents | {"host": host}).items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(document))
    peerfuel.save(mission(10_000), folder / "even.json")
    peerfuel.save(host_schedule, folder / "host.json")


def _processor_s(checkout: Path, words: str, folder: Path) -> float:
    def spent_s() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before_s, command = spent_s(), [sys.executable, "-m", "peerfuel", *words.split()]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    agree(done.returncode == 0, f"{words} ended with {done.returncode} in {checkout}")
    return spent_s() - before_s


def run() -> Iterator[Line]:
    archive = subprocess.run(
        ["git", "archive", _RELEASE], cwd=_ROOT, capture_output=True, check=True
    )
    with tempfile.TemporaryDirectory() as name:
        folder, release = Path(name), Path(name) / "release"
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        _write_cases(folder)
        for what, (words, repeats) in _COMMANDS.items():
            rounds = [
                [_processor_s(c, words, folder) for c in (release, _ROOT)] for _ in range(repeats)
            ]
            then_s, now_s = map(min, zip(*rounds, strict=True))
            figures = f"{now_s:.2f} s; {now_s / then_s:.2f} of the release's {then_s:.2f} s"
            yield Line(what, figures, f"{_MOST_RATIO} times", now_s <= _MOST_RATIO * then_s)
