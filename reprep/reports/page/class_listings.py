"""The tables within a class's section. Each spans all classes, and the page picks the rows."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.text import figure
from reprep.reports import glossary
from reprep.reports.listing import Listing, ListingColumn, joined, text_where, translated
from reprep.reports.stored_run import Period, StoredRun, as_floats, is_in
from reprep.reports.totals import MEASURES, PeriodForecast, periods_of

_LEAST_WEIGHT = 0.05


def rules(run: StoredRun) -> Listing:
    """Return each class's rules, cheapest first. One that counts resale is not ranked."""
    table = run["policies"].drop_columns("age_limits")
    table = table.sort_by([("comparable", "descending"), ("cost_rate", "ascending")])
    class_index = run.class_index(table)
    ranked = is_in(table["comparable"], True)
    advised = pa.array([row["policy"] for row in run.classes], pa.string()).take(class_index)
    chosen = is_in(pc.equal(table["policy"], advised), True)
    rate = as_floats(table["cost_rate"])
    # The advice is priced under all models, so only the table's own costs compare.
    fair = chosen & ranked & (rate > 0)
    of_advised = np.full(len(run.classes), np.nan)
    of_advised[class_index[fair]] = rate[fair]
    best = of_advised[class_index]
    unbounded = (
        np.isnan(rate) & is_in(table["status"], "ok") & ~is_in(table["outcome"], "no_optimum")
    )
    notes = joined(
        text_where(chosen, "The kind advised."),
        text_where(~ranked, "Counts resale value, so its cost does not compare with the others."),
        text_where(is_in(table["outcome"], "at_bound"), "Held by a limit that you set."),
        table["reason"],
    )
    columns = [
        ListingColumn("Kind of rule", "name", translated(table["policy"], glossary.policy_name)),
        ListingColumn("Its best form", "text", table["rule"]),
        ListingColumn(
            "Cost",
            "number",
            np.where(rate == 0, np.nan, rate),
            run.rate_unit(run.money_unit),
            instead=joined(
                text_where(unbounded, "grows without limit"), text_where(rate == 0, "keeps falling")
            ),
        ),
        ListingColumn(
            "Against the kind advised",
            "change",
            np.where(ranked & ~chosen, rate / best - 1, np.nan),
        ),
        ListingColumn("Note", "text", notes),
    ]
    return Listing(columns, class_index, chosen, fixed=True)


def sensitivity(run: StoredRun) -> Listing:
    """Return the best rule at other prices, and the cost of following the advice all the same."""
    table = run["sensitivity"]
    words = {0.5: "half", 2.0: "twice"}
    factors = table["cost_ratio_factor"].to_pylist()
    cases = [f"Replacement costs {words.get(f) or f'{f:g} times'} as much" for f in factors]
    columns = [
        ListingColumn("Relative to a failure", "name", cases),
        ListingColumn("The best rule would be", "text", table["rule"]),
        ListingColumn("Extra cost of keeping the advice", "change", table["regret"]),
    ]
    return Listing(columns, run.class_index(table), fixed=True)


def model_weights(run: StoredRun) -> Listing:
    """Return the models that the advice rests on, without those of little weight."""
    table = run["model_weights"]
    table = table.filter(as_floats(table["weight"]) >= _LEAST_WEIGHT)
    columns = [
        ListingColumn("Failures", "name", translated(table["failures"], glossary.in_words)),
        ListingColumn("Model", "text", translated(table["model"], glossary.model_name)),
        ListingColumn("Probability", "percent", table["weight"]),
    ]
    note = f"Models under {_LEAST_WEIGHT:.0%} count too, and are in model_weights.parquet."
    return Listing(columns, run.class_index(table), note=note, fixed=True)


