"""The work on one class in the fit and advise stages. It is pure, and the same wherever it runs."""

import logging
from dataclasses import dataclass, replace

from reprep.advice.advise import advise_class
from reprep.advice.class_analysis import ClassInputs, blank_analysis
from reprep.inference.class_fit import Fitted, fit_class, models_of
from reprep.inference.diagnostics.diagnose import diagnose
from reprep.inference.pooling.candidates import Observations
from reprep.inference.pooling.evidence import Evidence, evidence_of
from reprep.inference.pooling.families import Family
from reprep.inference.weights import weights_of
from reprep.plant.arrays import by_value
from reprep.plant.histories import Histories
from reprep.plant.sample import sample_of
from reprep.plant.settings.analysis import FitSettings, ForecastSettings
from reprep.plant.settings.config import Config
from reprep.results.rows.advice_rows import plan_rows
from reprep.results.rows.fit_rows import event_rows, fit_rows, observed_rows
from reprep.results.rows.forecast_rows import check_rows
from reprep.results.store.collect import Block, Tables, tables_of
from reprep.results.store.schemas import CLASS_SCHEMAS

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ClassResult:
    """One class's rows, each with the name of its table, and from the fit stage its fit."""

    rows: list[tuple[str, Block]]
    fitted: Fitted | None = None


def fit_one(histories: Histories, settings: FitSettings, family: Family) -> ClassResult:
    """Fit and check one class's models, and summarise its likelihoods for pooling.

    A class that raises lends nothing to the others, and will get the status ``failed``.
    """
    sample = sample_of(histories)
    events = list(event_rows(histories))
    try:
        choice = fit_class(histories, sample, settings)
        checks = diagnose(histories, sample, choice)
        rows = [*fit_rows(choice, checks, len(sample.age)), *observed_rows(sample, choice.selected)]
        weights = weights_of(histories, sample, family)
        observations = Observations.of(histories, sample, family, weights.by_failure)
        evidence = evidence_of(observations, models_of(settings, sample))
    except Exception as error:
        return ClassResult(events, Fitted(Evidence({}, 0.0), failure=_reason(histories, error)))
    fitted = Fitted(evidence, weights, checks=checks)
    if choice.selected:
        fitted = replace(fitted, model=choice.selected.model, process=choice.selected.process)
    return ClassResult([*rows, *events], fitted)


def advise_one(inputs: ClassInputs, horizon: ForecastSettings, seed: int) -> ClassResult:
    """Advise one class. If that raises, it gets the status ``failed``, and the rest go on."""
    reason = inputs.fitted.failure
    if reason is None:
        try:
            analysis = advise_class(inputs, horizon, seed)
            return ClassResult([*plan_rows(analysis), *check_rows(analysis, seed)])
        except Exception as error:
            reason = _reason(inputs.histories, error)
    return ClassResult(list(plan_rows(blank_analysis(inputs).stop("failed", reason))))


def _reason(histories: Histories, error: Exception) -> str:
    _log.debug("class %r failed", histories.classes[0], exc_info=True)
    return f"The analysis failed with {type(error).__name__}: {error}"


@by_value
def own_fits(histories: Histories, config: Config) -> Tables:
    """Return the tables of ``reprep fit``: the part of ``fit_one`` that needs no other class."""
    rows = {}
    for position, name in enumerate(histories.classes):
        of_class = histories.one(position)
        sample = sample_of(of_class)
        settings = config.for_class(name, of_class.machine[0]).fit
        choice = fit_class(of_class, sample, settings)
        checks = diagnose(of_class, sample, choice)
        rows[name] = list(fit_rows(choice, checks, len(sample.age)))
    tables = tables_of(rows)
    return {
        name: tables.get(name, CLASS_SCHEMAS[name].empty_table())
        for name in ("fits", "parameters", "diagnostics")
    }
