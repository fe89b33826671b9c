"""What a class's log says by itself: its fits, their checks, and the papers' optima for them."""

from collections.abc import Sequence
from dataclasses import dataclass

from reprep.inference.diagnostics.result import Diagnostic
from reprep.inference.fitting.choice import fit_models
from reprep.inference.fitting.covariates import Design, terms_of
from reprep.inference.fitting.fit import Fit, NoFit
from reprep.inference.pooling.evidence import Evidence
from reprep.models.process import Process
from reprep.models.registry import DEFAULT_MODELS, MODELS
from reprep.plant.errors import NotApplicableError
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample
from reprep.plant.settings.analysis import FitSettings
from reprep.policies.exact.engine import Engine
from reprep.policies.registry import POLICIES, engine_for
from reprep.policies.terms import Costs, Decision, Options


@dataclass(frozen=True)
class Fitted:
    """What fitting hands on to pooling and to the advice."""

    evidence: Evidence
    model: str | None = None  # the selected one
    process: Process | None = None
    checks: Sequence[Diagnostic] = ()
    failure: str | None = None  # why fitting raised, if it did


@dataclass(frozen=True)
class Refusal:
    policy: str
    reason: str


@dataclass(frozen=True)
class Compared:
    model: str
    engine: Engine
    results: Sequence[Decision | Refusal]


def models_of(settings: FitSettings, sample: Sample) -> tuple[str, ...]:
    """Those that are named; else the default ones, or for totals alone their constant rates."""
    if not settings.models and sample.only_totals:
        return tuple(name for name in DEFAULT_MODELS if MODELS[name].driver == "chance")
    return tuple(dict.fromkeys(settings.models or DEFAULT_MODELS))


def fit_class(histories: Histories, sample: Sample, settings: FitSettings) -> list[Fit | NoFit]:
    """Return each model's fit. This needs no prices, and no other class."""
    return fit_models(
        sample, Design.of(histories, terms_of(histories)), models_of(settings, sample)
    )


def compare_policies(
    fitted: Fitted, costs: Costs, options: Options, allowed: Sequence[str] | None, seed: int
) -> Compared | None:
    """Each policy's optimum if the selected model were the truth."""
    if fitted.model is None or fitted.process is None:
        return None
    engine = engine_for(fitted.process, costs, seed, working_time=True)
    results: list[Decision | Refusal] = []
    for name, policy in POLICIES.items():
        if allowed is None or name in allowed:
            try:
                results.append(policy.optimise(engine, options))
            except NotApplicableError as refusal:
                results += [Refusal(name, str(refusal))] * (allowed is not None)
    return Compared(fitted.model, engine, results)
