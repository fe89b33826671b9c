"""The run store, against its contract in the documentation."""

import hashlib
import json
import shutil
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest
from running.plant import assert_whole

import reprep
from reprep.plant.errors import InputError
from reprep.results.store.runs import list_runs, read_manifest, read_table, resolve_run
from reprep.results.store.schemas import FORMAT_VERSION, SCHEMAS, VERSION_KEY


def edit_manifest(run, **changes):
    (run / "manifest.json").write_text(json.dumps(read_manifest(run) | changes))


def test_every_file_has_its_schema_and_format_version(plant):
    run = plant.run()
    assert_whole(run)
    for name, schema in SCHEMAS.items():
        stored = pq.read_schema(plant.out / "latest" / f"{name}.parquet")
        assert stored.equals(schema), name
        assert int(stored.metadata[VERSION_KEY]) == FORMAT_VERSION


def test_work_list_is_written_on_request(plant):
    assert not (plant.run() / "worklist.xlsx").exists()
    plant.configure(output={"worklist": True})
    assert len(pd.read_excel(plant.run() / "worklist.xlsx")) == 21


def test_manifest_says_what_went_in(plant):
    manifest = read_manifest(plant.run(as_of=date(2019, 6, 30)))
    later = sum(row[2] > date(2019, 6, 30) for row in plant.rows)
    read = len(plant.rows)
    assert manifest["rows"] == {"read": read, "used": read - later, "left_out": later}
    assert list(manifest["inputs"].values()) == [hashlib.sha256(plant.log.read_bytes()).hexdigest()]
    assert manifest["as_of"] == manifest["observed_to"] == "2019-06-30"
    assert manifest["config"]["costs"]["repair"] == 200
    assert manifest["versions"]["pandas"] == pd.__version__


def test_history_reads_as_one_dataset(plant):
    ids = [plant.run().name for _ in range(2)]
    expected = [run_id for run_id in ids for _ in range(3)]
    files = sorted(plant.out.glob("runs/*/recommendations.parquet"))
    pattern = str(plant.out / "runs" / "*" / "recommendations.parquet")
    assert reprep.history(plant.out).run_id.tolist() == expected
    assert pd.read_parquet(files)["run_id"].tolist() == expected
    assert sorted(duckdb.read_parquet(pattern).df()["run_id"]) == expected


def test_output_folder_latest_and_run_all_name_the_run(plant):
    first, second = plant.run(), plant.run()
    assert resolve_run(plant.out) == resolve_run(plant.out / "latest") == second
    assert resolve_run(first) == first
    with pytest.raises(InputError, match="holds no run"):
        resolve_run(plant.out / "elsewhere")


def test_newer_format_is_refused_by_readers_and_by_the_next_run(plant):
    run = plant.run()
    table = read_table(run, "fits").replace_schema_metadata({VERSION_KEY: b"99"})
    pq.write_table(table, run / "fits.parquet")
    edit_manifest(run, format_version=99)
    for attempt in (lambda: read_table(run, "fits"), lambda: read_manifest(run), plant.run):
        with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
            attempt()


def test_columns_and_tables_added_since_a_run_are_filled_in(plant):
    run = plant.run()
    pq.write_table(read_table(run, "fits").drop_columns("bic"), run / "fits.parquet")
    (run / "curves.parquet").unlink()
    (run / "checksums.json").unlink()
    with pytest.raises(InputError, match=r"curves\.parquet: is missing"):
        read_table(run, "curves")
    edit_manifest(run, tables={"fits": 3})
    assert read_table(run, "curves").equals(SCHEMAS["curves"].empty_table())
    fits = read_table(run, "fits")
    assert fits.schema == SCHEMAS["fits"]
    assert fits["bic"].null_count == len(fits) > 0


def test_latest_is_a_plain_folder_where_links_are_refused(plant, monkeypatch):
    def refuse(*arguments):
        raise PermissionError

    plant.run()
    with monkeypatch.context() as patch:
        patch.setattr("reprep.results.store.publishing._link", refuse)
        for _ in range(2):
            run = plant.run()
            assert not (plant.out / "latest").is_symlink()
            assert_whole(plant.out / "latest")
            assert resolve_run(plant.out) == run
    assert plant.run() == resolve_run(plant.out)


def refused_junction(target, link):
    """As CPython's CreateJunction, which makes a folder first and leaves it there if it fails."""
    Path(link).mkdir()
    raise OSError(22, "Incorrect function")


def junction_to_nowhere(target, link):
    Path(link).symlink_to("a drive that only the client has")


@pytest.mark.parametrize("create_junction", [refused_junction, junction_to_nowhere])
def test_latest_is_a_copy_where_windows_has_no_working_junction(
    plant, monkeypatch, create_junction
):
    plant.run()
    monkeypatch.setattr("reprep.results.store.publishing.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(CreateJunction=create_junction))
    for _ in range(2):
        run = plant.run()
        assert read_manifest(plant.out / "latest")["run_id"] == run.name
        assert_whole(plant.out / "latest")
    assert not (plant.out / ".staging").exists()


def test_leftovers_that_cannot_be_deleted_do_not_fail_later_runs(plant, monkeypatch):
    monkeypatch.setattr("reprep.results.store.publishing._clear_staging", lambda out: None)
    monkeypatch.setattr(
        "reprep.results.store.publishing._link", lambda link, run: refused_junction(run, link)
    )
    for _ in range(3):
        assert plant.run() == resolve_run(plant.out)


def test_output_folder_can_be_copied_elsewhere(plant, tmp_path):
    first = plant.run()
    copy = Path(shutil.copytree(plant.out, tmp_path / "copy"))
    shutil.rmtree(plant.out)
    run = plant.run(out=copy)
    assert read_manifest(copy / "latest")["run_id"] == run.name
    assert read_manifest(run)["previous_run_id"] == first.name


def test_new_run_sorts_last_though_the_clock_was_set_back(plant):
    run = plant.run()
    shutil.copytree(run, run.with_name("29990101T000000_000000Z"))
    assert plant.run() == list_runs(plant.out)[-1]


def test_pruning_is_opt_in_and_spares_what_is_not_a_run(plant):
    notes = plant.out / "runs" / "notes"
    notes.mkdir(parents=True)
    runs = [plant.run() for _ in range(3)]
    assert list_runs(plant.out) == runs
    plant.configure(output={"keep_runs": 2})
    newest = plant.run()
    assert list_runs(plant.out) == [runs[-1], newest]
    assert notes.exists()


def test_pruning_spares_the_run_that_the_next_night_follows(plant):
    plant.configure(output={"keep_runs": 1})
    nightly, past = plant.run(), plant.run(as_of=date(2019, 1, 1))
    assert list_runs(plant.out) == [nightly, past]


def test_someone_elses_latest_folder_is_left_alone(plant):
    photo = plant.out / "latest" / "photo.jpg"
    photo.parent.mkdir(parents=True)
    photo.touch()
    with pytest.raises(InputError, match="is not a run"):
        plant.run()
    assert photo.exists()


def test_output_folder_that_is_a_file_is_bad_input(plant):
    with pytest.raises(InputError, match="cannot be written to"):
        plant.run(out=plant.log)


def test_bad_input_writes_nothing(plant):
    plant.configure(costs={})
    with pytest.raises(InputError, match="replacement"):
        plant.run()
    assert not plant.out.exists()
