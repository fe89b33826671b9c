"""Which of the register's other columns seem to change the failure rate? None is used unasked.

Each column is added alone to an Andersen-Gill regression on the size and the covariates in use, and
gets a robust score test. The p-values are adjusted for the false discovery rate (Benjamini and
Hochberg, 1995). Only a column that passes is fitted, for its rate ratios.

Tests and intervals are clustered by asset, so that one bad actor cannot make a column significant.
Constants, dates, identifiers and free text are skipped, as are assets that the register lacks.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy import special, stats

from reprep.inference.fitting.andersen_gill import AndersenGill
from reprep.inference.fitting.covariates import MOST_LEVELS, Design, Term, raw_columns, terms_of
from reprep.plant.arrays import FloatArray, IntArray, TextArray, owners
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample, sample_of

Values = FloatArray | TextArray  # a column of the register, by asset

_FALSE_DISCOVERIES = 0.05  # the share of listed columns that may be noise
_FEWEST_FAILURES = 10  # in the plant: the score test needs a large sample
# A larger plant is sampled, because lifelines passes over every spell for each failure.
_MOST_FAILURES = 600
_MOST_ASSETS = 8_000
_FEWEST_ASSETS = 60  # that a sample keeps, since assets are the units of evidence

_DATE = re.compile(r"\s*(\d{1,4}([-/. ])(\d{1,2}|[A-Za-z]{3,9})\2\d{1,4}|\d{4}-\d\d\s*$)")
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(date|datum))|Date|DATE")
_KEY_NAME = re.compile(r"(ID|Id|(?i:(?<![a-z])(id|no|nr|key)|number|code|serial|#))\.?$")


@dataclass(frozen=True)
class Finding:
    """A column, or one level of a column that seems to matter."""

    column: str
    verdict: str  # seems_to_matter, no_evidence or skipped
    p_value: float = np.nan  # the column's, adjusted for the false discovery rate
    level: str | None = None
    reference: str | None = None
    per: float = np.nan  # the rise in a number that the rate ratio is for
    rate_ratio: float = np.nan
    rate_ratio_lower: float = np.nan
    rate_ratio_upper: float = np.nan
    setting: str | None = None  # the line for [assets]
    detail: str | None = None


def _why_skipped(name: str, values: Values) -> str | None:
    """Return why a column cannot be a covariate, or None if it can."""
    text = values.dtype == object
    known = values[values != ""] if text else values[~np.isnan(values.astype(float))]
    counts = Counter(known.tolist())
    if len(counts) < 2:
        return "It never varies."
    if _DATE_NAME.search(name) or (
        text and sum(n for level, n in counts.items() if _DATE.match(level)) > len(known) / 2
    ):
        return "It holds dates."
    if text:
        common = sum(n for _, n in counts.most_common(MOST_LEVELS) if n > 1)
        return "It holds identifiers or free text." if common < len(known) / 2 else None
    if len(counts) > MOST_LEVELS and not np.any(known % 1):
        numbered = len(counts) == len(known) and np.ptp(known) < 1.2 * len(known)
        if numbered or _KEY_NAME.search(name):
            return "It holds identifiers."
    return None


class _Screen:
    """The assets that are compared, and the regression on what the configuration uses already."""

    def __init__(self, histories: Histories, sample: Sample, assets: IntArray) -> None:
        self._histories = histories
        self._assets = assets
        stratum = owners(histories.class_assets)
        self._stratum = stratum[assets]
        self._failures = sample.failures_by_asset[assets]
        self._cox = AndersenGill(sample, stratum, assets)
        # Size is a column like any other here, since lifelines takes no offset.
        terms = (Term("size"), *terms_of(histories))
        columns = self._within_classes(raw_columns(histories, terms[1:]))
        self._terms, self._columns = self._estimable(terms, columns)
        effects = self._cox.effects(self._columns)
        self.usable = effects is not None
        self._effects = np.zeros(0) if effects is None else effects

    def _within_classes(self, columns: FloatArray) -> FloatArray:
        """Return the columns less each class's mean, which a blank takes."""
        table = pd.DataFrame(columns[self._assets])
        return np.asarray((table - table.groupby(self._stratum).transform("mean")).fillna(0.0))

    def _estimable(
        self, terms: Sequence[Term], columns: FloatArray
    ) -> tuple[tuple[Term, ...], FloatArray]:
        design = Design(tuple(terms), np.insert(columns, 0, 0.0, axis=1), np.zeros(len(terms) + 1))
        design, _ = design.estimable(self._failures)
        return design.terms, design.columns[:, 1:]

    def adding(self, name: str, values: Values) -> tuple[Sequence[Term], FloatArray]:
        """Return the terms that a column adds, and the regression's columns with theirs last."""
        with_it = replace(self._histories, attributes={name: values})
        terms = terms_of(with_it)
        added = self._within_classes(raw_columns(with_it, terms)[:, 1:])
        terms, columns = self._estimable((*self._terms, *terms), np.hstack([self._columns, added]))
        return terms[len(self._terms) :], columns

    def p_value(self, columns: FloatArray) -> float:
        """Return the robust score test of the most telling added term, with Bonferroni's bound.

        A rare level's robust variance is unreliable, so the model-based one is its floor.
        """
        used = len(self._terms)
        added = columns.shape[1] - used
        scores, information = self._cox.scores(columns, np.append(self._effects, np.zeros(added)))
        overlap = np.linalg.pinv(information[:used, :used]) @ information[:used, used:]
        efficient = scores[:, used:] - scores[:, :used] @ overlap
        floor = np.diag(information[used:, used:] - information[used:, :used] @ overlap)
        variance = np.maximum((efficient**2).sum(axis=0), floor)
        z = efficient.sum(axis=0) / np.sqrt(variance.clip(1e-9))
        return min(1.0, float(2 * added * special.ndtr(-np.abs(z).max())))

    def ratios(
        self, finding: Finding, terms: Sequence[Term], columns: FloatArray
    ) -> Iterator[Finding]:
        """Yield the finding for each added term, with its rate ratio and 95% interval."""
        effects = self._cox.effects(columns)
        if effects is None:
            yield finding
            return
        scores, information = self._cox.scores(columns, effects)
        inverse = np.linalg.pinv(information)
        variance = np.maximum(((scores @ inverse) ** 2).sum(axis=0), np.diag(inverse))
        freedom = max(np.count_nonzero(self._failures) - len(effects), 1)
        margin = special.stdtrit(freedom, 0.975) * np.sqrt(variance)
        for at, term in enumerate(terms, len(self._terms)):
            per = 10 ** np.floor(np.log10(term.unit))
            logs = (effects[at] + margin[at] * np.array([0, -1, 1])) * per / term.unit
            ratio, lower, upper = np.exp(np.minimum(logs, 700))
            yield replace(
                finding,
                level=term.level,
                reference=term.reference,
                per=np.nan if term.level else per,
                rate_ratio=ratio,
                rate_ratio_lower=lower,
                rate_ratio_upper=upper,
            )


