"""Every check of a class, in the order of the report."""

from reprep.inference.diagnostics import goodness, trend
from reprep.inference.diagnostics.compensator import Compensator
from reprep.inference.diagnostics.heterogeneity import heterogeneity
from reprep.inference.diagnostics.result import Diagnostic, not_applicable
from reprep.inference.fitting.choice import Choice
from reprep.inference.fitting.fit import Fit, NoFit, fit_model
from reprep.plant.events import Ending
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample


def diagnose(histories: Histories, sample: Sample, choice: Choice) -> list[Diagnostic]:
    """Return a class's trend tests, its selected model's checks of fit, and its heterogeneity."""
    withdrawn = histories.ending == Ending.REPLACEMENT
    last = histories.asset_lives[1:] - 1
    withdrawn[last] |= histories.retired & (histories.ending[last] == Ending.OPEN)
    checks = [
        trend.laplace(sample, withdrawn, histories.asset),
        trend.mil_hdbk_189(sample, withdrawn),
        trend.lewis_robinson(sample),
    ]
    if choice.selected:
        expected = Compensator(choice.selected)
        checks.append(goodness.time_rescaling(sample, expected))
        checks.append(goodness.age_pattern(sample, expected))
    if sample.only_totals:
        detail = "The log gives totals, and no failure times."
        checks = [not_applicable(check.check, detail) for check in checks]
    if choice.selected is None:
        return checks
    # Models that learn from a unit's own failures would explain a bad actor away.
    by_age = [fit for fit in choice.fits if isinstance(fit, Fit) and fit.model.startswith("nhpp_")]
    design = choice.selected.regression.design
    reference: Fit | NoFit
    if choice.selected.process.takes_overhauls:  # or a unit that had none would stand out
        reference = choice.selected
    elif by_age:
        reference = min(by_age, key=lambda fit: fit.bic)
    else:
        reference = fit_model("nhpp_weibull", sample, design)
    if isinstance(reference, Fit):
        checks.append(heterogeneity(reference, histories))
    return checks
