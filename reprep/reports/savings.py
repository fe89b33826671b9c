"""The plant's yearly saving, with its interval, and what the plan's limits take from it."""

import numpy as np
import pyarrow as pa

from reprep.plant.constants import YEAR
from reprep.reports.stored_plan import StoredPlan
from reprep.reports.stored_run import StoredRun, as_floats
from reprep.reports.totals import known_savings


def total_saving(run: StoredRun) -> tuple[float, tuple[float, float] | None]:
    """Return the sum of the known savings, and its 90% interval if the classes have theirs.

    Classes of one family learn from each other and so err together: their margins are added.
    Those of different families are added in squares. Classes with no family count as one.
    """
    savings = known_savings(run)
    known = ~np.isnan(savings)
    total = float(savings[known].sum())
    _, family = np.unique([row["family"] or "" for row in run.classes], return_inverse=True)
    margins = (
        (run.of_classes(f"yearly_saving_{end}") - savings)[known] for end in ("lower", "upper")
    )
    below, above = (float(np.linalg.norm(np.bincount(family[known], m))) for m in margins)
    return total, None if np.isnan(below + above) else (total - below, total + above)


def limits_a_year(plan: StoredPlan) -> float | None:
    """Return the plan's cost of delay as an equivalent annual cost, like the saving.

    That is its present value over the continuous annuity (1 - exp(-δ n)) / δ, for n years at the
    force of interest δ. None unless both cover the same years, in one currency and at one rate.
    """
    run = plan.run
    years = len(plan.years)
    rates = np.unique(np.nan_to_num(run.of_classes("discount_rate")[run.advised]))
    first, last = (
        as_floats(run["forecast"][n].cast(pa.int32())) for n in ("start_date", "end_date")
    )
    if len(rates) != 1 or not len(first) or plan.currency != run.currency:
        return None
    if not abs((last.max() - first.min()) / YEAR - years) < 0.05:
        return None
    force = np.log1p(rates[0])
    annuity = -np.expm1(-force * years) / force if force else years
    return float(plan.summary["delay_cost"] / annuity)
