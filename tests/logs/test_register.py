"""What a register says of its assets: dates in any form, families, sizes, prices, covariates."""

import pickle
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reprep.plant.errors import InputError

LOG = "asset,time\nA,2020-03-01\nB,2020-04-01\n"
YEAR_2020 = {"observed_from": "2020-01-01", "observed_to": "2020-12-31", "time_unit": "years"}


def register(header, *values):
    rows = (f"{asset};{value}" for asset, value in zip("ABCDEF", values, strict=False))
    return "\n".join([f"asset;{header}", *rows, ""])


@pytest.mark.parametrize(
    ("header", "written", "age"),
    [
        ("installed", "1889-07-02", 131.5),
        ("installed", "1889/07/02 00:00:00+00", 131.5),
        ("installed", "31.12.1894", 126),
        ("Year installed", "1991", 29.5),
        ("Baujahr", "1889.0", 131.5),
        ("installed", "ca. 1991", 29.5),
        *(("installed", month, 16.79) for month in ("2004-03", "03/2004", "3.2004", "200403")),
        *(("installed", month, 16.79) for month in ("March 2004", "Mar-04", "2004 Mrz")),
        ("Age", "12", 12),
        ("Age (months)", "18", 1.5),
        ("Age", "30 months", 2.5),
    ],
)
def test_an_age_from_a_date_a_year_a_month_or_an_age(read, header, written, age):
    seen = read(LOG, register(header, written, written), **YEAR_2020)
    assert seen.histories.exit == pytest.approx([age, age], abs=0.01)
    assert not seen.histories.age_assumed.any()


def test_a_year_and_a_month_in_two_columns(read):
    columns = {"installed": ["BAUJJ", "BAUMM"]}
    listing = register("BAUJJ;BAUMM", "2004;03", "2004;")
    seen = read(LOG, listing, assets={"columns": columns}, **YEAR_2020)
    assert seen.histories.exit == pytest.approx([16.79, 16.5], abs=0.01)


def test_an_asset_without_a_date_takes_its_year_of_construction(read):
    listing = register("Start-up date;ConstructYear", "00.00.0000;1991", "31.12.2003;2002")
    seen = read(LOG, listing, **YEAR_2020)
    assert (seen.histories.exit, seen.warnings) == (pytest.approx([29.5, 17], abs=0.01), {})


def test_a_column_of_ages_may_be_named_as_the_installation(read):
    seen = read(LOG, register("Age", 12, 30), assets={"columns": {"installed": "Age"}}, **YEAR_2020)
    assert seen.histories.exit == pytest.approx([12, 30])


def test_ages_hold_at_the_end_of_the_log_whatever_the_run_is_as_of(read):
    seen = read(LOG, register("Age", 12, 0), as_of=date(2020, 7, 1), **YEAR_2020)
    assert seen.histories.exit == pytest.approx([11.5, 0.75], abs=0.15)
    assert "2020-12-31" in seen.warnings["ages_as_of"]


def test_failures_in_the_year_of_installation_or_retirement_count(read):
    log = "asset,time\nA,2020-03-01\nB,2020-11-01\n"
    seen = read(log, register("installed;retired", "2020;", "2010;2020"), **YEAR_2020)
    assert (len(seen.ages), seen.left_out) == (2, {})
    assert seen.histories.retired.tolist() == [False, True]


@pytest.mark.parametrize(
    ("written", "code"),
    [
        *(
            (day, "placeholder_date")
            for day in ("1900-01-01", "1900/01/01 00:00:00+00", "0", "1900")
        ),
        *((day, "placeholder_date") for day in ("30.12.1899", "1-Jan-1900", "9999-12-31")),
        *((day, "odd_register_date") for day in ("unknown", "2010-02-31", "0201-05-05")),
        ("2109-05-05", "odd_register_date"),
    ],
)
def test_one_odd_date_makes_one_age_unknown(read, written, code):
    seen = read(LOG, register("installed", "2010-01-01", written, "2011-01-01"), **YEAR_2020)
    assert seen.histories.age_assumed.tolist() == [False, True, False]
    assert "row 3" in seen.warnings[code]


def test_one_odd_retirement_does_not_stop_the_run(read):
    listing = register("installed;retired", "2010-01-01;sold", "2021-01-01;2020-06-01", "2010;")
    histories = read(LOG, listing, **YEAR_2020).histories
    assert histories.age_assumed.tolist() == histories.retired.tolist() == [False, True, False]


def test_years_set_no_age_in_a_log_of_readings(read):
    seen = read("asset,time\nA,5000\nB,70\n", register("Year built", 1889, 1990))
    assert seen.ages == [5000, 70]


