"""Local processes and a real Dask cluster give the rows of a serial run, also when workers die."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from engine import SolverError, read_case, study
from engine.analysis.studies import processes, running
from engine.analysis.studies.processes import Processes
from engine.cli import main
from tests.analysis.studies.sabotage import sabotaged, tasks
from tests.analysis.studies.test_rows import assert_as_alone

ROOT = Path(__file__).parents[3]
CASE = read_case("sample:pjm5")
OPTIONS = {"each_outage": "branches", "pattern": ["proportional", "bus:2"], "buses": [2]}


@pytest.fixture(scope="module")
def serial():
    return study(CASE, **OPTIONS, executor=1)


def assert_same(got, want):
    for name, table in want.tables.items():
        pd.testing.assert_frame_equal(got.tables[name], table, check_exact=True)


def assert_only_the_deadly_row_is_lost(executor, folder):
    options = {"scenarios": [{"outages": f"unit:{unit}"} for unit in (1, 2, 3)]}
    rows = study(CASE, **options, executor=sabotaged(executor, folder, "unit:2!")).scenarios
    assert rows["status"].tolist() == ["ok", "ok", "failed", "ok"]
    assert "worker died" in rows["reason"][2]
    assert rows["max_load_mw"].drop(2).equals(study(CASE, **options).scenarios["max_load_mw"].drop(2))


def test_small_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(running, "SECONDS_WORTH_A_POOL", 1e3)
    monkeypatch.setattr(processes.subprocess, "Popen", None)
    assert study(CASE, each_outage="units", executor=4).summary["ok"] == 6


def test_threads(serial):
    with ThreadPoolExecutor(3) as threads:
        assert_same(study(CASE, **OPTIONS, executor=threads), serial)


def test_a_local_worker_that_dies_costs_nothing(serial, tmp_path):
    with Processes(2) as pool:
        assert_same(study(CASE, **OPTIONS, executor=sabotaged(pool, tmp_path, "branch:2")), serial)
    assert (tmp_path / "died").exists()
    # Five outages, and the two patterns of the sixth one by one.
    assert [task[1:] for task in tasks(tmp_path)] == [("True", "False")] * 7
    assert all(child.poll() is not None for child in pool._children)


def test_a_scenario_that_keeps_killing_local_workers_is_a_row(tmp_path):
    with Processes(1) as pool:
        assert_only_the_deadly_row_is_lost(pool, tmp_path)


def test_a_standard_pool_is_sent_the_case_and_may_break(serial, tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(study(CASE, **OPTIONS, executor=sabotaged(pool, tmp_path, "branch:5")), serial)
    assert (tmp_path / "died").exists()
    assert [task[1:] for task in tasks(tmp_path)].count(("False", "True")) == 1


def test_workers_that_cannot_start_are_an_error(monkeypatch):
    monkeypatch.setattr(sys, "executable", str(ROOT / "no such python"))
    with Processes(1) as pool, pytest.raises(SolverError, match="--jobs 1"):
        study(CASE, each_outage="units", executor=pool)


def eventually(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("It never happened.")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_an_ended_command_leaves_its_rows_and_no_process(tmp_path, ending):
    psutil = pytest.importorskip("psutil")
    code = (
        "import signal, sys; from engine.cli import main; from engine.analysis.studies import running; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        "running.SECONDS_WORTH_A_POOL = 0; sys.exit(main())"
    )
    words = ["study", "sample:ieee300", "--each-outage", "branches", "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-c", code, *words],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
    ) as command:
        try:
            [path] = eventually(lambda: list(tmp_path.glob("*.jsonl")))
            eventually(lambda: path.read_bytes().count(b"\n") > 3)
            workers = psutil.Process(command.pid).children()
        finally:
            command.send_signal(getattr(signal, ending))
        # The workers share this pipe, so it closes only when they too have ended.
        said = command.communicate(timeout=60)[1]
    assert len(workers) == 2 and "Traceback" not in said
    if ending == "SIGINT":
        assert command.returncode == 130 and f"--resume {path}" in said.splitlines()[-1]
        assert not any(worker.is_running() for worker in workers)
    seen, case = [], read_case("sample:ieee300")
    rows = [{"outages": json.loads(path.read_text().splitlines()[2])["outages"]}]
    study(case, rows, resume=path, progress=lambda *told: seen.append(told))
    assert seen == [(2, 2)]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler on loopback, with two workers whose nannies replace them."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("dask")
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "2"}
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", str(folder / "scheduler.json")]
    common += ["--dashboard-address", "127.0.0.1:0"]
    commands = ["scheduler", "--port", "0"], ["worker", "--nworkers", "2", "--nthreads", "1"]
    with (folder / "log").open("w") as log:
        started = [
            subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *common], cwd=folder, env=environment, stderr=log
            )
            for words in commands
        ]
    try:
        eventually((folder / "scheduler.json").exists)
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in reversed(started):
            process.terminate()
            process.wait(60)


def test_dask_from_the_command_line(cluster, capsys):
    words = ["study", "sample:pjm5", "--each-outage", "units", "--n-1", "--load-scale", "0.7", "--json"]
    assert main([*words, "--scheduler", cluster.scheduler.address]) == 0
    remote = capsys.readouterr().out
    assert main([*words, "--jobs", "1"]) == 0
    assert remote == capsys.readouterr().out


def test_a_dask_worker_that_is_killed_costs_nothing(cluster, serial, tmp_path):
    killed = []

    def kill_one(done, total):
        if done > 2 and not killed:
            killed.append(int(tasks(tmp_path)[0][0]))
            os.kill(killed[0], signal.SIGTERM if os.name != "posix" else signal.SIGKILL)
            eventually(lambda: len(set(cluster.run(os.getpid, on_error="ignore").values()) - {*killed}) == 2)

    found = study(CASE, **OPTIONS, executor=sabotaged(cluster.get_executor(), tmp_path), progress=kill_one)
    assert killed
    assert_same(found, serial)
    assert assert_as_alone(CASE, found) >= 10
    # Every worker had the case before its first task, the new one too, and none has it now.
    assert {task[1:] for task in tasks(tmp_path)} == {("True", "False")}
    assert not any(
        "nodalis" in str(names) for names in cluster.run(lambda dask_worker: [*dask_worker.plugins]).values()
    )


def test_a_scenario_that_keeps_killing_dask_workers_is_a_row(cluster, tmp_path):
    assert_only_the_deadly_row_is_lost(cluster.get_executor(), tmp_path)


def test_a_scheduler_that_does_not_answer(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr("engine.analysis.studies.cluster.SECONDS_TO_CONNECT", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        assert main(["study", "sample:pjm5", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}"]) == 2
    assert "Cannot reach a Dask scheduler" in capsys.readouterr().err


def test_a_cluster_without_workers_is_an_error(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("engine.analysis.studies.cluster.SECONDS_WITHOUT_WORKERS", 1.5)
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty,
        distributed.Client(empty, set_as_default=False) as client,
        pytest.raises(SolverError, match="no worker"),
    ):
        study(CASE, each_outage="units", executor=client.get_executor())
