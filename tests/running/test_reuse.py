"""Runs that reuse results, each against a fresh run into an empty folder. They must be equal."""

import gzip
import json
import shutil
from datetime import timedelta
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running.plant import BUDGET, END, assert_same_tables, counts, rows

import reprep
from reprep.inference.pooling.normal import Gaussian
from reprep.models.registry import DEFAULT_MODELS, MODELS
from reprep.plant.settings.analysis import FitSettings
from reprep.plant.settings.loading import load_config
from reprep.results.store.runs import read_manifest
from reprep.running.analysis import fit_one
from reprep.running.direct import run_direct
from reprep.running.reuse.encoding import decode, encode, fingerprint
from reprep.running.run import find_changed
from reprep.running.stages.read import Request, read

UNPOOLED = {"models": ["nhpp_weibull"], "pool": False}
COMPONENTS = Path(__file__).parents[1] / "advising" / "components"


@pytest.fixture
def rerun(plant, tmp_path):
    """Run again, check the tables against a fresh run, and give the classes fitted and advised."""
    numbers = count()

    def run_and_compare():
        totals = {}
        run = plant.run(progress=lambda title, done=0, total=0: totals.update({title: total}))
        fresh = plant.run(out=tmp_path / f"fresh-{next(numbers)}")
        assert_same_tables(run, fresh, but=["changes", "outcomes"])
        assert counts(run)[0] == totals.get("Advising classes", 0)
        return totals.get("Fitting classes", 0), counts(run)[0]

    return run_and_compare


def test_unchanged_input_is_neither_fitted_nor_advised_again(plant, rerun):
    plant.run()
    for _ in range(2):
        assert rerun() == (0, 0)
        assert not rows(plant.out / "latest", "changes")


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"budget": BUDGET}, (0, 0)),
        ({"costs": {"replacement": 1500, "repair": 200, "discount_rate": 0.05}}, (0, 3)),
        ({"classes.mills.costs": {"replacement": 9000}}, (0, 1)),
        ({"policy": {"allowed": ["age"], "max_age": 500}}, (0, 3)),
        ({"forecast": {"periods": 2}}, (0, 3)),
        ({"classes.mills": {"successor": "fans"}}, (0, 2)),
        ({"classes.mills.fit": {"models": ["nhpp_loglinear"]}}, (1, 3)),
        ({"execution": {"reuse": False}}, (3, 3)),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_setting_redoes_only_the_stages_that_it_enters(plant, rerun, tables, expected):
    plant.run()
    plant.configure(**tables)
    assert rerun() == expected


def test_forecasts_are_checked_again_only_if_more_than_prices_have_changed(plant, monkeypatch):
    first = rows(plant.run(), "forecast_checks")
    checked = []
    monkeypatch.setattr(
        "reprep.results.rows.forecast_rows.forecast_checks",
        lambda inputs, *_: checked.append(inputs.histories.classes[0]) or [],
    )
    for price in (1500, 2500):
        plant.configure(costs={"replacement": price, "repair": 200})
        again = rows(plant.run(), "forecast_checks")
        assert [row["predicted"] for row in again] == [row["predicted"] for row in first] != []
    assert not checked
    plant.configure(forecast={"periods": 2})
    plant.run()
    assert len(checked) == 3


def test_a_class_s_checks_go_and_come_with_its_forecast(plant, rerun):
    plant.run()
    plant.configure(**{"classes.mills.policy": {"allowed": ["salvage"], "salvage_alpha": 1e9}})
    rerun()
    checked = {row["asset_class"] for row in rows(plant.out / "latest", "forecast_checks")}
    assert "fans" in checked and "mills" not in checked
    plant.configure()
    rerun()


def test_another_seed_keeps_the_fits(plant, rerun):
    plant.run()
    plant.path.write_text("seed = 1\n" + plant.path.read_text())
    assert rerun() == (0, 3)


