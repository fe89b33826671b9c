"""Pools and clusters, against a run in one process."""

import os
import warnings
from contextlib import suppress

import dask
import psutil
import pytest
from running.plant import (
    BUDGET,
    PATIENCE,
    Plant,
    alive,
    assert_pooled_and_planned,
    assert_same_tables,
    wait_for,
)
from running.witness import jobs_for, places

from reprep.plant.errors import ReprepError
from reprep.running.workers.batches import Job, batches_of
from reprep.running.workers.processes import processes_for
from reprep.running.workers.workers import Workers

pytestmark = pytest.mark.slow

# Deliberately without a __main__ guard.
SCRIPT = """
import sys
from pathlib import Path
from reprep.plant.settings.loading import load_config
from reprep.running.direct import run_direct

def pause(message, done=None, total=None):
    if done and "--pause" in sys.argv:
        print("working")
        sys.stdin.read()

print(run_direct(load_config(Path("plant.toml")), progress=pause))
print(sorted({"prefect", "httpx", "distributed", "loky"} & sys.modules.keys()))
"""


@pytest.fixture
def script(tmp_path):
    path = tmp_path / "script.py"
    path.write_text(SCRIPT)
    return path


@pytest.mark.parametrize(("execution", "imported"), [({}, []), ({"workers": 2}, ["loky"])])
def test_unguarded_script_gets_the_same_tables(plant, python, script, execution, imported):
    plant.configure(budget=BUDGET)
    assert_pooled_and_planned(alone := plant.run(out=script.with_name("alone")))
    plant.configure(budget=BUDGET, execution=execution)
    output, errors = python(script).communicate(timeout=PATIENCE)
    assert errors == ""
    assert output.splitlines()[1:] == [str(imported)]
    assert_same_tables(plant.out / "latest", alone)


def local_workers():
    children = psutil.Process().children()
    return [child for child in children if alive(child) and "LokyProcess" in str(child.cmdline())]


def test_processes_give_the_same_tables_though_one_is_killed(tmp_path, caplog):
    plant = Plant(tmp_path, [f"class {number:02}" for number in range(16)])
    plant.configure(budget=BUDGET, execution={"workers": 1})
    assert_pooled_and_planned(alone := plant.run(out=tmp_path / "alone"))
    plant.configure(budget=BUDGET, execution={"workers": 2})
    during = []
    watched = plant.run(progress=lambda *_: during.append(len(local_workers())))
    assert_same_tables(watched, alone)
    assert (max(during), caplog.messages) == (2, [])

    def kill_midway(message, done=None, total=None):
        if message == "Fitting classes" and done:
            for victim in local_workers()[:1]:
                with suppress(psutil.NoSuchProcess):
                    victim.kill()

    assert_same_tables(plant.run(out=tmp_path / "survived", progress=kill_midway), alone)
    [message] = caplog.messages
    assert "A worker process was killed" in message
    assert local_workers() == []


def test_each_job_is_done_once_in_a_worker_and_its_error_reaches_the_caller():
    with Workers(2) as workers:
        done = places(workers.analyse("Working", jobs_for(["fine"] * 70)))
        assert sorted(int(number) for number, _ in done) == list(range(70))
        assert {place for _, place in done} <= {worker.pid for worker in local_workers()}
        with pytest.raises(MemoryError, match="no room"):
            workers.analyse("Working", jobs_for(["fine", "raise"]))


def test_a_worker_that_is_replaced_for_its_memory_loses_nothing_and_is_no_news(caplog):
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        with Workers(2) as workers:
            done = places(workers.analyse("Working", jobs_for(["leak"] * 6)))
    assert len(done) == 6
    assert len({place for _, place in done} - {os.getpid()}) > 2
    assert ([str(warning.message) for warning in shown], caplog.messages) == ([], [])


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr("reprep.running.workers.workers.source_digest", lambda: "other")
    with Workers(1) as workers, pytest.raises(ReprepError, match="other code"):
        workers.analyse("Working", jobs_for(["fine"]))


@pytest.mark.parametrize(
    ("classes", "assets", "processes", "batches"),
    [(12, 6, 1, 12), (79, 60, 1, 40), (200, 60, 5, 34), (4, 4000, 3, 4), (2000, 60, 8, 80)],
)
def test_processes_and_batches_follow_the_manual(monkeypatch, classes, assets, processes, batches):
    monkeypatch.setattr("reprep.running.workers.processes.usable_cores", lambda: 8)
    monkeypatch.setattr("reprep.running.workers.processes.free_memory", lambda: 64e9)
    jobs = [Job(str(number), assets, print) for number in range(classes)]
    assert (processes_for(jobs), len(batches_of(jobs))) == (processes, batches)


def test_workers_die_with_a_killed_run(plant, python, script):
    plant.configure(execution={"workers": 3})
    run = python(script, "--pause")
    assert run.stdout.readline() == "working\n"
    children = run.children(recursive=True)
    assert len(children) >= 2
    run.kill()
    wait_for(lambda: not any(map(alive, children)))


def test_cluster_gives_the_same_tables_though_a_worker_is_killed(tmp_path, cluster):
    plant = Plant(tmp_path, [f"class {number:02}" for number in range(8)])
    plant.configure(budget=BUDGET)
    assert_pooled_and_planned(alone := plant.run(out=tmp_path / "alone"))
    address, workers = cluster
    plant.configure(budget=BUDGET, execution={"dask_address": address})
    assert_same_tables(plant.run(), alone)

    # A suspended worker is handed batches like the other, and is sure to hold some when it dies.
    victim = workers[0]

    def kill_midway(message, done=None, total=None):
        if message.startswith("Connecting") and alive(victim):
            plant.log.unlink(missing_ok=True)
            victim.suspend()
        elif done and alive(victim):
            victim.kill()

    assert_same_tables(plant.run(out=tmp_path / "survived", progress=kill_midway), alone)
    assert not alive(victim)


def test_scheduler_that_does_not_answer_is_named(plant, closed_port):
    plant.configure(execution={"dask_address": f"tcp://127.0.0.1:{closed_port}"})
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}),
        pytest.raises(ReprepError, match="no Dask scheduler answers"),
    ):
        plant.run()
