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
from reprep.plant.histories import Histories
from reprep.plant.sample import sample_of
from reprep.plant.settings.analysis import FitSettings, ForecastSettings
from reprep.results.rows.advice_rows import plan_rows
from reprep.results.rows.fit_rows import event_rows, fit_rows, observed_rows
from reprep.results.rows.forecast_rows import check_rows
from reprep.results.store.collect import Block

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ClassResult:
    """One class's rows, each with the name of its table, and from the fit stage its fit."""

    rows: list[tuple[str, Block]]
    fitted: Fitted | None = None


def weigh_one(histories: Histories, settings: FitSettings, family: Family) -> ClassResult:
    """Summarise one class's likelihoods for pooling, which is all that a forecast needs.

    A class that raises lends nothing to the others, and will get the status ``failed``.
    """
    sample = sample_of(histories)
    try:
        weights = weights_of(histories, sample, family)
        observations = Observations.of(histories, sample, family, weights.by_failure)
        evidence = evidence_of(observations, models_of(settings, sample))
    except Exception as error:
        return ClassResult([], _failed(histories, error))
    return ClassResult([], Fitted(evidence, weights))


def fit_one(histories: Histories, settings: FitSettings, family: Family) -> ClassResult:
    """Do ``weigh_one``, and also fit the class's models by maximum likelihood and check them."""
    sample = sample_of(histories)
    events = list(event_rows(histories))
    fitted = weigh_one(histories, settings, family).fitted
    if fitted is None or fitted.failure:
        return ClassResult(events, fitted)
    try:
        choice = fit_class(histories, sample, settings)
        checks = diagnose(histories, sample, choice)
        rows = [*fit_rows(choice, checks, len(sample.age)), *observed_rows(sample, choice.selected)]
    except Exception as error:
        return ClassResult(events, _failed(histories, error))
    fitted = replace(fitted, checks=checks)
    if choice.selected:
        fitted = replace(fitted, model=choice.selected.model, process=choice.selected.process)
    return ClassResult([*rows, *events], fitted)


def _failed(histories: Histories, error: Exception) -> Fitted:
    return Fitted(Evidence({}, 0.0), failure=_reason(histories, error))


def advise_one(
    inputs: ClassInputs, horizon: ForecastSettings, seed: int, check: bool = True
) -> ClassResult:
    """Advise one class, and ``check`` its forecast against its last periods.

    If that raises, it gets the status ``failed``, and the rest go on.
    """
    reason = inputs.fitted.failure
    if reason is None:
        try:
            analysis = advise_class(inputs, horizon, seed)
            checks = check_rows(analysis, horizon, seed) if check else ()
            return ClassResult([*plan_rows(analysis), *checks])
        except Exception as error:
            reason = _reason(inputs.histories, error)
    return ClassResult(list(plan_rows(blank_analysis(inputs).stop("failed", reason))))


def _reason(histories: Histories, error: Exception) -> str:
    _log.debug("class %r failed", histories.classes[0], exc_info=True)
    return f"The analysis failed with {type(error).__name__}: {error}"