def effects(run: StoredRun) -> Listing:
    """Return how each covariate changes the failure rate."""
    table = run["effects"]
    cases = [
        f"{row['level']}, against {row['reference']}"
        if row["level"]
        else f"{figure(row['step'])} more"
        for row in table.select(["level", "reference", "step"]).to_pylist()
    ]
    interval = (table["lower"], table["upper"])
    columns = [
        ListingColumn("Attribute", "name", table["covariate"]),
        ListingColumn("Value", "name", pa.array(cases, pa.string())),
        ListingColumn("Failures", "name", translated(table["failures"], glossary.in_words)),
        ListingColumn("Rate ratio", "number", table["rate_ratio"], "90% interval", 2, interval),
    ]
    return Listing(columns, run.class_index(table), fixed=True)


def models(run: StoredRun) -> Listing:
    """Return the models that were fitted, the selected one first."""
    table = run["fits"].drop_columns("spec")
    table = table.sort_by([("selected", "descending"), ("weight", "descending")])
    columns = [
        ListingColumn("Model", "name", translated(table["model"], glossary.model_name)),
        ListingColumn("Name in the files", "name", table["model"]),
        ListingColumn("Weight of evidence", "percent", table["weight"]),
        ListingColumn("BIC", "tenths", table["bic"], "lower is better"),
        ListingColumn(
            "Note", "text", joined(text_where(table["selected"], "Selected."), table["reason"])
        ),
    ]
    return Listing(columns, run.class_index(table), table["selected"], fixed=True)


def parameters(run: StoredRun) -> Listing:
    """Return the parameters of each class's selected model."""
    fits = run["fits"]
    table = run["parameters"]
    fits = fits.select(["asset_class", "model"]).filter(fits["selected"])
    selected = fits["model"].take(pc.index_in(table["asset_class"], fits["asset_class"]))
    table = table.filter(pc.equal(table["model"], selected))
    interval = (table["lower"], table["upper"])
    names = map(glossary.parameter_name, table["model"].to_pylist(), table["parameter"].to_pylist())
    columns = [
        ListingColumn("Parameter", "name", pa.array(names, pa.string())),
        ListingColumn("Estimate", "number", table["estimate"], "95% interval", interval=interval),
    ]
    return Listing(columns, run.class_index(table), fixed=True)


def checks(run: StoredRun) -> Listing:
    """Return the tests of trend, of goodness of fit and of heterogeneity."""
    table = run["diagnostics"]
    questions = translated(table["check"], lambda c: glossary.CHECKS.get(c) or glossary.in_words(c))
    columns = [
        ListingColumn("Question", "name", questions),
        ListingColumn("Finding", "text", table["detail"]),
        ListingColumn("p-value", "p_value", table["p_value"]),
    ]
    return Listing(columns, run.class_index(table), fixed=True)


def forecasts(run: StoredRun) -> Listing:
    """Return each class's forecast by period."""
    table = run["forecast"]
    means = {name: table[name] for name in MEASURES}
    intervals = {name: (table[f"{name}_lower"], table[f"{name}_upper"]) for name in MEASURES}
    columns = _forecast_columns(periods_of(table, run.unit), means, intervals, run.money_unit)
    note = "Expected values, with 90% intervals in brackets."
    return Listing(columns, run.class_index(table), note=note, fixed=True)


def total_forecast(forecast: PeriodForecast) -> Listing:
    """Return the plant's forecast by period."""
    columns = _forecast_columns(
        forecast.periods, forecast.means, forecast.intervals, forecast.currency
    )
    note = "Expected values, with 90% intervals in brackets."
    if forecast.independent:
        note += " The interval takes the classes as independent and their sum as normal."
    return Listing(columns, note=note, fixed=True)


def _forecast_columns(
    periods: list[Period], means: dict[str, Any], intervals: dict[str, Any], currency: str
) -> list[ListingColumn]:
    heads = {
        "failures": ("Failures", ""),
        "replacements": ("Replacements", ""),
        "cost": ("Spending", currency),
        "unchanged_failures": ("Failures if nothing changes", ""),
        "unchanged_cost": ("Spending if nothing changes", currency),
    }
    return [
        ListingColumn("Period", "name", [period.name for period in periods]),
        *(
            ListingColumn(title, "number", means[name], unit, 2, intervals.get(name))
            for name, (title, unit) in heads.items()
        ),
    ]
