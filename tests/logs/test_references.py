"""Histories against reference fits, through a likelihood that shares no code with reprep."""

import json
import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from reprep.logs.describe import class_summary
from reprep.logs.reading import read_log
from reprep.plant.settings.base import validate
from reprep.plant.settings.loading import load_config
from reprep.plant.settings.log import AssetSettings, LogSettings

FORMS = ["clean", "maximo", "sap_english", "sap_german", "sap_list", "spreadsheet"]
# Failures, shape, scale and log-likelihood of the power-law process, by maximum likelihood.
FIELD_FITS = {
    "valve_seats": (48, 1.399579, 553.643, -346.4903),
    "halfbeak": (71, 2.76031, 5.447256, 28.46482),
    "earth_movers": (550, 1.083645, 312.5123, -3569.8978),
    "transformers": (21, 1.995078, 24365.67, -232.73374),
    "offroad_engines": (208, 2.125225, 16714.95, -2126.73911),
    "air_conditioners": (213, 1.204946, 152.452, -1174.72004),
    "circuit_breakers": (204, 3.726745, 81.14733, -1244.86099),
    "vehicle_windows": (239, 2.508561, 4686.747, -1564.09711),
}


def configured(path):
    config = load_config(path)
    return read_log(config.log, config.assets, settings_of=config.for_class)


def power_law(histories):
    ages, count = histories.age, len(histories.age)
    ends = np.concatenate([histories.exit, histories.gap_start])
    limits = np.concatenate([ends, histories.entry, histories.gap_end])
    signs = np.repeat([1, -1], len(ends))[limits > 0]
    limits = limits[limits > 0]

    def score(shape):
        weights = signs * limits**shape
        return 1 / shape + np.log(ages).mean() - weights @ np.log(limits) / weights.sum()

    shape = brentq(score, 0.2, 10)
    scale = (signs @ limits**shape / count) ** (1 / shape)
    return shape, scale, np.log(shape / scale * (ages / scale) ** (shape - 1)).sum() - count


def reasons(reading):
    return reading.excluded.to_pandas()["reason"].value_counts().to_dict()


@pytest.mark.parametrize("form", FORMS)
def test_every_export_gives_the_expected_fit(exports, form):
    expected = json.loads((exports / "expected.json").read_text())
    reading = configured(exports / f"{form}.toml")
    assert len(reading.histories.age) == reading.rows_used == expected["failures"]
    assert power_law(reading.histories)[:2] == pytest.approx(
        (expected["shape"], expected["scale"]), rel=1e-5
    )
    assert reading.histories.classes.tolist() == ["pump"]
    assert reading.warnings == ()


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("maximo", {"preventive": 12, "child_task": 10, "duplicate_order": 6, "cancelled": 4}),
        ("sap_german", {"preventive": 12, "cancelled": 4, "total_row": 1}),
        ("sap_list", {"preventive": 12, "cancelled": 4, "page_title": 1, "repeated_header": 1}),
        ("spreadsheet", {"total_row": 1}),
    ],
)
def test_each_row_left_out_has_its_reason(exports, form, expected):
    assert reasons(configured(exports / f"{form}.toml")) == expected


def test_row_numbers_are_the_lines_of_the_file(exports):
    lines = (exports / "sap_list.txt").read_text().splitlines()
    excluded = configured(exports / "sap_list.toml").excluded.to_pandas()
    cancelled = [number for number, line in enumerate(lines, 1) if "DLFL" in line]
    assert excluded[excluded["reason"] == "cancelled"]["row"].tolist() == cancelled


def test_costs_add_up_to_the_total_in_the_spreadsheet(exports):
    for form in ("spreadsheet", "maximo"):
        assert configured(exports / f"{form}.toml").histories.cost.sum() == pytest.approx(117766.89)


@pytest.mark.parametrize("name", FIELD_FITS)
def test_field_data_give_the_reference_fit(field_data, name):
    failures, shape, scale, log_likelihood = FIELD_FITS[name]
    reading = configured(field_data / f"{name}.toml")
    fitted = power_law(reading.histories)
    assert len(reading.histories.age) == failures
    assert fitted[:2] == pytest.approx((shape, scale), rel=1e-4)
    assert fitted[2] == pytest.approx(log_likelihood, abs=1e-3)
    # The air conditioners' times between failures have no open last one.
    expected = ["ends_at_failures"] if name == "air_conditioners" else []
    assert (reading.rows_left_out, [warning.code for warning in reading.warnings]) == (0, expected)


def test_pump_is_replaced_twice(field_data):
    summary = class_summary(configured(field_data / "pump.toml")).iloc[0]
    assert (summary["lives"], summary["failures"], summary["major_failures"]) == (3, 17, 2)


def test_excavators_that_fall_silent_are_named(field_data):
    reading = configured(field_data / "excavators.toml")
    assert reading.rows_read == 5485
    assert reasons(reading)["ignored"] == 268
    assert reading.histories.age_assumed.all()
    assert [warning.code for warning in reading.warnings] == ["newcomers", "silent_assets"]


def test_turbines_are_observed_for_two_whole_years(field_data):
    reading = configured(field_data / "wind_turbines.toml")
    assert (len(reading.histories.classes), len(reading.histories.age)) == (5, 28)
    assert set(reading.histories.exit) == {731}
    codes = [warning.code for warning in reading.warnings]
    assert codes == ["only_failed_assets", "possible_renewals"]


def tables_read(path, as_of=None):
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    return read_log(
        validate(LogSettings, tables["log"], "[log]", path.parent),
        validate(AssetSettings, tables.get("assets", {}), "[assets]", path.parent),
        as_of=as_of,
    )


def test_ten_pumps_have_their_published_total(field_data):
    histories = tables_read(field_data / "ten_pumps.toml").histories
    assert (len(histories.asset), len(histories.age)) == (10, 75)


@pytest.mark.parametrize("year", [2008, 2022])
def test_water_mains_in_service_are_the_registered_ones_laid_by_then(field_data, year):
    histories = tables_read(field_data / "water_mains.toml", date(year, 12, 31)).histories
    pipes = pd.read_csv(field_data / "kitchener_water_mains.csv", dtype={"WATMAINID": str})
    pipes = pipes[pipes["INSTALLATION_DATE"].fillna("") < str(year + 1)].set_index("WATMAINID")
    serving = histories.in_service
    assert sorted(histories.asset[serving]) == sorted(pipes.index)
    pipes = pipes.loc[histories.asset[serving]]
    assert histories.size[serving] == pytest.approx(pipes["Shape__Length"].to_numpy())
    assert histories.attributes["PIPE_SIZE"][serving].tolist() == pipes["PIPE_SIZE"].tolist()
    assert np.diff(histories.class_assets)[histories.unlisted].tolist() == [(~serving).sum()]
