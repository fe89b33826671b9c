"""Runs stored by earlier releases open whole."""

from pathlib import Path

import pandas as pd
import pytest

import reprep
from reprep.results.store.schemas import FORMAT_VERSION

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_opens_whole_and_can_be_drawn(version, tmp_path):
    folder = STORED / f"format-{version}"
    run = reprep.open_run(folder)
    for name, rows in run.manifest["tables"].items():
        stored = pd.read_parquet(folder / f"{name}.parquet")
        assert len(stored) == rows
        pd.testing.assert_frame_equal(run.table(name)[stored.columns], stored)
    page = reprep.report(folder, out=tmp_path / "page.html").read_text("utf-8")
    assert run.recommendations.rule[0] in page
    assert reprep.report(folder, out=tmp_path / "list.xlsx", worklist=True).stat().st_size
