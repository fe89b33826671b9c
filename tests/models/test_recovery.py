"""Simulated logs with known parameters."""

import json

import pytest
from logs_by_hand import WEIBULL, frame_of, nhpp

import reprep
from reprep.models.registry import MODELS

pytestmark = pytest.mark.slow

INTENSITIES = {
    "constant": {"rate": 0.2},
    "weibull": {"shape": 1.8, "scale": 10},
    "gamma2": {"rate": 0.25},
    "gamma": {"shape": 3, "rate": 0.35},
    "linear": {"intercept": 0.1, "slope": 0.01},
    "loglinear": {"rate": 0.08, "growth": 0.06},
}
COSTS = {"replacement": 600, "failure_replacement": 900, "repair": 100, "downtime_rate": 200}


def truth_of(model):
    """The SPEC, and the parameters by their names in parameters.parquet."""
    process, _, kind = model.rpartition("_")
    if process in ("nhpp", "gpp"):
        extra = {"theta": 0.3, "major_probability": 0.05} if process == "gpp" else {}
        spec = {"process": process, "intensity": {"family": kind, **INTENSITIES[kind]}, **extra}
        return spec, INTENSITIES[kind] | extra
    if not process:
        values = {"shape": 2.5, "scale": 8, "q": 0.4, "major_probability": 0.05}
        return {"process": model, **values}, values
    values = {"mean_uptime": 8, "mean_repair": 0.1, "major_probability": 0.05}
    values |= {"shape": 0.6 if kind == "lognormal" else 1.8} if kind != "exponential" else {}
    if process == "geometric":
        values |= {"uptime_ratio": 1.1, "repair_ratio": 0.9}
    else:
        values |= {"uptime_exponent": 0.5, "repair_exponent": -0.4}
    return {"process": process, "distribution": kind, **values}, values


def best_count(spec):
    return reprep.optimize({"policy": "count", "model": spec, "costs": COSTS})["cost_rate"]


def assert_recovers(parameters, values):
    found = parameters.set_index("parameter")
    for name, value in values.items():
        row = found.loc[name]
        assert abs(row.estimate - value) < 3.5 * row.std_error < 0.75 * abs(value), name
        assert row.lower < row.estimate < row.upper


# test_assets_that_differ has the others.
@pytest.mark.parametrize("model", [model for model in MODELS if "frailty" not in model])
def test_a_fit_recovers_the_parameters_and_the_optimum(model):
    spec, values = truth_of(model)
    result = reprep.fit({"fit": {"models": [model]}}, log=frame_of(spec, 500, 25.0, seed=1))
    assert_recovers(result.parameters, values)
    assert best_count(json.loads(result.fits.spec[0])) == pytest.approx(best_count(spec), rel=0.12)


@pytest.mark.parametrize("model", ["nhpp_weibull", "gpp_weibull", "geometric_weibull"])
def test_a_run_s_policies_are_the_optima_of_its_stored_spec(model, analyse):
    # A run prices repairs by working time, and a SPEC as its paper does: without them they agree.
    log = frame_of(truth_of(model)[0], 15, 25.0, seed=1)[["asset", "time", "event"]]
    run = analyse(log, [model], ["count"], costs=COSTS)
    again = best_count(json.loads(run.fits.spec[0]))
    assert run.policies.cost_rate.item() == pytest.approx(again, rel=0.005)


def test_each_severity_gets_its_own_intensity():
    streams = {"minor": (1.2, 5), "moderate": (2.2, 12), "major": (3.5, 28)}
    model = nhpp(**{k: WEIBULL | {"shape": b, "scale": s} for k, (b, s) in streams.items()})
    result = reprep.fit({"fit": {"models": ["nhpp_weibull"]}}, log=frame_of(model, 300, 25.0))
    values = {f"{key}_shape": shape for key, (shape, _) in streams.items()}
    assert_recovers(result.parameters, values | {f"{k}_scale": s for k, (_, s) in streams.items()})


@pytest.mark.parametrize(
    "model", ["nhpp_constant", "nhpp_weibull", "gpp_weibull", "alpha_series_weibull", "kijima1"]
)
def test_a_large_log_selects_its_own_model(model):
    fits = reprep.fit(frame_of(truth_of(model)[0], 400, 25.0, seed=2)).fits
    assert fits.model[fits.selected].tolist() == [model]


@pytest.mark.parametrize("model", ["nhpp_gamma", "gpp_linear", "geometric_gamma", "kijima2"])
def test_the_product_s_own_simulator_follows_the_law(model, tmp_path):
    spec, values = truth_of(model)
    # A plant is observed for years, so stretch the law's days to suit.
    for table in (spec, spec.get("intensity", {}), values):
        for key in {"scale", "mean_uptime", "rate", "intercept", "slope"} & set(table):
            table[key] *= 150.0 ** {"rate": -1, "intercept": -1, "slope": -2}.get(key, 1)
    config = reprep.simulate(tmp_path, spec=spec, assets=600, seed=4)
    config.write_text(config.read_text() + f'[fit]\nmodels = ["{model}"]\n')
    assert_recovers(reprep.fit(config).parameters, values)
