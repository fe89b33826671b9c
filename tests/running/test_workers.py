"""Pools and clusters, against a run in one process."""

import os
from contextlib import closing, suppress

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
from running.witness import Witness

from reprep.plant.errors import ReprepError
from reprep.running.workers.processes import Processes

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
    return [own for own in children if alive(own) and "LokyProcess" in str(own.cmdline())]


def test_processes_give_the_same_tables_though_one_is_killed(tmp_path, sent, caplog):
    plant = Plant(tmp_path, [f"class {number:02}" for number in range(16)])
    plant.configure(budget=BUDGET, execution={"workers": 1})
    assert_pooled_and_planned(alone := plant.run(out=tmp_path / "alone"))
    assert not sent
    plant.configure(budget=BUDGET, execution={"workers": 3})
    assert_same_tables(plant.run(), alone)
    assert (sent, caplog.messages) == (["FitBatch", "AdviceBatch"], [])

    def kill_midway(message, done=None, total=None):
        if message == "Fitting classes" and done:
            for victim in local_workers()[:1]:
                with suppress(psutil.NoSuchProcess):
                    victim.kill()

    assert_same_tables(plant.run(out=tmp_path / "survived", progress=kill_midway), alone)
    [message] = caplog.messages
    assert "A worker process was killed" in message
    assert local_workers() == []


def test_each_batch_is_done_once_and_a_workers_error_reaches_the_caller(tmp_path):
    with closing(Processes(2)) as processes:
        found = processes.analyse([Witness(number, tmp_path) for number in range(40)])
        pairs = [pair for done in found for pair in done.fitted.items()]
        assert sorted(number for number, _ in pairs) == list(range(40))
        assert {place for _, place in pairs} == {os.getpid(), local_workers()[0].pid}
        (empty := tmp_path / "empty").mkdir()
        with pytest.raises(MemoryError, match="no room"):
            list(processes.analyse([Witness(-1, empty), Witness(-2, empty)]))


def test_processes_that_help_to_compile_end_with_the_run(plant, monkeypatch):
    monkeypatch.setattr("reprep.running.workers.processes.kernels_are_stored", lambda: False)
    monkeypatch.setattr("reprep.running.workers.processes._cores", lambda: 2)
    alone, during = plant.run(out=plant.out.with_name("alone")), []
    watched = plant.run(progress=lambda *_: during.append(len(local_workers())))
    assert (max(during), local_workers()) == (1, [])
    assert_same_tables(watched, alone)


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
