"""A class's own maximum-likelihood fits, compared by BIC.

The advice does not hang on this choice: it weighs all the models, in ``pooling``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scipy.special import softmax

from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.fit import Fit, NoFit, fit_model
from reprep.models.registry import MODELS
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class Choice:
    fits: Sequence[Fit | NoFit]
    weights: dict[str, float]  # of evidence, over all fitted models
    selected: Fit | None


def fits_of(sample: Sample, design: Design, models: Sequence[str]) -> Iterator[Fit | NoFit]:
    design, dropped = design.estimable(sample.failures_by_asset)
    note = " ".join(f"{term.name} is left out: it {why}." for term, why in dropped.items())
    found: dict[str | None, Fit | NoFit] = {}
    for model in models:
        found[model] = fit_model(model, sample, design, note, found.get(MODELS[model].twin))
        yield found[model]


def choose_model(fits: Sequence[Fit | NoFit]) -> Choice:
    """Select the one with the lowest BIC."""
    fitted = [fit for fit in fits if isinstance(fit, Fit)]
    if not fitted:
        return Choice(fits, {}, None)
    weights = softmax([-fit.bic / 2 for fit in fitted])
    lowest = min(fit.bic for fit in fitted)
    # Models that coincide tie, and the first listed wins in any time unit.
    selected = next(fit for fit in fitted if fit.bic < lowest + 1e-6)
    return Choice(fits, {f.model: float(w) for f, w in zip(fitted, weights, strict=True)}, selected)
