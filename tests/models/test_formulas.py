"""The models' formulas agree with SciPy, with NumPy, or with a plain sum or loop."""

import numpy as np
import pytest
from scipy import stats

from reprep.models.intensities import FAMILIES
from reprep.models.intensities.gamma import Gamma
from reprep.models.nhpp import nhpp_model
from reprep.models.registry import MODELS, read_process
from reprep.models.timetable import count_within
from reprep.plant.ages import Ages
from reprep.plant.sample import Sample


@pytest.mark.parametrize("family", FAMILIES.values())
def test_the_total_log_rate_is_the_sum_over_the_failures(family):
    rng = np.random.default_rng(0)
    ages = Ages(100 * rng.weibull(1.5, 2000), rng.uniform(0.5, 2, 2000))
    shapes = rng.normal(1, 1.5, (len(family.shapes), 60, 1))
    rows = nhpp_model(family).build(shapes, np.exp(rng.normal(1, 2, (60, 1))), 100.0).intensity
    plain = rows.log_rate(ages.values) @ ages.weight
    assert rows.total_log_rate(ages) == pytest.approx(plain, rel=1e-9, abs=1e-4)


def test_each_scale_of_a_shape_finds_the_coordinate_that_gave_a_value():
    coordinates = np.array([-2.0, 0.3, 1.5])
    shapes = [s for model in MODELS.values() for s in model.parameterisation.shapes_in(True)]
    for scale in {scale for shape in shapes for scale in (shape.prior_scale, shape.search_scale)}:
        assert scale.coordinate(scale.value(coordinates)) == pytest.approx(coordinates)


@pytest.mark.parametrize("shape", [0.01, 0.5, 1.0, 2.0, 17.0, 400.0, 1e4])
def test_the_gamma_hazard_is_scipys_from_the_youngest_age_to_the_far_tail(shape):
    ages = np.append(
        np.geomspace(1e-8, 600, 200), abs(shape + np.linspace(-8, 25, 200) * shape**0.5)
    )
    ages = np.append(ages[ages > 0], shape + 3 + np.array([-1e-9, 1e-9]))
    law = stats.gamma(shape)
    with np.errstate(all="ignore"):
        level = np.where(ages < shape, -np.log1p(-law.cdf(ages)), -law.logsf(ages))
    found = Gamma(shape, 1.0)
    assert found.cumulative(ages) == pytest.approx(level, rel=1e-10, abs=1e-290)
    assert found.log_rate(ages) == pytest.approx(law.logpdf(ages) + level, rel=1e-10, abs=1e-8)
    assert list(found.cumulative(np.array([0.0, np.inf]))) == [0.0, np.inf]


@pytest.mark.parametrize("process", ["kijima1", "kijima2"])
@pytest.mark.parametrize("q", [0.0, 0.003, 0.5, 0.99, 1.0])
def test_virtual_ages_are_those_of_one_repair_after_another(process, q):
    rng, counts = np.random.default_rng(0), [300, 0, 1, 17]
    gaps = [rng.lognormal(0, 2, count) for count in counts]
    truth = []
    for of_life in gaps:
        truth.append(0.0)
        for gap in of_life:
            truth.append(truth[-1] + q * gap if process == "kijima1" else q * (truth[-1] + gap))
    ages = np.concatenate([np.cumsum(of_life) for of_life in gaps])
    ends, lives = np.array([of_life.sum() + 1 for of_life in gaps]), np.arange(len(counts))
    sample = Sample(
        entry=0 * ends,
        exit=ends,
        entry_clock=0 * ends,
        exit_clock=ends,
        life=lives,
        asset=lives,
        window_failures=np.cumsum([0, *counts]),
        age=ages,
        severity=np.zeros(len(ages), int),
        repair_time=np.nan * ages,
        clock=ages,
        overhaul_life=np.zeros(0, int),
        overhaul_age=np.zeros(0),
    )
    model = read_process({"process": process, "shape": 2, "scale": 5, "q": q})
    assert model.at_spell_starts(sample).virtual == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize("events", [1, 2, 3, 8, 13])
def test_the_events_of_many_paths_are_counted_as_numpy_counts_one(events):
    times = np.sort(np.random.default_rng(events).integers(0, 9, (events, 2, 3)), axis=0) * 1.0
    spans = np.arange(-1.0, 10, 0.5)
    truth = np.apply_along_axis(np.searchsorted, 0, times, spans, "right")
    assert count_within(times, spans).tolist() == np.moveaxis(truth, 0, -1).tolist()