def test_a_price_in_the_register_keeps_the_fits(plant, rerun):
    assets = sorted({row[:2] for row in plant.rows})
    register = pd.DataFrame(assets, columns=["asset", "asset_class"]).assign(price=1000)
    path = plant.log.with_name("assets.csv")
    register.to_csv(path, index=False)
    plant.configure(assets={"path": path.name}, **{"assets.columns": {"replacement": "price"}})
    plant.run()
    register.loc[register.asset == "fans-1", "price"] = 3000
    register.to_csv(path, index=False)
    assert rerun() == (0, 1)
    assert rows(plant.out / "latest", "assets", asset="fans-1", replacement_price=3000)


def test_a_successor_s_price_moves_the_class_that_it_succeeds(plant, rerun):
    plant.configure(**{"classes.mills": {"successor": "fans"}})
    plant.run()
    prices = {"classes.fans.costs": {"replacement": 1400}}
    plant.configure(**{"classes.mills": {"successor": "fans"}}, **prices)
    assert rerun() == (0, 2)


def test_a_component_s_price_moves_its_machine(tmp_path):
    path = Path(shutil.copytree(COMPONENTS, tmp_path / "plant"), "reprep.toml")
    config = load_config(path)
    first = run_direct(config, out=tmp_path / "out")
    [component, *_] = [row for row in rows(first, "classes") if row["machine"]]
    overrides = config.overrides(component["asset_class"])
    dearer = overrides.costs.model_copy(update={"replacement": 1.1 * component["replacement"]})
    config.classes[component["asset_class"]] = overrides.model_copy(update={"costs": dearer})
    second = run_direct(config, out=tmp_path / "out")
    [before], [after] = (
        rows(run, "classes", asset_class=component["machine"]) for run in (first, second)
    )
    assert before["fingerprint"] != after["fingerprint"]
    assert_same_tables(
        second, run_direct(config, out=tmp_path / "fresh"), but=["changes", "outcomes"]
    )


@pytest.mark.parametrize(("tables", "expected"), [({}, (3, 3)), ({"fit": UNPOOLED}, (1, 1))])
def test_a_late_row_changes_the_others_only_if_they_are_pooled(plant, rerun, tables, expected):
    plant.configure(**tables)
    plant.run()
    plant.append(("pumps-2", "pumps", END - timedelta(30), "failure"))
    assert rerun() == expected


def test_nights_of_a_growing_log_with_no_standing_orders_equal_fresh_runs(plant, rerun):
    plant.configure(costs={"replacement": 50_000, "repair": 200}, policy={"allowed": ["age"]})
    assert not rows(plant.run(), "assets", action="replace_now")
    for day in (END + timedelta(days) for days in (1, 2, 9)):
        plant.append(("pumps-1", "pumps", day, "failure"))
        assert rerun() == (3, 3)
        assert {row["advice_date"] for row in rows(plant.out / "latest", "classes")} == {day}


def test_the_fit_of_every_model_comes_back_as_it_was_stored(plant):
    plant.write([row for row in plant.rows if row[1] == "fans"])
    (fans,) = find_changed(read(Request(plant.config))).classes.values()
    for model in MODELS:
        with np.errstate(all="ignore"):
            fitted = fit_one(fans.histories, FitSettings(models=[model]), fans.family).fitted
        assert fitted.failure is None
        assert fingerprint(decode(json.loads(json.dumps(encode(fitted))))) == fingerprint(fitted)


@pytest.mark.slow
@pytest.mark.parametrize("model", DEFAULT_MODELS)  # every process, and every family of intensities
def test_a_stored_fit_gives_the_advice_of_a_fresh_one(plant, rerun, model):
    plant.write([row for row in plant.rows if row[1] == "fans"])
    settings = {"fit": {"models": [model]}, "policy": {"allowed": ["count"], "max_age": 900}}
    plant.configure(**settings)
    plant.run()
    plant.configure(costs={"replacement": 1001, "repair": 200}, **settings)
    assert rerun() == (0, 1)


