"""The register's names and sites, from its cells to a stored run. The truth is those cells."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import reprep
from reprep.plant.errors import InputError
from reprep.results.names import names_in, with_names
from reprep.results.store.runs import read_table
from reprep.results.store.schemas import build_table

LOG = "asset,time\nA,5\nB,7\n"


def column(seen, name):
    return seen.reading.names[name].to_pylist()


@pytest.mark.parametrize(
    "header",
    [
        "Equipment,Maintenance plant,Description of technical object,Functional loc.,ABC indic.",
        "EQUNR,SWERK,EQKTX,TPLNR,ABCKZ",
        "Equipment,Werk,Bezeichnung,Technischer Platz,ABC-Kennzeichen",
        "ASSETNUM,SITEID,DESCRIPTION,LOCATION,PRIORITY",
        "Tag,Plant,Name,Location,Criticality",
    ],
)
def test_names_are_detected_and_stay_as_typed(read, header):
    seen = read(LOG, f"{header}\nA,0010,=Pump  1,007-01,01\nB,10,,1.50,N/A\n")
    assert [list(row.values()) for row in seen.reading.names.to_pylist()] == [
        ["A", "0010", "=Pump  1", "007-01", "01"],
        ["B", "10", None, "1.50", "N/A"],
    ]
    assert not any(note.topic == "columns not used" for note in seen.reading.notes)


def test_a_sites_spellings_are_one_site(read):
    seen = read(LOG, 'asset,site\nA,NORTH\nB," North "\nC,North\nD,NULL\nE,North 2\n')
    assert column(seen, "site") == ["North", "North", "North", None, "North 2"]


def test_names_can_be_stated_and_turned_off(read):
    assets = {"columns": {"site": "Works", "description": []}, "show": ["maker", "Maker"]}
    seen = read(LOG, "asset,Site,Works,Description,Maker\nA,x,W1,d,007\nB,x,W2,d,\n", assets=assets)
    assert (column(seen, "site"), column(seen, "description")) == (["W1", "W2"], [None, None])
    assert (seen.reading.names.column_names[5:], column(seen, "Maker")) == (
        ["Maker"],
        ["007", None],
    )


def test_a_tag_is_not_its_own_name_but_part_of_it_may_be_the_site(read):
    assert column(read(LOG, "Functional location\nA\nB\n"), "location") == [None, None]
    columns = {"asset": ["siteid", "assetnum"]}
    log = "siteid,assetnum,time\nN,1,5\nS,1,7\n"
    seen = read(log, "siteid,assetnum\nN,1\nS,1\n", columns=columns, assets={"columns": columns})
    assert column(seen, "site") == ["N", "S"]


def test_a_name_is_still_a_class_a_covariate_or_screened(read):
    register = "asset,Site,Location,Priority\nA,N,roof,1\nB,S,pit,2\n"
    seen = read(
        LOG, register, assets={"columns": {"asset_class": "Site"}, "covariates": "Location"}
    )
    assert seen.histories.classes.tolist() == column(seen, "site") == ["N", "S"]
    assert seen.histories.attributes["Location"].tolist() == column(seen, "location")
    assert seen.reading.other_columns()["Priority"].tolist() == [1, 2]


def test_an_asset_listed_twice_takes_its_first_name(read):
    seen = read(LOG, "asset,site,description\nA,,x\nB,S,y\nA,N,z\n")
    assert (column(seen, "site"), column(seen, "description")) == (["N", "S"], ["x", "y"])
    assert "row 4" in seen.guesses


def test_whole_numbers_of_a_frame_gain_no_decimals(read):
    seen = read(LOG, pd.DataFrame({"asset": ["A", "B"], "plant": [1000, np.nan]}))
    assert column(seen, "site") == ["1000", None]


def test_units_that_share_a_tag_share_its_names(read):
    log = "asset,time,event\nA,5,failure\nA,3,end\n"
    seen = read(log, "asset,site\nA,N\n", layout="lifetimes")
    assert (column(seen, "asset"), column(seen, "site")) == (["A #1", "A #2"], ["N", "N"])


@pytest.mark.parametrize(
    ("register", "message"),
    [("asset,Maker\nA,x\n", 'Did you mean "Maker".*show under'), (None, "there is none")],
)
def test_a_column_to_show_must_be_there(read, register, message):
    with pytest.raises(InputError, match=message):
        read(LOG, register, assets={"show": "Makers"})


def test_a_shown_column_never_takes_the_place_of_ours(read):
    shown = ["asset", "Status", "AGE", "Maker"]
    register = "asset,Status,AGE,Maker,site\nA,ok,3,m,N\nB,ok,4,n,S\n"
    names = read(LOG, register, assets={"show": shown, "columns": {"age": []}}).reading.names
    assets = with_names(build_table("assets", {"asset": ["B", "A"], "age": [1.0, 2.0]}), names)
    plan = build_table("plan", {"asset": ["A", "X", "A"], "status": ["on_time"] * 3})
    plan = with_names(with_names(plan, names_in(assets)), names_in(assets))
    further = ["asset (register)", "Status (register)", "AGE (register)", "Maker"]
    assert assets.column_names[-4:] == plan.column_names[-4:] == further
    assert plan.select(["status", "site", "Maker"]).to_pydict() == {
        "status": ["on_time"] * 3,
        "site": ["N", None, "N"],
        "Maker": ["m", None, "m"],
    }


def test_new_names_reach_a_run_that_reuses_its_advice(tmp_path):
    days = np.random.default_rng(3).integers(1, 1800, 60)
    log = pd.DataFrame({"asset": ["A", "B"] * 30, "event": "failure"})
    log["time"] = pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D")
    log.loc[60] = ["C", "replacement", pd.Timestamp("2019-06-01")]
    register = pd.DataFrame({"asset": list("ABC"), "installed": "2015-01-01"})
    register["retired"] = ["", "", "2019-09-01"]

    def run(show, **columns):
        config = {"costs": {"replacement": 9, "repair": 1}, "assets": {"show": show}}
        assets = register.assign(**columns)
        return reprep.run(config, log=log, assets=assets, out=tmp_path, direct=True)

    run(["Maker"], Site=["N", "N", "E"], Maker=["01", "02", "03"])
    second = run(["Owner"], Site=["S", "", "W"], Owner=["x", "y", "z"])
    assert second.manifest["classes"] == {"analysed": 0, "reused": 1}
    assert second.orders[["asset", "site"]].values.tolist() == [["C", "W"]]
    assert "Maker" not in read_table(second.path, "assets").column_names
    history = reprep.history(tmp_path, "assets").sort_values(["run_id", "asset"])
    assert pa.Table.from_pandas(history).select(["site", "Maker", "Owner"]).to_pydict() == {
        "site": ["N", "N", "S", None],
        "Maker": ["01", "02", None, None],
        "Owner": [None, None, "x", "y"],
    }
