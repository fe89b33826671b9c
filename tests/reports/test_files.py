"""Writing the page and the workbook."""

import subprocess
import sys

import openpyxl
import pytest
from reports.runs import MARKUP, altered, frame, sheet

from reprep import InputError
from reprep.reports import plant_listings
from reprep.reports.page.html import write_report
from reprep.reports.worklist import write_worklist
from reprep.results.store.schemas import SCHEMAS

both = pytest.mark.parametrize(
    ("write", "name"), [(write_report, "report.html"), (write_worklist, "worklist.xlsx")]
)


@both
def test_a_hard_link_to_the_old_file_keeps_its_content(run, tmp_path, write, name):
    folder, kept = altered(run, tmp_path / "run"), tmp_path / "kept"
    kept.write_text("old")
    (folder / name).hardlink_to(kept)
    before = set(folder.iterdir())
    assert write(folder) == folder / name
    assert kept.read_text() == "old"
    assert (folder / name).stat().st_size > 1000
    assert set(folder.iterdir()) == before


@both
def test_a_path_that_cannot_be_written_is_bad_input(run, tmp_path, write, name):
    (tmp_path / name).mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write(run, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("table", ["events", "assets"])
def test_a_damaged_run_leaves_the_old_page(run, tmp_path, table):
    folder = altered(run, tmp_path / "run")
    (folder / "report.html").write_text("old")
    (folder / f"{table}.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=f"{table}.parquet: cannot be read"):
        write_report(folder)
    assert (folder / "report.html").read_text() == "old"


def test_a_run_whose_only_class_failed_is_reported(run, tmp_path):
    def failed(advice):
        row = advice[:1].reindex(columns=["asset_class"]).assign(status="failed", summary="Broke.")
        return row.assign(**{name: None for name in advice if name not in row})

    empty = dict.fromkeys(SCHEMAS, lambda rows: rows[:0])
    folder = altered(run, tmp_path / "run", **empty | {"recommendations": failed})
    page = write_report(folder).read_text("utf-8")
    assert "No advice (the analysis failed)" in page
    assert page.count(">Not known</b>") == 3
    assert sheet(write_worklist(folder), "Work list") == []


def test_forecasts_that_would_have_missed_are_a_warning(run, tmp_path):
    missed = altered(run, tmp_path / "run", forecast_checks=lambda r: r.assign(failures=10_000))
    assert "Such forecasts would often have missed" in write_report(missed).read_text("utf-8")


def test_warnings_stored_without_titles_take_them_from_their_codes(run, tmp_path):
    def as_an_earlier_release_stored_them(rows):
        codes = ["few_failures", "cheap_downtime", "not_yet_known"]
        return rows.iloc[[0, 0, 0]].assign(code=codes, title=None, meaning=None, remedy=None)

    folder = altered(run, tmp_path / "run", warnings=as_an_earlier_release_stored_them)
    rows = sheet(write_worklist(folder), "Warnings")
    titles = ["Few failures to go on", "Downtime looks too cheap", "not_yet_known"]
    assert [row["Warning"] for row in rows] == titles
    assert rows[0]["Meaning"] == "The class's own log is too short to settle how it wears."
    assert [bool(row["Remedy"]) for row in rows] == [True, True, False]
    page = write_report(folder).read_text("utf-8")
    assert all(f"<b>{title}" in page for title in titles)


def test_a_run_with_no_asset_in_service_has_a_page(run, tmp_path):
    gone = {name: lambda rows: rows[:0] for name in ("assets", "forecast")}
    page = write_report(altered(run, tmp_path / "run", **gone)).read_text("utf-8")
    assert "4 classes and 0 assets in service" in page


def test_the_page_is_written_without_plotlys_figure_classes(run, tmp_path):
    script = (
        "import sys; from reprep.reports.page.html import write_report; "
        "write_report(*sys.argv[1:]); "
        "print(any(name.startswith('plotly.graph_obj') for name in sys.modules))"
    )
    command = [sys.executable, "-c", script, run, tmp_path / "report.html"]
    assert subprocess.check_output(command, text=True).strip() == "False"


def test_the_work_list_holds_every_asset_with_its_figures(run, tmp_path):
    rows = sheet(write_worklist(run, tmp_path / "work.xlsx"), "Work list")
    assets = frame(run, "assets").set_index("asset")
    due = list(assets.index[assets.action == "replace_now"])
    last_day = assets.due_date[due[0]]
    assert sorted(row["Asset"] for row in rows) == sorted(assets.index)
    assert [row["Asset"] for row in rows[: len(due)]] == due
    for row in rows:
        asset = assets.loc[row["Asset"]]
        assert row["Age (days)"] == pytest.approx(asset.age)
        for title, day in {"Due date": asset.due_date, "Expected": asset.expected_date}.items():
            within_sight = day and (day - last_day).days < 20 * 365.25
            assert (row[title] and row[title].date()) == (day if within_sight else None)
        assert (row["What to do"] == "Replace now") == (row["Asset"] in due)
        assert (row["What to do"] == "No advice") == (asset.asset_class == "hoists")


def test_a_long_work_list_keeps_all_that_is_due(run, tmp_path, monkeypatch):
    monkeypatch.setattr(plant_listings, "USUAL_ROWS", 2)
    path = write_worklist(run, tmp_path / "work.xlsx")
    listed = {row["Asset"] for row in sheet(path, "Work list")}
    assert set(frame(run, "assets").query("action == 'replace_now'").asset) <= listed
    assert any(f"first {len(listed)} of 55 rows" in row["Detail"] for row in sheet(path, "About"))


def test_markup_and_formulas_stay_text_in_the_workbook(markup_run, tmp_path):
    path = write_worklist(markup_run, tmp_path / "work.xlsx")
    assert set(MARKUP) <= {row["Asset"] for row in sheet(path, "Work list")}
    cells = [cell for tab in openpyxl.load_workbook(path) for row in tab for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
