"""Whatever happens to a run, ``latest`` stays whole and the next run is sound."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest
from running.plant import (
    BUDGET,
    END,
    PATIENCE,
    Plant,
    assert_pooled_and_planned,
    assert_same_tables,
    assert_whole,
    rows,
)

from reprep.plant.errors import ReprepError
from reprep.results.store.runs import list_runs, read_manifest, resolve_run

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /dev/full"),
]


def test_kill_at_every_step_leaves_the_store_sound(tmp_path, python):
    plant = Plant(tmp_path, ["fans", "pumps"])
    plant.configure(output={"keep_runs": 1}, budget=BUDGET)
    driver = python(Path(__file__).with_name("interrupted.py"), plant.path)
    assert_pooled_and_planned(plant.run())

    def run_until(step):
        plant.append(("pumps-1", "pumps", END, "failure"))
        print(step, file=driver.stdin, flush=True)
        return int(driver.stdout.readline())

    step = 1
    while (status := run_until(step)) == -signal.SIGKILL:
        for folder in {(plant.out / "latest").resolve(), *(plant.out / "runs").resolve().iterdir()}:
            assert_whole(folder)
        after = plant.run()
        assert resolve_run(plant.out) == after
        failures = sum(row[1] == "pumps" and row[3] == "failure" for row in plant.rows)
        assert rows(after, "classes", asset_class="pumps")[0]["failures"] == failures
        assert {path.name for path in plant.out.iterdir()} <= {"latest", "runs", ".lock"}
        step += 1
    assert status == step - 1 >= 20


def test_changes_of_a_run_killed_before_it_became_the_latest_are_not_lost(plant):
    first = plant.run()
    plant.add_class("valves", 7)
    plant.run()
    (plant.out / "latest").unlink()
    (plant.out / "latest").symlink_to(first)
    assert rows(plant.run(), "changes", change="class_added", asset_class="valves")


@pytest.mark.parametrize("file", ["fits.parquet", "reading.parquet", "manifest.json"])
def test_full_disk_leaves_the_store_sound(plant, monkeypatch, file):
    first = plant.run()
    make = Path.mkdir

    def make_on_a_full_disk(folder, *arguments, **options):
        make(folder, *arguments, **options)
        if folder.parent.name == ".staging" and not (folder / file).is_symlink():
            (folder / file).symlink_to("/dev/full")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "mkdir", make_on_a_full_disk)
        with pytest.raises(ReprepError, match="No space left on device"):
            plant.run()
    assert list(plant.out.glob("runs/*")) == [first] == [resolve_run(plant.out)]
    assert not (plant.out / ".staging").exists()
    assert_whole(plant.out / "latest")
    assert_same_tables(plant.run(), first)


def test_simultaneous_runs_take_turns_under_a_polling_reader(plant, python):
    plant.run()
    script = """
import sys
from pathlib import Path
from reprep.plant.settings.loading import load_config
from reprep.running.direct import run_direct

print("ready")
sys.stdin.readline()
for _ in range(2):
    run_direct(load_config(Path("plant.toml")))
"""
    writers = [python("-c", script) for _ in range(2)]
    assert [writer.stdout.readline() for writer in writers] == ["ready\n"] * 2
    for writer in writers:
        print(file=writer.stdin, flush=True)
    seen = set()
    while any(writer.poll() is None for writer in writers):
        assert_whole(run := resolve_run(plant.out / "latest"))
        assert len(rows(plant.out / "latest", "recommendations")) == 3
        seen.add(run)
    assert [writer.returncode for writer in writers] == [0, 0]
    runs = list_runs(plant.out)
    assert len(runs) == 5
    assert seen <= set(runs)
    followed = [read_manifest(run)["previous_run_id"] for run in runs[1:]]
    assert followed == [run.name for run in runs[:-1]]


def test_run_that_waited_does_not_publish_older_rows_over_newer(plant):
    holding, waiting = Event(), Event()

    def hold_the_folder(message, *counts):
        if message.startswith("Writing"):
            holding.set()
            assert waiting.wait(PATIENCE)

    def grow_while_waiting(message, *counts):
        if message.startswith("Waiting"):
            plant.add_class("valves", 7)
            waiting.set()

    with ThreadPoolExecutor() as threads:
        first = threads.submit(plant.run, progress=hold_the_folder)
        assert holding.wait(PATIENCE)
        second = plant.run(progress=grow_while_waiting)
    assert read_manifest(second)["previous_run_id"] == first.result().name
    assert read_manifest(second)["rows"]["read"] == len(plant.rows)
