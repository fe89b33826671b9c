"""``reprep fit``: each class's own maximum-likelihood fits, with no pooling and no prices."""

import pandas as pd

from reprep.inference.class_fit import fit_class
from reprep.inference.diagnostics.diagnose import diagnose
from reprep.inference.fitting.screening import screen_columns
from reprep.plant.arrays import by_value
from reprep.plant.sample import sample_of
from reprep.results.rows.fit_rows import fit_rows
from reprep.results.store.collect import tables_of
from reprep.results.store.schemas import CLASS_SCHEMAS
from reprep.running.stages.read import Request, read_unpriced


@by_value
def own_fits(request: Request) -> dict[str, pd.DataFrame]:
    """Return the fits, their parameters, their checks, and the screening of the register."""
    reading = read_unpriced(request)
    histories = reading.histories
    rows = {}
    for position, name in enumerate(histories.classes):
        request.progress("Fitting classes", position, len(histories.classes))
        of_class = histories.one(position)
        sample = sample_of(of_class)
        settings = request.config.for_class(name, of_class.machine[0]).fit
        choice = fit_class(of_class, sample, settings)
        checks = diagnose(of_class, sample, choice)
        rows[name] = list(fit_rows(choice, checks, len(sample.age)))
    tables = tables_of(rows)
    frames = {
        name: tables.get(name, CLASS_SCHEMAS[name].empty_table()).drop_columns("run_id").to_pandas()
        for name in ("fits", "parameters", "diagnostics")
    }
    request.progress("Screening the register's columns")
    return frames | {"screening": screen_columns(histories, reading.other_columns())}
