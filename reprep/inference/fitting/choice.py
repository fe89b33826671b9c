"""A class's own maximum-likelihood fits, compared by BIC (Schwarz, 1978).

With ``k`` parameters and ``n`` failures, ``BIC = k·ln n - 2·ln L``. A model's weight is in
proportion to ``exp(-BIC / 2)``. The advice does not hang on this choice: it averages over all the
models, in ``pooling``.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import softmax

from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.fit import Fit, NoFit, fit_model
from reprep.models.registry import MODELS
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class Choice:
    """A class's fits, with their weights and the one that is selected."""

    fits: Sequence[Fit | NoFit]
    weights: dict[str, float]  # by BIC, for the models that could be fitted
    selected: Fit | None


def fit_models(sample: Sample, design: Design, models: Sequence[str]) -> list[Fit | NoFit]:
    """Return each model's fit, without the covariates that this class alone cannot estimate."""
    design, dropped = design.estimable(sample.failures_by_asset)
    note = " ".join(f"{term.name} is left out: it {why}." for term, why in dropped.items())
    fits: dict[str | None, Fit | NoFit] = {}
    for model in models:
        fits[model] = fit_model(model, sample, design, note, fits.get(MODELS[model].twin))
    return list(fits.values())


def choose_model(fits: Sequence[Fit | NoFit]) -> Choice:
    """Return the fits with their weights, and select the one with the lowest BIC."""
    fitted = [fit for fit in fits if isinstance(fit, Fit)]
    if not fitted:
        return Choice(fits, {}, None)
    weights = softmax([-fit.bic / 2 for fit in fitted])
    lowest = min(fit.bic for fit in fitted)
    # Models that coincide tie, and the first listed wins in any time unit.
    selected = next(fit for fit in fitted if fit.bic < lowest + 1e-6)
    by_model = {fit.model: float(weight) for fit, weight in zip(fitted, weights, strict=True)}
    return Choice(fits, by_model, selected)