def test_a_class_takes_the_commonest_family(read):
    listing = register("class;family", "p1;Pumps", "p1;pumps", "p1;fans", "p2;", "p3;fans")
    seen = read(LOG, listing)
    assert seen.histories.family.tolist() == ["Pumps", "", "fans"]
    assert '"p1" name several' in seen.guesses
    logged = read("asset,class,family,time\nA,p1,pumps,3\nB,p2,,4\n")
    assert logged.histories.family.tolist() == ["pumps", ""]


@pytest.mark.parametrize(
    ("listing", "columns", "classes"),
    [
        (register("class", "pump"), {}, ["pump", "unclassified"]),
        ("asset,class\nA,pump\nC,\n", {}, ["not in register", "pump", "unclassified"]),
        (register("length", 5), {"size": "length"}, ["all", "unclassified"]),
    ],
)
def test_assets_that_the_register_lacks_are_kept_apart(read, listing, columns, classes):
    seen = read(LOG, listing, assets={"columns": columns}, **YEAR_2020)
    assert seen.histories.classes.tolist() == classes
    apart = seen.histories.select(np.flatnonzero(seen.histories.unlisted))
    assert apart.asset.tolist() == ["B"]
    assert not apart.in_service.any() and not apart.retired.any()
    assert "get no advice" in seen.warnings["not_in_register"]


def test_an_asset_with_a_class_from_the_log_needs_no_register(read):
    seen = read("asset,class,time\nA,pump,3\nB,pump,4\n", register("class", "pump"))
    assert (seen.histories.unlisted.tolist(), seen.histories.in_service.all()) == ([False], True)


def test_sizes_are_never_detected_and_unknown_unless_positive(read):
    listing = register("size", "2,5", "", 0, -1)
    assert read(LOG, listing).histories.size.tolist() == [1] * 4
    seen = read(LOG, listing, assets={"columns": {"size": "size"}})
    assert_array_equal(seen.histories.size, [2.5, np.nan, np.nan, np.nan])
    assert "3 in all" in seen.warnings["unknown_size"]


def test_covariates_are_numbers_or_text_and_other_columns_are_read_on_request(read):
    listing = register(
        "class;Bore;Soil;Zone;Depth", "z;150;clay;R1;1,5", "a;n/a;;R2;", "z;tbd;7;R1;2", "z;9;a;;3"
    )
    seen = read(LOG, listing, assets={"covariates": ["bore", "Soil"]})
    histories = seen.histories
    assert_array_equal(histories.attributes["bore"], [np.nan, 150, np.nan, 9])
    assert histories.attributes["Soil"].tolist() == ["", "clay", "7", "a"]
    assert "2 in all" in seen.warnings["unreadable_covariate"]
    assert histories.one(0).attributes["Soil"].tolist() == [""]
    others = seen.reading.other_columns()
    assert (list(others), others["Zone"].tolist()) == (["Zone", "Depth"], ["R2", "R1", "R1", ""])
    assert_array_equal(others["Depth"], [np.nan, 1.5, 2, 3])
    assert b"Depth" not in pickle.dumps(histories)
    changed = read(LOG, listing.replace("clay", "sand"), assets={"covariates": ["bore", "Soil"]})
    assert changed.histories.digest() != histories.digest()


def test_a_covariates_level_is_one_however_it_is_spelled(read):
    listing = register("Air", "very dusty", "Very  Dusty.", "very dusty", "clean")
    seen = read(LOG, listing, assets={"covariates": ["Air"]})
    assert seen.histories.attributes["Air"].tolist() == ["very dusty"] * 3 + ["clean"]


def test_own_prices_are_never_detected(read):
    listing = register("replacement;repair", "9.000,50 €;0", ";20")
    assert np.isnan(read(LOG, listing).histories.own_prices).all()
    columns = {"replacement": "replacement", "repair": "repair"}
    assert_array_equal(
        read(LOG, listing, assets={"columns": columns}).histories.own_prices,
        [[9000.5, np.nan, 0, np.nan], [np.nan, np.nan, 20, np.nan]],
    )


@pytest.mark.parametrize(
    ("value", "assets", "message"),
    [
        ("0", {"columns": {"replacement": "x"}}, 'row 2: "0" cannot be the replacement.*above 0'),
        ("-5", {"columns": {"repair": "x"}}, "row 2.*0 or more"),
        ("ask", {"columns": {"downtime_rate": "x"}}, "row 2.*leave it blank"),
        ("long", {"columns": {"size": "x"}}, "row 2.*nor is any other"),
        ("1", {"covariates": ["soil"]}, 'no column "soil". Set covariates under'),
        (None, {"covariates": ["soil"]}, "columns of a register, and there is none"),
    ],
)
def test_bad_attributes(read, value, assets, message):
    with pytest.raises(InputError, match=message):
        read(LOG, value and register("x", value), assets=assets)
