"""The forms in which readings come, and the account of those that are set aside."""

import pandas as pd
import pytest

from reprep.plant.errors import InputError

REGISTER = "asset,installed,class\n4711,2019-01-01,pump\nV-1,2019-01-01,van\n"
# Each has asset 4711 at 1,200 on 13 March 2019 at noon, and at 2,400 on 13 June.
FORMS = {
    "SAP list": """
        Display Measurement Documents

        Measuring point;Equipment;Date;Measurement time;Counter reading;Total counter reading;Char. unit;Reversal indicator
        17;000000000000004711;13.03.2019;12:00:00;200,0;1.200,0;H;
        17;000000000000004711;14.03.2019;12:00:00;201,0;1.201,0;H;X
        17;000000000000004711;13.06.2019;00:00:00;1.400,0;2.400,0;H;
        """,  # noqa: E501
    "SAP in German": """
        Messpunkt;Equipment;Datum;Messzeitpunkt;Zählerstand;Merkmalseinheit
        17;4711;13.03.2019;12:00:00;1.200,0;Std
        17;4711;13.06.2019;00:00:00;2.400,0;Std
        """,
    "SAP table in seconds": """
        MDOCM,POINT,EQUNR,ITIME,IDATE,READG,RECDU,CANCL
        1,17,4711,120000,20190313,4.3200000000000000E+06,H,
        2,17,4711,000000,20190613,8.6400000000000000E+06,H,
        """,
    "SAP table in hours": """
        EQUNR,IDATE,ITIME,READG,RECDU
        4711,20190313,120000,1200,H
        4711,20190613,000000,2400,H
        """,
    "Maximo": """
        ASSETNUM,METERNAME,ENTERDATE,READINGDATE,DELTA,READING,MEASUREUNITID
        4711,RUNHOURS,2019-07-01,2019-03-13 12:00,1200,1200,HOURS
        4711,RUNHOURS,2019-07-01,2019-06-13 00:00,1200,2400,HOURS
        """,
    "units in the cells": """
        asset;date;reading
        4711;13.03.2019 12:00;1.200,0 Std.
        4711;13.06.2019;2.400h
        """,
    "spreadsheet": """
        Unit,Checked,Hours since last,Pump run hrs
        4711,13 Mar 2019 12:00,1200,1200
        Unit,Checked,Hours since last,Pump run hrs
        4711,13 Jun 2019,1200,2400
        Total,,2400,3600
        """,
}


@pytest.mark.parametrize("form", FORMS)
def test_exports_need_no_settings(metered, form):
    seen = metered(FORMS[form], REGISTER)
    assert seen.unit == {"4711": "hours", "V-1": ""}
    assert seen.age("4711", "2019-03-13 12:00") == pytest.approx(1200)
    assert seen.age("4711", "2019-06-13") == pytest.approx(2400)
    others = {"SAP list": {5: "reversed"}, "spreadsheet": {3: "repeated_header", 5: "total_row"}}
    assert seen.set_aside == others.get(form, {})


@pytest.mark.parametrize(
    ("header", "setting", "unit"),
    [
        ("Reading", None, "hours"),
        ("odometer_miles", None, "miles"),
        ("Odometer (KM)", None, "km"),
        ("Odometer", None, "km or miles"),
        ("Odometer", "mi", "miles"),
        ("Counter [t]", None, "t"),
        ("Hours", "Lifts", "Lifts"),
    ],
)
def test_the_unit_is_the_settings_or_the_files(metered, header, setting, unit):
    seen = metered(f"asset,date,{header}\nV-1,2019-03-01,590\n", REGISTER, unit=setting)
    assert seen.unit["V-1"] == unit and seen.pace["V-1"] == pytest.approx(10)


@pytest.mark.parametrize(("header", "april"), [("month", "2019-04"), ("year,month", "2019,4")])
def test_a_month_stands_for_its_middle(metered, header, april):
    seen = metered(f"asset,{header},km\nV-1,{april},1050\n", REGISTER)
    assert seen.pace["V-1"] == pytest.approx(10, rel=0.01)


def test_every_reading_set_aside_has_its_reason(metered):
    table = """
        asset,date,hours
        4711,2019-02-01,310
        4711,2019-02-02,
        4711,2019-02-03,broken
        4711,2019-02-04,-5
        4711,soon,340
        ,2019-02-05,350
        4712,2019-02-06,360
        4711,2019-02-07,3,70
        4711,2019-03-01,590
        4711,2019-04-01,900
        4711,2019-05-01,1200
        4711,2020-01-01,9000
        """
    seen = metered(table, REGISTER)
    assert seen.set_aside == {
        3: "missing_reading",
        4: "unreadable_reading",
        5: "unreadable_reading",
        6: "unreadable_date",
        7: "missing_asset",
        8: "unknown_asset",
        9: "unreadable_reading",
        13: "after_observation",
    }
    assert seen.age("4711") == pytest.approx(3650)


