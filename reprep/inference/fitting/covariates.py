"""From the register's sizes and covariates to the design matrix of a regression.

The matrix has the shape (assets, 1 + terms). Its first column is the log size, which is an offset:
its effect is fixed at 1. A number is divided by its standard deviation, and a text column becomes
an indicator for each level but its commonest.

A blank number takes its class's mean, and an unknown size the geometric mean. A blank or rare level
counts as the commonest. ``Design.estimable`` leaves out what a class cannot estimate.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.plant.histories import Histories

FEWEST_OF_A_LEVEL = 3  # assets: the effect of a rarer level would be one asset's frailty
MOST_LEVELS = 12  # the commonest; each costs every model a parameter


@dataclass(frozen=True)
class Term:
    """One column: a numeric covariate, or one level of a text one against its commonest."""

    covariate: str
    level: str | None = None
    reference: str | None = None
    unit: float = 1.0  # a number's standard deviation: the column counts in these

    @property
    def name(self) -> str:
        """The covariate's name, with ``=level`` for a level."""
        return self.covariate if self.level is None else f"{self.covariate}={self.level}"

    def values(self, histories: Histories) -> FloatArray:
        """Return the column's value for each asset, with NaN for a blank number."""
        if self == READINGS:
            return np.zeros(len(histories.asset))
        given = histories.attributes[self.covariate]
        return np.asarray(given / self.unit if self.level is None else given == self.level, float)


# The last term of a plant in which readings matter. Its effect, times its unit, is how much more
# they tell of one class than of its family. They change with time, so its own column is 0.
READINGS = Term("(readings)", unit=0.5)


def terms_of(histories: Histories) -> tuple[Term, ...]:
    """Return the terms of all the covariates.

    Blank and rare levels count as the commonest. A column that never varies gives no term.
    """
    terms: list[Term] = []
    for name, given in histories.attributes.items():
        if given.dtype == object:
            counts = Counter(level for level in given if level)
            levels = sorted(counts, key=lambda level: (-counts[level], level))[:MOST_LEVELS]
            common = [level for level in levels[1:] if counts[level] >= FEWEST_OF_A_LEVEL]
            terms += [Term(name, level, levels[0]) for level in common]
        else:
            known = given[~np.isnan(given.astype(float))]
            if len(np.unique(known)) > 1:
                # Sorted, so that the order of the assets leaves no trace even in the rounding.
                terms.append(Term(name, unit=float(np.sort(known).std())))
    return tuple(terms)


def raw_columns(histories: Histories, terms: Sequence[Term]) -> FloatArray:
    """Return a row for each asset: the log of its size, and then each term. Blanks are NaN."""
    return np.column_stack([np.log(histories.size), *(term.values(histories) for term in terms)])


def known_mean(columns: FloatArray, otherwise: Real = 0.0) -> FloatArray:
    """Return each column's mean without its NaNs, or ``otherwise`` where it has only those."""
    known = ~np.isnan(columns)
    mean = np.where(known, columns, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.asarray(np.where(known.any(axis=0), mean, otherwise))


@dataclass(frozen=True, eq=False)
class Design:
    """The design matrix: how each asset differs from a reference whose columns are ``centre``."""

    terms: tuple[Term, ...]
    columns: FloatArray  # as in ``raw_columns``, less the centre
    centre: FloatArray

    @classmethod
    def of(cls, histories: Histories, terms: Sequence[Term], centre: Real = None) -> "Design":
        """Return a class's design. A blank takes the class's mean, which is the default centre."""
        raw = raw_columns(histories, terms)
        mean = known_mean(raw, 0.0 if centre is None else centre)
        centre = mean if centre is None else centre
        return cls(tuple(terms), np.where(np.isnan(raw), mean, raw) - centre, centre)

    @cached_property
    def alike(self) -> bool:
        """Whether every asset is the reference one."""
        return not np.any(np.abs(self.columns) > 1e-12)

    def factor(self, effects: FloatArray) -> Real:
        """Return each asset's intensity over the reference's: (rows, assets), or 1.0 if alike.

        ``effects`` has the shape (terms, rows, 1).
        """
        if self.alike:
            return 1.0
        size = np.ones((effects.shape[1], 1))  # whose effect is fixed
        log_factor = np.concatenate([size, effects[..., 0].T], axis=1) @ self.columns.T
        return np.exp(log_factor.clip(-50.0, 50.0))

    def estimable(self, failures: Real) -> tuple["Design", dict[Term, str]]:
        """Return the design without the terms that cannot be estimated, and why each went.

        ``failures`` holds each asset's number of them.
        """
        kept = [0]
        dropped = {}
        for column, term in enumerate(self.terms, 1):
            values = self.columns[:, column]
            if np.ptp(values) < 1e-9:
                dropped[term] = "is the same for every asset"
            elif np.linalg.matrix_rank(self.columns[:, [*kept[1:], column]], 1e-7) < len(kept):
                dropped[term] = "repeats what the covariates before it say"
            elif _is_separated(values, values[failures > 0], term):
                dropped[term] = "has failures on one side only"
            else:
                kept.append(column)
        terms = tuple(term for term in self.terms if term not in dropped)
        return Design(terms, self.columns[:, kept], self.centre[kept]), dropped


def _is_separated(values: FloatArray, failed: FloatArray, term: Term) -> bool:
    """Return whether every failure lies at one end of a column, so its effect has no bound."""
    if term.level:
        return not (np.any(failed > 0) and np.any(failed < 0))
    return bool(np.all(failed == values.min()) or np.all(failed == values.max()))


def treatments(histories: Histories, terms: Sequence[Term]) -> Iterator[str]:
    """Yield a sentence on each column of a class with blank or rare values: how they were taken."""
    unknown = int(np.isnan(histories.size).sum())
    if unknown:
        yield f"{unknown:,} unknown sizes are taken as typical of the class."
    for name, given in histories.attributes.items():
        of_column = [term for term in terms if term.covariate == name]
        if not of_column:
            yield f"{name} is not used: it hardly varies."
        elif given.dtype == object:
            reference = of_column[0].reference
            named = {reference, *(term.level for term in of_column)}
            others = sum(level not in named for level in given)
            if others:
                yield f'{others:,} blank or rare values of {name} count as "{reference}".'
        else:
            blank = int(np.isnan(given.astype(float)).sum())
            if blank:
                yield f"{blank:,} blank values of {name} are taken as the class's mean."
