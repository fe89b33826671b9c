"""Filtering, sorting and downloading the page's tables, and going back from an asset's view."""

import csv
import re

import pytest
from reports.browsing import drawn, every_row, open_asset, rows
from reports.runs import MARKUP, altered, frame, sheet

from reprep.reports.worklist import write_worklist

pytestmark = pytest.mark.slow

# What Excel would run, or turn into another number or a date; then what it leaves alone.
ALTERED = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "007", "1E5", "3-4", "1.10", "MAR-01", "1" * 16]
LEFT_ALONE = ["1234", 'say "when", then', "two\nlines", "Żuraw", "P-01", "Mixer 2"]


@pytest.fixture(scope="module")
def named(budgeted, tmp_path_factory):
    """The sites' names are parts of one another and of "Replace"."""

    def with_names(assets):
        texts = (ALTERED + LEFT_ALONE) * 4
        sites = ["AC", "AC 2", "North"] * 20
        return assets.assign(description=texts[: len(assets)], site=sites[: len(assets)])

    return altered(budgeted, tmp_path_factory.mktemp("named") / "run", assets=with_names)


@pytest.fixture
def page(opened, named):
    with opened(named) as page:
        yield page


def downloaded(page, button):
    with page.expect_download() as download:
        button.press("Enter")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_class_a_site_and_an_id_are_found_exactly(page, named):
    table, assets = page.locator("#assets"), frame(named, "assets")
    table.get_by_role("searchbox").fill("ac")
    assert {row["Asset"] for row in every_row(table)} == set(assets.query("site == 'AC'").asset)
    table.get_by_role("searchbox").fill("")
    table.get_by_label("Site").select_option("AC")
    table.get_by_label("Class").select_option("mills")
    wanted = assets.query("site == 'AC' and asset_class == 'mills'").asset
    assert {row["Asset"] for row in every_row(table)} == set(wanted)
    for choice in ("Site", "Class"):
        table.get_by_label(choice).select_option("")
    # Older releases of Playwright take the sorting arrow into the button's name.
    for _ in ("ascending", "descending"):
        table.get_by_role("button", name=re.compile(r"^\W*Asset$")).press("Enter")
    table.get_by_role("searchbox").fill("mills-1")
    assert [row["Asset"] for row in rows(table)][:2] == ["mills-1", "mills-19"]


def test_sorting_keeps_the_rows_shown_and_goes_by_urgency(page):
    table = page.locator("#assets")
    urgent_first = list(dict.fromkeys(row["What to do"] for row in every_row(table)))
    assert urgent_first != sorted(urgent_first)
    for _ in ("ascending", "descending"):
        table.get_by_role("button", name="What to do").press("Enter")
    shown = [row["What to do"] for row in rows(table)]
    assert len(shown) == 55
    assert list(dict.fromkeys(shown)) == urgent_first[::-1]


def test_a_download_equals_its_table_as_filtered_and_sorted(page):
    table = page.locator("#assets")
    table.get_by_label("Class").select_option("pumps")
    table.get_by_role("button", name=re.compile("Age days")).press("Enter")
    saved = downloaded(page, table.get_by_role("button", name="Download CSV"))
    shown = every_row(table)
    assert len(saved) == 20
    assert [title.split(" (")[0] for title in saved[0]] == list(shown[0])
    for line, row in zip(saved, shown, strict=True):
        assert (line["Asset"], line["What to do"]) == (row["Asset"], row["What to do"])
        assert line["Age (days)"] == row["Age"].replace(",", "")


def test_the_work_list_downloads_with_its_text_kept_as_text(page, named, tmp_path):
    saved = downloaded(page, page.get_by_role("button", name="Download the work list"))
    book = sheet(write_worklist(named, tmp_path / "w.xlsx"), "Work list")
    for title in ("Asset", "Reason"):
        assert [line[title] for line in saved] == [row[title] for row in book]
    dates = [row["Due date"] and f"{row['Due date']:%Y-%m-%d}" for row in book]
    assert [line["Due date"] or None for line in saved] == dates
    assert {line["Description"] for line in saved} == {*(f"'{t}" for t in ALTERED), *LEFT_ALONE}


def test_markup_and_intervals_are_downloaded_whole(opened, markup_run):
    with opened(markup_run) as page:
        saved = downloaded(page, page.locator("#advice").get_by_role("button", name="Download CSV"))
    assert {line["Class"] for line in saved} == {*MARKUP[:3], "'=1+1"}
    saving, low, high = (float(text) for title, text in saved[0].items() if "Saving" in title)
    assert low < saving < high


def test_back_closes_an_assets_view(page):
    view = open_asset(page, "pumps-1")
    page.go_back()
    view.wait_for(state="hidden")
    assert page.locator("#assets").get_by_role("searchbox").input_value() == "pumps-1"


def test_on_a_phone_no_label_overlaps_and_no_sort_button_is_cut_off(page):
    page.set_viewport_size({"width": 390, "height": 800})
    edges = "all => all.map(one => one.getBoundingClientRect().toJSON())"
    assert all(box["right"] <= 390 for box in page.locator("#assets th").evaluate_all(edges))
    page.get_by_text("By asset", exact=True).click()
    chart = drawn(page.locator("#by-asset"), "jack_knife")
    boxes = chart.locator(".textpoint text:visible, .annotation-text").evaluate_all(edges)
    assert len(boxes) > 5
    for at, one in enumerate(boxes):
        for other in boxes[:at]:
            beside = one["right"] <= other["left"] or other["right"] <= one["left"]
            assert beside or one["bottom"] <= other["top"] or other["bottom"] <= one["top"]
