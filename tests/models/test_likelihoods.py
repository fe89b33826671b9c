"""Likelihoods against hand calculations on a few unsorted rows, and fits against other sources."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from logs_by_hand import WEIBULL, events, frame_of, nhpp
from oracle import cumulative
from scipy import integrate, stats

import reprep
from reprep.models.intensities import FAMILIES
from reprep.models.registry import MODELS

LOG = events(
    *[("b", 7, "failure"), ("a", 9, "failure"), ("a", 4, "failure"), ("a", 9, "failure")],
    *[("b", 16, "end"), ("a", 15, "end"), ("c", 11, "end"), ("a", 13, "failure")],
    *[("b", 12, "failure"), ("a", 14, "failure"), ("b", 15, "failure")],
)
AGES, EXITS = {"a": [4, 9, 9, 13, 14], "b": [7, 12, 15], "c": []}, {"a": 15, "b": 16, "c": 11}
TIE = 0.5  # half the shortest gap


def fitted(log, model, **settings):
    result = reprep.fit({"fit": {"models": [model]}, "log": settings}, log=log)
    (row,) = result.fits.itertuples()
    assert row.status == "ok", row.reason
    return row, json.loads(row.spec), result.parameters.set_index("parameter")


def rate(intensity, age):
    return (cumulative(intensity, age + 1e-5) - cumulative(intensity, age - 1e-5)) / 2e-5


def spells():
    """Number, start, length and whether it ended in a failure."""
    for asset, ages in AGES.items():
        edges = [0, *ages, EXITS[asset]]
        for k in range(1, len(edges)):
            yield k, edges[k - 1], edges[k] - edges[k - 1], k < len(edges) - 1


def by_hand(spec):
    total, virtual = 0.0, 0.0
    for k, start, length, failed in spells():
        if spec["process"] in ("nhpp", "gpp"):
            law, boost = spec["intensity"], 1 + spec.get("theta", 0) * (k - 1)
            total -= boost * (cumulative(law, start + length) - cumulative(law, start))
            total += failed * math.log(boost * rate(law, start + length))
        elif spec["process"].startswith("kijima"):
            law, virtual = stats.weibull_min(spec["shape"], scale=spec["scale"]), virtual * (k > 1)
            last = law.logpdf if failed else law.logsf
            total += last(virtual + (length or TIE)) - law.logsf(virtual)
            virtual = (
                virtual * (spec["q"] if spec["process"] == "kijima2" else 1) + spec["q"] * length
            )
        else:
            shape = spec.get("shape", 1)
            unit = {"gamma": stats.gamma, "lognormal": stats.lognorm}.get(
                spec["distribution"], stats.weibull_min
            )
            shrink = k ** spec.get("uptime_exponent", 0) * spec.get("uptime_ratio", 1) ** (k - 1)
            law = unit(shape, scale=spec["mean_uptime"] / shrink / unit(shape).mean())
            total += (law.logpdf if failed else law.logsf)(length or TIE)
    return total


# test_assets_that_differ has the others.
@pytest.mark.parametrize("model", [model for model in MODELS if "frailty" not in model])
def test_the_likelihood_is_the_density_of_the_rows_and_the_fit_its_peak(model):
    row, spec, _ = fitted(LOG, model)
    assert row.log_likelihood == pytest.approx(by_hand(spec), abs=1e-6)
    assert row.bic == pytest.approx(row.parameters * math.log(8) - 2 * row.log_likelihood)
    for table in (spec, spec.get("intensity", {})):
        for key, value in table.items():
            for factor in (0.99, 1.01) if isinstance(value, float) else ():
                table[key] = min(value * factor, 1.0) if key == "q" else value * factor
                assert by_hand(spec) <= row.log_likelihood + 1e-6, key
                table[key] = value


def test_severities_keep_their_constants_so_that_models_compare():
    """A GPP with theta = 0 and one shape is nested in the NHPP with a rate for each severity."""
    log = events(*[(n, 3 + n, "minor") for n in range(6)], *[(n, 10, "end") for n in range(6)])
    log = pd.concat([log, events((0, 9, "moderate"), (7, 2, "major"), (7, 2, "end"))])
    plain, gpp = (fitted(log, model) for model in ("nhpp_constant", "gpp_constant"))
    assert gpp[1]["theta"] == 0
    assert gpp[0].log_likelihood == pytest.approx(plain[0].log_likelihood, abs=1e-7)
    assert plain[0].log_likelihood == pytest.approx(
        sum(n * math.log(n / 62) - n for n in (6, 1, 1))
    )


@pytest.mark.parametrize("sized", [False, True])
@pytest.mark.parametrize("process", ["gpp", "unit_frailty"])
def test_late_entry_averages_over_the_frailty_of_the_units_that_survived(process, sized):
    key = "theta" if process == "gpp" else "unit_variance"
    truth = {"process": process, "intensity": WEIBULL, key: 0.6, "major_probability": 0.1}
    log = frame_of(truth, 60, 17.0 if process == "gpp" else 25.0, seed=3)
    survivors = log.groupby("asset").time.transform("max") > 8
    seen = log[survivors & (log.time > 8)]
    starts = pd.DataFrame({"asset": seen.asset.unique(), "time": 8.0, "event": "start"})
    # Their geometric mean is 1, so the SPEC is that of size 1.
    sizes = np.exp(np.linspace(-0.3, 0.3, len(starts)) * sized)
    config = {"fit": {"models": [f"{process}_weibull"]}, "assets": {"columns": {"size": "size"}}}
    register = pd.DataFrame({"asset": starts.asset, "size": sizes})
    (row,) = reprep.fit(config, log=pd.concat([seen, starts]), assets=register).fits.itertuples()
    spec = json.loads(row.spec)
    theta, p, law = spec[key], spec["major_probability"], spec["intensity"]
    growth = theta * (process == "gpp")

    def mean(age):
        return (
            math.expm1(growth * cumulative(law, age)) / growth if growth else cumulative(law, age)
        )

    def average(power, exposure):
        logs = np.linspace(-80, 5, 2000)
        density = stats.gamma.pdf(np.exp(logs), 1 / theta, scale=theta)
        terms = np.exp((power + 1) * logs - np.exp(logs) * exposure) * density
        return math.log(integrate.trapezoid(terms, logs))

    total = 0.0
    for size, (_, life) in zip(sizes, seen.groupby("asset", sort=False), strict=True):
        failures = life[life.event != "end"]
        for age, event in zip(failures.time, failures.event, strict=True):
            chance = p if event == "major" else 1 - p
            total += math.log(size * chance * rate(law, age)) + growth * cumulative(law, age)
        exposure = p * mean(8) + mean(life.time.max()) - mean(8)
        total += average(len(failures), size * exposure) - average(0, size * p * mean(8))
    assert theta > 0.1
    assert row.log_likelihood == pytest.approx(total, abs=1e-5)


def test_alpha_series_agrees_with_a_regression_in_lifelines():
    from lifelines import WeibullAFTFitter

    model = {"process": "alpha_series", "distribution": "weibull", "shape": 1.7}
    log = frame_of(model | {"mean_uptime": 10, "uptime_exponent": 0.5}, 40, 40.0)
    gaps = log.assign(
        gap=log.groupby("asset").time.diff().fillna(log.time),
        log_k=np.log(log.groupby("asset").cumcount() + 1),
        failed=log.event == "failure",
    )
    other = WeibullAFTFitter().fit(gaps[["gap", "log_k", "failed"]], "gap", "failed")
    row, _, ours = fitted(log, "alpha_series_weibull")
    slope = other.summary.loc[("lambda_", "log_k")]
    assert row.log_likelihood == pytest.approx(other.log_likelihood_, abs=1e-4)
    assert ours.estimate.uptime_exponent == pytest.approx(-slope["coef"], rel=1e-3)
    assert ours.std_error.uptime_exponent == pytest.approx(slope["se(coef)"], rel=1e-3)


def test_lifetimes_with_late_entry_agree_with_lifelines(tmp_path):
    from lifelines import KaplanMeierFitter, WeibullFitter

    rng = np.random.default_rng(0)
    life, entry = 10 * rng.weibull(2.5, 70), rng.uniform(0, 5, 70) * (rng.random(70) < 0.6)
    log = pd.DataFrame({"time": np.minimum(life, entry + 8), "entry": entry})
    log = log.assign(event=np.where(life < entry + 8, "major", "end"))[life > entry]
    observed = (log.time, log.event == "major")
    other = WeibullFitter().fit(*observed, entry=log.entry)
    _, _, ours = fitted(log, "nhpp_weibull", layout="lifetimes")
    theirs = other.summary.loc[["rho_", "lambda_"]]
    assert ours.estimate.tolist() == pytest.approx(theirs["coef"].tolist(), rel=1e-4)
    assert ours.std_error.tolist() == pytest.approx(theirs["se(coef)"].tolist(), rel=1e-3)

    config = {"log": {"layout": "lifetimes"}}
    curves = reprep.run(config, log=log, replacement_cost=1, out=tmp_path, direct=True).curves
    curve = curves[curves.curve == "kaplan_meier"]
    steps = KaplanMeierFitter(alpha=0.1).fit(*observed, entry=log.entry)
    assert curve.value.tolist() == pytest.approx(steps.predict(curve.x).tolist())
    bounds = steps.confidence_interval_.loc[curve.x].to_numpy()[:-1]
    assert curve[["lower", "upper"]].to_numpy()[:-1] == pytest.approx(bounds)


@pytest.mark.parametrize("family", FAMILIES.values())
def test_a_family_s_functions_agree_with_each_other(family):
    ages = np.geomspace(1e-3, 50, 30)
    intensity = family.from_shapes(family.starts(1.6)[-1], 2.7, 10.0)
    assert intensity.cumulative(10.0) == pytest.approx(2.7)
    levels = intensity.cumulative(ages)
    slope = (intensity.cumulative(ages * (1 + 1e-7)) - levels) / (ages * 1e-7)
    assert intensity.rate(ages) == pytest.approx(slope, rel=1e-4)
    assert intensity.inverse(levels) == pytest.approx(ages, rel=1e-9)
    far = np.array([1e3, 1e9])
    assert intensity.cumulative(intensity.inverse(far)) == pytest.approx(far, rel=1e-9)


def test_the_textbook_function_agrees_with_the_pipeline():
    logs = {"wears": nhpp(intensity=WEIBULL), "improves": nhpp(intensity=WEIBULL | {"shape": 0.5})}
    frames = [frame_of(model, 20, 30.0).assign(asset_class=name) for name, model in logs.items()]
    log = pd.concat([*frames, events((0, 5.0, "end")).assign(asset_class="quiet")])
    log = log.assign(asset=log.asset_class + log.asset.astype(str)).sample(frac=1, random_state=0)
    table = reprep.power_law(log, replacement_cost=540, repair_cost=100).set_index("asset_class")
    row, spec, ours = fitted(frames[0], "nhpp_weibull")
    best = reprep.optimize(
        {"policy": "age", "model": spec, "costs": {"replacement": 540, "repair": 100}}
    )
    wears = table.loc["wears"]
    assert [wears["shape"], wears.scale] == pytest.approx(ours.estimate.tolist())
    assert [wears.shape_std_error, wears.scale_std_error] == pytest.approx(ours.std_error.tolist())
    assert (wears.log_likelihood, wears.age) == pytest.approx((row.log_likelihood, best["age"]))
    assert (table.outcome.improves, table.outcome.quiet) == ("never_replace", "insufficient_data")


def test_the_textbook_function_takes_equal_texts_as_one_name_whether_or_not_they_are_one_object():
    log = frame_of(nhpp(intensity=WEIBULL), 20, 30.0)
    apart = log.assign(
        asset=[f"pump {tag}" for tag in log.asset], event=[*map(str.lower, log.event)]
    )
    shared = pd.read_csv(io.StringIO(apart.to_csv(index=False)))
    coded = apart.astype({"asset": "category", "event": "category"})
    expected = reprep.power_law(coded, replacement_cost=5, repair_cost=1)
    for text in (apart, shared, shared[::-1], apart.astype({"asset": "string"})):
        found = reprep.power_law(text, replacement_cost=5, repair_cost=1)
        pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("a", 3, "major"), "neither"),
        (("a", -1, "failure"), "above 0"),
        ((None, 1, "failure"), "blank"),
        (("a", 99, "failure"), "later row"),
    ],
)
def test_the_textbook_function_refuses_what_it_cannot_read(row, message):
    log = pd.concat([LOG, events(row)], ignore_index=True)
    with pytest.raises(reprep.InputError, match=f"log, row .*{message}"):
        reprep.power_law(log, replacement_cost=5, repair_cost=1)