MIXED = """
    asset,date,reading,unit
    4711,2019-02-01,310,H
    4711,2019-03-01,590,hr
    V-1,2019-02-01,3100,KM
    V-1,2019-02-01,62,H
    """


def test_mixed_units_in_a_class_need_a_choice(metered):
    with pytest.raises(InputError, match=r'meters.csv, row 5: .*unit = \{ "van" = "km" \}'):
        metered(MIXED, REGISTER)
    seen = metered(MIXED, REGISTER, unit={"Van": "km"})
    assert seen.unit == {"4711": "hours", "V-1": "km"} and seen.set_aside == {5: "other_unit"}
    assert seen.pace == pytest.approx({"4711": 10, "V-1": 100})


def test_two_meters_of_one_asset_are_told_apart(metered):
    months = pd.date_range("2019-02-01", periods=8, freq="MS")
    days = (months - pd.Timestamp("2019-01-01")).days
    meters = [("load", 6 * days, months), ("run", 10 * days, months)]
    meters.append(("new", [0, 310, 610], pd.date_range("2019-10-01", periods=3, freq="MS")))
    table = pd.concat(
        pd.DataFrame({"asset": 4711, "Measuring point": name, "date": when, "reading": values})
        for name, values, when in meters
    )
    seen = metered(table, REGISTER)
    assert seen.set_aside == dict.fromkeys(range(2, 10), "second_meter")
    assert seen.age("4711") == pytest.approx(3650)


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        ("asset,date,Hours,Odometer\nV-1,2019-02-01,5,90\n", {}, r"columns.reading under \[meters"),
        ("asset,hours\nV-1,5\n", {}, r"columns.date under \[meters"),
        ("date,hours\n2019-02-01,5\n", {}, r"columns.asset under \[meters"),
        ("asset,date,hours\nX,2019-02-01,5\n", {}, r'none of its assets \("X"\)'),
        ("asset,date,hours\n", {}, "no rows"),
        ("asset,date,hours\nV-1,01/02/2019,5\n", {}, r"date_order .* under \[meters"),
        (MIXED, {"unit": {"vans": "km"}}, 'Did you mean "van"'),
        (MIXED, {"unit": {"van": "miles"}}, 'none in "miles"'),
    ],
)
def test_what_is_not_plain_is_asked_for(metered, table, settings, message):
    with pytest.raises(InputError, match=message):
        metered(table, REGISTER, **settings)


def test_readings_that_all_come_later_leave_the_calendar(metered):
    seen = metered("asset,date,km\nV-1,2021-02-01,5\n", REGISTER)
    assert set(seen.unit.values()) == {""} and seen.set_aside == {2: "after_observation"}


def test_the_logs_own_readings_join_the_tables_and_its_failures_stay(metered):
    log = """
        asset,event,time,Odometer
        V-1,failure,2019-02-01,3100
        V-1,ignore,2019-03-01,4000
        V-1,failure,2019-04-01,90
        V-1,failure,2019-04-09,
        V-1,failure,2019-05-01,12000
        """
    seen = metered("asset,date,km\nV-1,2019-06-01,15000\n", REGISTER, log=log)
    assert seen.unit["V-1"] == "km" and seen.set_aside == {4: "reading_falls"}
    assert seen.meters.excluded["file"].to_pylist() == ["log.csv"]
    assert [seen.age("V-1", f"2019-0{month}-01") for month in (3, 6)] == pytest.approx([4e3, 15e3])
    assert seen.log.ledger.kept.tolist() == [True, False, True, True, True]


def test_a_unit_in_the_cell_is_that_of_the_reading(metered):
    seen = metered("asset,date,reading\nV-1,2019-03-01,590 KM\n4711,2019-03-01,59\n", REGISTER)
    assert seen.unit == {"4711": "hours", "V-1": "km"}
    assert seen.pace == pytest.approx({"4711": 1, "V-1": 10})


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("asset,date,reading\n4711,week 9,5\n", 'row 2: "week 9" under "date" is no date'),
        ("asset,date,reading\n4711,2019-03-01 (Fri),5\n", "row 2: .* Its date is blank or no date"),
        ("asset,date,reading\n4711,2019-03-01,5:30\n", 'row 2: .* "5:30" is no reading'),
        ("date,4711,V-1\n2019-03-01,5,590\n", "has a column for each asset"),
        ("asset,Mar 2019,Apr 2019\n4711,5,9\nV-1,590,900\n", "has a column for each date"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_for_its_true_cause(metered, table, cause):
    with pytest.raises(InputError, match=cause):
        metered(table, REGISTER)
