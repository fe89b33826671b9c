"""The tables of the fitted models."""

from reprep.results.store.tables.declaration import (
    ASSET_CLASS,
    FLAG,
    REAL,
    TEXT,
    TEXTS,
    WHOLE,
    Columns,
    Table,
)

_FAILURES = Columns(TEXT, "failures", "`repairable` or `major`.")

FITS = Table(
    "fits",
    "Each [model](../methods/models.md) tried on each class's own log.",
    ASSET_CLASS,
    Columns(TEXT, "model status reason", "Its name, whether it could be fitted, and any remark."),
    Columns(FLAG, "selected", "It has the lowest BIC."),
    Columns(WHOLE, "failures parameters", "How many it has of each."),
    Columns(REAL, "log_likelihood aic bic weight", "Its scores, and its weight among these fits."),
    Columns(TEXT, "spec", "The model as JSON, for `reprep optimize`."),
)

PARAMETERS = Table(
    "parameters",
    "Each parameter of those fits.",
    ASSET_CLASS,
    Columns(TEXT, "model parameter", "Their names."),
    Columns(REAL, "estimate std_error lower upper", "Its value, standard error and 95% interval."),
    Columns(
        REAL,
        "rate_ratio rate_ratio_lower rate_ratio_upper",
        "A covariate's factor on the failure rate, with a 95% interval.",
    ),
)

MODEL_WEIGHTS = Table(
    "model_weights",
    "The models behind each class's advice, after pooling.",
    ASSET_CLASS,
    _FAILURES,
    Columns(TEXT, "model", "The model's name."),
    Columns(REAL, "weight", "Its posterior probability."),
)

EFFECTS = Table(
    "effects",
    "The effect of each covariate or measurement, after pooling.",
    ASSET_CLASS,
    _FAILURES,
    Columns(TEXT, "covariate level reference", "Its name, and the two levels that are compared."),
    Columns(REAL, "step", "For a number, the rise that is compared."),
    Columns(REAL, "rate_ratio lower upper", "The factor on the failure rate, with a 90% interval."),
)

DIAGNOSTICS = Table(
    "diagnostics",
    "Each [check](../methods/diagnostics.md) of each class.",
    ASSET_CLASS,
    Columns(TEXT, "check", "Its name."),
    Columns(REAL, "statistic p_value", "The test's result."),
    Columns(TEXT, "verdict detail", "The finding, as a code and in words."),
    Columns(TEXTS, "assets", "The assets that stand out."),
)

CURVES = Table(
    "curves",
    "The points of each class's charts.",
    ASSET_CLASS,
    Columns(
        TEXT,
        "curve",
        "`mcf` (mean cumulative failures), `kaplan_meier` or `turnbull` (survival), or `cost_by_` "
        "and a rule's setting.",
    ),
    Columns(REAL, "x value lower upper", "The point, with a 90% interval."),
    Columns(REAL, "fitted", "What the model expects, beside an observed value."),
)
