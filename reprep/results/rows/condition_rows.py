"""The rows that tell of a class's readings: their effects, the limits, and each unit's path."""

import math

import numpy as np

from reprep.advice.class_analysis import ClassAnalysis
from reprep.advice.condition_terms import Gauge, what_is_read
from reprep.futures.watch import Watch
from reprep.inference.condition.effects import Effect
from reprep.inference.condition.stretches import Timeline
from reprep.plant.arrays import offsets_from, owners
from reprep.plant.constants import Z90
from reprep.policies.on_condition import OnCondition
from reprep.results.store.collect import Block, Rows

_IN_A_PATH = 60  # readings of a unit that are stored for drawing
_KINDS = {"repairs": "repairable", "major": "major"}


def _watch_of(analysis: ClassAnalysis) -> Watch | None:
    return analysis.advice.problem.predictor.watch if analysis.advice else None


def _effect_row(effect: Effect, timeline: Timeline) -> Block:
    """Return the rate ratio for a step that can be said in the measurement's own terms."""
    feature, readings = effect.feature, timeline.readings
    what = what_is_read(feature, timeline)
    row: Block = {"covariate": readings.measurements[feature.measurement]}
    if feature.form == "level":
        step = feature.unit
        row |= {"step": step, "reference": f"for each step in {what}"}
    elif feature.form == "log":
        step = math.log(2)
        row["reference"] = f"for each doubling of {what}" + f" plus {feature.least:g}" * bool(
            feature.least
        )
    elif feature.form == "above_zero":
        step = 1.0
        row |= {"level": "above 0", "reference": f"against 0 for {what}"}
    else:
        step = 1.0
        grade = readings.grades[feature.measurement][int(feature.low)]
        row |= {"level": grade, "reference": "against the grades not listed"}
    ratios = np.exp((effect.size + np.array([0, -Z90, Z90]) * effect.error) * step / feature.unit)
    row |= dict(zip(("rate_ratio", "lower", "upper"), ratios.tolist(), strict=True))
    return row | {"failures": _KINDS[effect.stream]}


def condition_rows(analysis: ClassAnalysis) -> Rows:
    """Yield the rows of ``effects``, ``condition_limits`` and ``condition_paths``."""
    if analysis.advice is None or (watch := _watch_of(analysis)) is None:
        return
    timeline, rule = watch.timeline, analysis.advice.rule
    gauge = Gauge(watch.condition, timeline)
    for effect in watch.condition.effects:
        yield "effects", _effect_row(effect, timeline)
    terms = {
        "measurement": gauge.measurement,
        "direction": gauge.direction,
        "mean_of": gauge.mean_of,
    }
    if isinstance(rule, OnCondition):
        for band, age in reversed(list(rule.steps())):
            limit = {"limit": gauge.limit(band), "condition_factor": float(gauge.factors[band])}
            yield "condition_limits", terms | limit | {"age": age, "grades": gauge.grades(band)}
        if math.isfinite(rule.ages[0]):
            yield "condition_limits", terms | {"age": rule.ages[0]}

    assets = analysis.fleet.asset[watch.last_reading[analysis.fleet.asset] >= 0]
    last = watch.last_reading[assets]
    first = np.maximum(np.searchsorted(timeline.life, timeline.life[last]), last + 1 - _IN_A_PATH)
    offsets = offsets_from(last + 1 - first)
    unit = owners(offsets)
    rows = first[unit] + np.arange(len(unit)) - offsets[unit]
    clock, window = (
        timeline.readings.clock[rows],
        timeline.sample.life_windows[timeline.life[rows] + 1] - 1,
    )
    if rows.size:
        yield (
            "condition_paths",
            {
                "asset": analysis.histories.asset[assets][unit],
                "measurement": gauge.measurement,
                "date": clock - 0.5,
                "age": timeline.age_at(window, clock),
                "value": gauge.values(rows),
                "condition_factor": gauge.factors[watch.condition.states(timeline, rows)],
            },
        )


def asset_columns(analysis: ClassAnalysis, actions: Block) -> Block:
    """Return the columns of ``assets`` on each unit's readings; none where they say nothing."""
    if analysis.advice is None or (watch := _watch_of(analysis)) is None:
        return {}
    assets, rule = analysis.fleet.asset, analysis.advice.rule
    gauge, last = Gauge(watch.condition, watch.timeline), watch.last_reading[assets]
    read = last >= 0
    words = np.full(len(assets), None)
    words[read] = gauge.worst_readings(last[read])
    due = np.zeros(len(assets), dtype=bool)
    if isinstance(rule, OnCondition):
        by_reading = (
            rule.deadline(rule.state_of(watch.read, watch.watched)[assets], 0) < rule.ages[0]
        )
        due = (actions["action"] == "replace_now") & read & by_reading
    return {
        "condition_factor": watch.chances[assets] @ gauge.factors,
        "reading_date": np.where(read, watch.timeline.readings.clock[last * read] - 0.5, np.nan),
        "reading": words,
        "stale_reading": watch.stale[assets],
        "due_on_condition": due,
    }