def test_other_software_reuses_nothing(plant, monkeypatch):
    plant.run()
    monkeypatch.setattr("reprep.running.plant.package_versions", lambda: {"numpy": "99"})
    assert counts(plant.run()) == (3, 0)
    monkeypatch.setattr("reprep.running.plant.source_digest", lambda: "edited")
    assert counts(plant.run()) == (3, 0)


def flip_a_bit(content):
    return content[:900] + bytes([content[900] ^ 1]) + content[901:]


def without_fields(content):
    stored = json.loads(gzip.decompress(content))
    stored["fits"] = {key: record[:4] for key, record in stored["fits"].items()}
    return gzip.compress(json.dumps(stored).encode())


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [None, lambda _: b"", lambda content: content[:500], flip_a_bit, without_fields],
    ids=["absent", "empty", "cut short", "one bit", "other records"],
)
def test_damage_to_what_was_handed_on_only_costs_a_refit(plant, rerun, damage):
    path = plant.run() / "reuse.json.gz"
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    assert rerun() == (3, 3)
    assert counts(plant.run()) == (0, 3)


def test_a_run_without_checksums_is_followed_but_not_reused(plant, rerun):
    first = plant.run()
    (first / "checksums.json").unlink()
    assert rerun() == (3, 3)
    assert read_manifest(plant.out / "latest")["previous_run_id"] == first.name


def test_a_run_with_damage_inside_a_table_is_passed_over(plant):
    first, second = plant.run(), plant.run()
    content = (second / "events.parquet").read_bytes()
    (second / "events.parquet").write_bytes(content[:4] + bytes(200) + content[204:])
    third = plant.run()
    assert (read_manifest(third)["previous_run_id"], counts(third)) == (first.name, (0, 3))


def test_a_quote_is_from_the_stored_run_until_the_log_changes(plant, tmp_path):
    run = plant.run()
    stored = reprep.quote(plant.path, "fans-new", 100)
    fresh = reprep.quote(plant.path, "fans-new", 100, out=tmp_path / "fresh")
    assert vars(stored) == vars(fresh) | {"run_id": run.name}
    assert list(stored.warnings) == rows(run, "recommendations", asset_class="fans")[0]["warnings"]
    plant.append(("fans-new", "fans", END + timedelta(200), "failure"))
    later = reprep.quote(plant.path, "fans-new", 100)
    [tonight] = rows(plant.run(), "assets", asset="fans-new")
    assert (later.run_id, later.repair_limit) == (None, tonight["repair_limit"])
    assert later.repair_limit < stored.repair_limit


def test_values_come_back_with_their_types_and_their_order_in_memory():
    matrix = np.asfortranarray(np.arange(6.0).reshape(2, 3) / 7)
    value = {("a", 1): Gaussian(np.float64(-np.inf), matrix), None: [0.1, True, np.zeros((0, 2))]}
    again = decode(json.loads(json.dumps(encode(value))))
    assert repr(again) == repr(value)
    assert again["a", 1].covariance.tobytes("A") == matrix.tobytes("A")


def test_values_that_differ_at_all_have_different_fingerprints():
    zeros = np.zeros(2)
    values = [1, 1.0, "1", True, None, 0.0, -0.0, (1,), [1], ["tuple", 1], {1: 1}, ((1, 1),)]
    values += [
        zeros,
        zeros[None],
        zeros.astype(int),
        np.nextafter(zeros, 1),
        Gaussian(1, 1),
        (1, 1),
    ]
    assert len(set(map(fingerprint, values))) == len(values)


@pytest.mark.parametrize(
    "encoded",
    [
        ["record", "builtins", "print", "hello"],
        ["record", "reprep.models.registry", "read_process", "a", "b"],
        ["record", "reprep.inference.pooling.evidence", "Regression"],
        ["record", "reprep.models.parameters", "SpecTable"],
        ["array", "|O", [1], "C", "AAAAAAAAAAA="],
        {"a": 1},
    ],
)
def test_decoding_builds_nothing_but_plain_records(encoded):
    with pytest.raises((ValueError, TypeError, KeyError)):
        decode(encoded)
