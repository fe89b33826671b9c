"""The advise stage: each class's rule, its assets' actions and its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import pyarrow as pa

from reprep.plant.age_units import AgeUnit
from reprep.results.changes.incumbents import Incumbents, find_incumbents
from reprep.results.changes.previous import Previous
from reprep.results.names import with_names
from reprep.results.store.collect import Tables
from reprep.results.store.integrity import DamagedRunError
from reprep.running.analysis import advise_one
from reprep.running.joining import join
from reprep.running.reuse.encoding import fingerprint
from reprep.running.reuse.stored import Reusable, stored_advice_rows, stored_check_rows
from reprep.running.stages.pool import PooledPlant, advice_inputs
from reprep.running.workers.batches import Job
from reprep.running.workers.workers import Workers


@dataclass(frozen=True, eq=False)
class AdvisedPlant:
    """The tables of all the classes, and what the next run will need to follow this one."""

    tables: Tables
    previous: Previous | None
    passed_over: Sequence[DamagedRunError]
    reused: int  # the number of classes whose advice was taken from ``previous``
    incumbents: Incumbents  # the standing orders that the advice started from
    reusable: Reusable

    def named(self, names: pa.Table) -> "AdvisedPlant":
        """Return the plant with the register's names in ``assets``, whether reused or not."""
        assets = with_names(self.tables["assets"], names)
        return replace(self, tables=self.tables | {"assets": assets})


def advise(
    pooled: PooledPlant, workers: Workers, only: Sequence[str] | None = None
) -> AdvisedPlant:
    """Advise every class, or ``only`` some, unless the previous run did so from the same inputs."""
    plant = pooled.fitted.plant
    names = list(only or plant.classes)
    fingerprints = _fingerprints(pooled)
    labels = {name: AgeUnit.of(each.histories).label for name, each in plant.classes.items()}
    incumbents = find_incumbents(plant.previous, plant.config, fingerprints, labels)
    # Standing orders are an input too, so advice is stored under a hash that covers them.
    keys = {
        name: fingerprint(fingerprints[name], [incumbents[tie] for tie in plant.classes[name].tied])
        for name in names
    }

    check_keys = {name: _check_fingerprint(pooled, name) for name in names}

    by_class = advice_inputs(pooled, incumbents)
    reused = []
    checked = []  # the classes that are advised again, but whose forecast checks still hold
    jobs = []
    for name in names:
        if keys[name] in plant.reusable.recommendations:
            reused.append(plant.reusable.recommendations[keys[name]])
        else:
            check = check_keys[name] not in plant.reusable.checks
            if not check:
                checked.append(name)
            config = plant.config
            work = partial(advise_one, by_class[name], config.forecast, config.seed, check)
            jobs.append(Job(name, len(by_class[name].histories.asset), work))
    rows = [result.tables for result in workers.analyse("Advising classes", jobs)]
    workers.release()  # joining copies every row, and needs the room
    if plant.previous and reused:
        rows.append(stored_advice_rows(plant.previous, reused))
    if plant.previous and checked:
        still_forecast = _with_a_forecast(rows).intersection(checked)
        rows.append(stored_check_rows(plant.previous, list(still_forecast)))
    tables = join([*pooled.fitted.rows, *rows], names)
    stamps = pa.array([fingerprints[name] for name in names], pa.string())
    column = tables["classes"].column_names.index("fingerprint")
    tables["classes"] = tables["classes"].set_column(column, "fingerprint", stamps)

    # What has failed is not handed on, so that the next run tries it again.
    reusable = Reusable(
        fits={
            asset_class.fit_fingerprint: pooled.fitted.fits[name]
            for name, asset_class in plant.classes.items()
            if pooled.fitted.fits[name].failure is None
        },
        recommendations={
            keys[row["asset_class"]]: row
            for row in tables["recommendations"].to_pylist()
            if row["status"] != "failed"
        },
        checks=frozenset(check_keys[name] for name in _with_a_forecast([tables])),
    )
    return AdvisedPlant(
        tables, plant.previous, plant.passed_over, len(reused), incumbents, reusable
    )


def _with_a_forecast(parts: Sequence[Tables]) -> set[str]:
    forecasts = [part["forecast"] for part in parts if "forecast" in part]
    return {name for rows in forecasts for name in rows["asset_class"].unique().to_pylist()}


def _check_fingerprint(pooled: PooledPlant, name: str) -> str:
    """Return a hash of all that a class's forecast checks are made from, which is no price."""
    config = pooled.fitted.plant.config
    return fingerprint(
        name, pooled.fingerprints[name], config.forecast.model_dump_json(), config.seed
    )


def _fingerprints(pooled: PooledPlant) -> dict[str, str]:
    """Return a hash of all that each class's advice is made from, except its standing orders."""
    plant = pooled.fitted.plant
    inputs = {
        name: (
            pooled.fingerprints[name],
            asset_class.histories.digest(),
            asset_class.settings.model_dump_json(),
            asset_class.successor,
            asset_class.store,
        )
        for name, asset_class in plant.classes.items()
    }
    shared = (plant.config.forecast.model_dump_json(), plant.config.seed)
    return {
        name: fingerprint(name, [inputs[tie] for tie in asset_class.tied], shared)
        for name, asset_class in plant.classes.items()
    }
