"""Local processes, and a real Dask scheduler with two workers on loopback."""

import json
import math
import multiprocessing
import os
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from itertools import islice
from types import SimpleNamespace

import pytest

from peerfuel.parallel import cluster as parallel_cluster
from peerfuel.parallel import mapping
from peerfuel.parallel.mapping import parallel_map
from peerfuel.studies.stress.tally import Tally
from scenarios.errors import InputError
from tests.support import ROOT, cli, cli_json

STRESS = "stress", "ring6", "ring6-relay", "--runs", 160, "--loss-table", 2


def test_answers_come_in_order_and_an_endless_job_is_fed_as_it_goes():
    with closing(parallel_map(math.isqrt, range(10**15), jobs=2, batch_size=7)) as answers:
        assert list(islice(answers, 200)) == [math.isqrt(n) for n in range(200)]
    assert multiprocessing.active_children() == []


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="nonnegative"):
        list(parallel_map(math.isqrt, [4, -1], jobs=2))


def test_a_worker_that_dies_is_a_clear_error_and_no_hang():
    with pytest.raises(InputError, match="a worker process died"):
        list(parallel_map(os._exit, [1, 1], jobs=2))


@contextmanager
def dask(folder, *words):
    """A process of Dask's own command line."""
    command = [sys.executable, "-m", "dask", *map(str, words), "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(tmp_path):
    pytest.importorskip("distributed")
    card = tmp_path / "scheduler.json"
    with dask(tmp_path, "scheduler", "--port", 0, "--scheduler-file", card) as process:
        while not (card.exists() and card.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.05)
        yield json.loads(card.read_text())["address"], process


def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(
    scheduler, tmp_path, monkeypatch
):
    from distributed import Client

    address, _ = scheduler
    worker = "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path
    with dask(tmp_path, *worker) as doomed, dask(tmp_path, *worker):
        expected, add = cli_json(*STRESS), Tally.add

        def add_and_kill(tally, outcome):
            add(tally, outcome)
            if tally.count == 1:
                doomed.kill()

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            monkeypatch.setattr(Tally, "add", add_and_kill)
            assert cli_json(*STRESS, "--scheduler", address) == expected
            assert len(client.nthreads()) == 1


def test_a_cluster_without_workers_or_without_its_scheduler_is_a_clear_error(
    scheduler, monkeypatch
):
    address, process = scheduler
    monkeypatch.setattr(parallel_cluster, "WITHOUT_WORKERS_S", 0.0)
    with pytest.raises(InputError, match="the cluster has no workers"):
        list(parallel_map(abs, [1], scheduler=address))
    program = (
        "import sys; from peerfuel.parallel.cluster import cluster_workers\n"
        "try:\n"
        f"    with cluster_workers(list, {address!r}) as cluster:\n"
        "        answers = cluster.submit([1]); print('waiting', flush=True); answers()\n"
        "except ValueError as error: sys.exit(str(error))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT, **pipes) as client:
        assert client.stdout.readline() == "waiting\n"
        process.kill()
        said = client.communicate(timeout=60)[1]
    assert (said.count("\n"), "was lost" in said) == (1, True), said


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(mapping, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    assert mapping._usable(100) == 61


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel_cluster, "CONNECT_S", 0.3)
    with socket.socket() as closed:  # Bound, so that it stays ours, but not listening.
        closed.bind(("127.0.0.1", 0))
        outcome = cli(*STRESS, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert outcome.exit_code == 2
    assert "no Dask scheduler answers" in outcome.stderr


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_an_address_that_is_none_is_refused(address):
    outcome = cli(*STRESS, "--scheduler", address)
    assert (outcome.exit_code, outcome.stderr[:11]) == (2, "--scheduler")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "peerfuel[cluster]" in cli(*STRESS, "--scheduler", "tcp://127.0.0.1:1").stderr
