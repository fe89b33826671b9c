"""The analysis of one class in each stage: pure, and the same wherever it runs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from reprep.advice.advise import priced_plan, question_of, with_advice, with_policies
from reprep.advice.case import Case, blank_plan
from reprep.advice.own_fit import Fitted, fit_class, models_of
from reprep.advice.retiming import Standing, retimed
from reprep.inference.diagnostics.diagnose import diagnose
from reprep.inference.fitting.choice import choose_model
from reprep.inference.pooling.calendar import CalendarFactor
from reprep.inference.pooling.candidates import Observations
from reprep.inference.pooling.evidence import Evidence, evidence_of, reread
from reprep.inference.pooling.families import Family, calendar_of, failure_weights
from reprep.inference.pooling.hierarchy import Belief, pool
from reprep.plant.arrays import by_value
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample, sample_of
from reprep.plant.settings.analysis import ClassSettings, FitSettings, ForecastSettings
from reprep.plant.settings.config import Config
from reprep.results.rows.advice_rows import asset_rows, counted_rows, plan_rows
from reprep.results.rows.delay_rows import delay_rows
from reprep.results.rows.fit_rows import event_rows, fit_rows, observed_rows
from reprep.results.store.collect import Block, Collector
from reprep.running.workers.turns import Steps

_log = logging.getLogger(__name__)


def pooled_classes(histories: Histories, settings: Sequence[ClassSettings]) -> list[bool]:
    """Assets that are known only by their failures would teach the others a wrong rate."""
    pairs = zip(settings, histories.unlisted, strict=True)
    return [own.fit.pool and not unlisted for own, unlisted in pairs]


def _why(name: str, error: Exception) -> str:
    _log.debug("class %r failed", name, exc_info=True)
    return f"The analysis failed with {type(error).__name__}: {error}"


def _weighted(
    one: Histories, sample: Sample, family: Family, own: CalendarFactor | None
) -> Observations:
    return Observations.of(one, sample, family, failure_weights(one, family.calendar, own))


def fit_one(
    one: Histories, settings: FitSettings, family: Family
) -> Steps[tuple[Fitted, list[tuple[str, Block]]]]:
    """A class that raises lends nothing to the others, and gets the status ``failed``."""
    sample, events, fits = sample_of(one), list(event_rows(one)), []
    try:
        for fit in fit_class(one, sample, settings):
            fits.append(fit)
            yield
        choice = choose_model(fits)
        best, checks = choice.selected, diagnose(one, sample, choice)
        yield
        rows = list(fit_rows(choice, checks, len(sample.age)))
        yield
        rows += [*observed_rows(sample, best), *events]
        yield
        own = calendar_of(one, sample, family.calendar)
        seen = _weighted(one, sample, family, own)
        yield
        evidence = evidence_of(seen, models_of(settings, sample), choice.fits)
        evidence = replace(evidence, own_calendar=bool(own and own.evident))
    except Exception as error:
        return Fitted(Evidence({}, 0.0), failure=_why(one.classes[0], error)), events
    model, process = (best.model, best.process) if best else (None, None)
    return Fitted(evidence, model, process, checks), rows


@by_value
def beliefs_of(
    evidence: Mapping[int, Evidence], families: Sequence[Family], pooled: Sequence[bool]
) -> dict[int, list[Belief]]:
    """By the position of each class in ``evidence``."""
    together = sorted(position for position in evidence if pooled[position])
    beliefs: dict[int, list[Belief]] = {}
    for group in [together, *([position] for position in evidence if not pooled[position])]:
        found = pool([evidence[at] for at in group], [families[at] for at in group])
        beliefs |= zip(group, found, strict=True)
    return beliefs


def advise_one(case: Case, horizon: ForecastSettings, seed: int) -> Steps[list[tuple[str, Block]]]:
    """A class that raises gets the status ``failed``, and the rest go on."""
    reason = case.fitted.failure
    if reason is None:
        try:
            plan = priced_plan(case)
            yield
            plan = with_policies(plan, seed)
            yield  # the rest has large arrays, which would crowd the cache
            return list(plan_rows(with_advice(plan, horizon, seed, whole=True)))
        except Exception as error:
            reason = _why(case.histories.classes[0], error)
    return list(plan_rows(blank_plan(case).stop("failed", reason)))


def retime_one(
    case: Case, standing: Standing, horizon: ForecastSettings, seed: int
) -> Steps[list[tuple[str, Block]]]:
    """``case`` has the evidence of its last analysis. A class that raises has no rows."""
    one, family = case.histories, case.family
    try:
        sample, evidence = sample_of(one), case.fitted.evidence
        own = calendar_of(one, sample, family.calendar) if evidence.own_calendar else None
        seen = _weighted(one, sample, family, own)
        yield
        plan = priced_plan(replace(case, fitted=Fitted(reread(evidence, seen))))
        yield
        question = question_of(plan, horizon, seed)
        yield
        plan = retimed(plan, question, standing)
        yield
        return [*asset_rows(plan), *delay_rows(plan)]
    except Exception:
        _log.debug("class %r could not be retimed", one.classes[0], exc_info=True)
        return []


def recount_one(one: Histories, settings: ClassSettings, family: Family) -> list[tuple[str, Block]]:
    """The rows and columns that need no model."""
    plan = priced_plan(Case(one, settings, family, Fitted(Evidence({}, 0.0)), ()))
    return [*event_rows(one), *counted_rows(plan)]


@by_value
def own_fits(histories: Histories, config: Config) -> dict[str, pa.Table]:
    """The tables that need no prices."""
    collector = Collector()
    for position, name in enumerate(histories.classes):
        one = histories.one(position)
        sample, settings = sample_of(one), config.for_class(name, one.machine[0]).fit
        choice = choose_model(list(fit_class(one, sample, settings)))
        collector.add(name, fit_rows(choice, diagnose(one, sample, choice), len(one.age)))
    tables = collector.tables()
    return {name: tables[name] for name in ("fits", "parameters", "diagnostics")}