def _compared(histories: Histories, sample: Sample) -> tuple[IntArray, str | None]:
    """Return the registered assets, or a random sample of them with a sentence that says so."""
    assets = np.flatnonzero(~histories.unlisted[owners(histories.class_assets)])
    # Whole classes are drawn where they are small, since assets are compared within a class.
    rng = np.random.default_rng(0)
    stratum = owners(histories.class_assets)[assets]
    small = np.diff(histories.class_assets)[stratum] <= _FEWEST_ASSETS
    lots = np.where(small, rng.random(len(histories.classes))[stratum], rng.random(len(assets)))
    order = assets[np.argsort(lots, kind="stable")]
    failures = np.cumsum(sample.failures_by_asset[order])
    size = int(np.clip(np.searchsorted(failures, _MOST_FAILURES), _FEWEST_ASSETS, _MOST_ASSETS))
    if size >= 0.8 * len(assets):
        return assets, None
    return np.sort(order[:size]), (
        f"Screened on a random sample of {size:,} of the {len(assets):,} assets, "
        f"with {failures[size - 1]:,} failures."
    )


def _findings(histories: Histories, columns: Mapping[str, Values]) -> Iterator[Finding]:
    skipped = {name: _why_skipped(name, values) for name, values in columns.items()}
    yield from (Finding(name, "skipped", detail=why) for name, why in skipped.items() if why)
    names = [name for name in columns if not skipped[name]]
    if not names:
        return
    sample = sample_of(histories)
    assets, sampled = _compared(histories, sample)
    enough = sample.failures_by_asset[assets].sum() >= _FEWEST_FAILURES
    screen = _Screen(histories, sample, assets) if enough else None
    if screen is None or not screen.usable:
        yield from (Finding(n, "skipped", detail="There are too few failures.") for n in names)
        return
    tested = {}
    for name in names:
        terms, design = screen.adding(name, columns[name])
        if terms:
            tested[name] = (screen.p_value(design), terms, design)
        else:
            why = "It says too little beyond the class, the size and the covariates in use."
            yield Finding(name, "skipped", detail=why)
    adjusted = stats.false_discovery_control([p for p, _, _ in tested.values()]) if tested else ()
    for (name, (_, terms, design)), p_value in zip(tested.items(), adjusted, strict=True):
        if p_value > _FALSE_DISCOVERIES:
            yield Finding(name, "no_evidence", p_value, detail=sampled)
            continue
        setting = f"covariates = {json.dumps([*histories.attributes, name], ensure_ascii=False)}"
        finding = Finding(name, "seems_to_matter", p_value, setting=setting, detail=sampled)
        yield from screen.ratios(finding, terms, design)


def screen_columns(histories: Histories, columns: Mapping[str, Values]) -> pd.DataFrame:
    """Return a table of ``Finding`` for the register's ``columns``, the strongest first."""
    with np.errstate(all="ignore"):
        rows = [asdict(finding) for finding in _findings(histories, columns)]
    table = pd.DataFrame(rows, columns=[field.name for field in fields(Finding)])
    return table.sort_values("p_value", kind="stable", ignore_index=True)
