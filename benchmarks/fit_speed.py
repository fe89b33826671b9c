"""The ``fits`` part of benchmarks/speed.py: single models, beside the peers' fits of them."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from timing import ASSETS, PEER_SAMPLE, best_of, show, water_mains

import reprep
from reprep.inference.fitting.covariates import Design, terms_of
from reprep.inference.fitting.fit import fit_model
from reprep.logs.reading import read_log
from reprep.plant.histories import Histories
from reprep.plant.sample import sample_of
from reprep.plant.settings.loading import load_config

REPLACEMENT, REPAIR = 800.0, 100.0
FEWEST_BREAKS = 30  # in a material of the water mains, for its frailty fit to be timed


def power_law_log(classes: int, assets: int, events: int) -> pd.DataFrame:
    """Each class has ``events`` failures, under a power law with a shape from 1.5 to 3."""
    rng = np.random.default_rng(0)
    shape = rng.uniform(1.5, 3, classes).repeat(assets)
    window = rng.uniform(5, 10, classes * assets)
    weights = (window**shape).reshape(classes, assets)
    counts = rng.multinomial(events, weights / weights.sum(axis=1, keepdims=True)).ravel()
    failed = np.arange(len(counts)).repeat(counts)
    asset = np.append(failed, np.arange(len(counts)))
    log = pd.DataFrame(
        {
            "asset_class": asset // assets,
            "asset": asset,
            "time": np.append(
                window[failed] * rng.random(len(failed)) ** (1 / shape[failed]), window
            ),
            "event": np.where(np.arange(len(asset)) < len(failed), "failure", "end"),
        }
    )
    log = log.sort_values(["asset", "time"], ignore_index=True)
    return log.astype(dict.fromkeys(["asset_class", "asset", "event"], "category"))


def as_read_from_csv(log: pd.DataFrame) -> pd.DataFrame:
    """With text for names, and in the order of time, as an export has them."""
    named = log.assign(
        asset_class=log.asset_class.cat.rename_categories("class {:04}".format),
        asset=log.asset.cat.rename_categories("P-{:06}".format),
    )
    return pd.read_csv(io.StringIO(named.sort_values("time").to_csv(index=False)))


def sample_of_classes(log: pd.DataFrame) -> list[peers.Arrays]:
    first = log[log.asset_class.cat.codes < PEER_SAMPLE]
    return [peers.Arrays.of(own) for _, own in first.groupby("asset_class", observed=True)]


def power_law(name: str, log: pd.DataFrame) -> None:
    def ours(table: pd.DataFrame) -> pd.DataFrame:
        return reprep.power_law(table, replacement_cost=REPLACEMENT, repair_cost=REPAIR)

    seconds, table = best_of(15, lambda: ours(log))
    as_text = as_read_from_csv(log)
    from_text, again = best_of(7, lambda: ours(as_text))
    again = again.sort_values("asset_class")
    assert np.allclose(again["shape"], table["shape"], rtol=1e-9)
    sample, theirs = sample_of_classes(log), {}
    confirmed = np.zeros(len(sample), dtype=bool)
    for peer in (peers.surpyval_age, peers.relife_age):
        took, answers = best_of(3, lambda p=peer: [p(own, REPLACEMENT, REPAIR) for own in sample])
        agrees = np.isclose(answers, table[["shape", "age"]][: len(sample)], rtol=2e-3).all(axis=1)
        confirmed |= agrees
        if not agrees.all():
            print(f"       {peer.__name__} differs on {np.sum(~agrees)} of {len(sample)} classes")
        theirs[peer.__name__.removesuffix("_age")] = took * len(table) / len(sample)
    assert confirmed.all(), "no peer confirms some of the answers"
    fastest = min(theirs.values())
    alone = best_of(3, lambda: [peers.surpyval_power_law(own) for own in sample])[0]
    theirs["surpyval's fit alone"] = alone * len(table) / len(sample)
    listed = ", ".join(f"{peer} {1e3 * took:,.1f} ms" for peer, took in theirs.items())
    figure = (
        f"{1e3 * seconds:.2f} ms against {listed}: {fastest / seconds:.0f} times "
        f"(from text columns {1e3 * from_text:.1f} ms: {fastest / from_text:.0f} times)"
    )
    show(f"power law, {name}", figure, fastest >= 10 * seconds)


def kijima(log: pd.DataFrame) -> None:
    config = {"fit": {"models": ["kijima1", "kijima2"]}}
    seconds, result = best_of(1, lambda: reprep.fit(config, log=log).fits)
    sample = sample_of_classes(log)
    took, theirs = best_of(1, lambda: [peers.surpyval_kijima(own) for own in sample])
    took *= 2000 / len(sample)
    ours = result.pivot(index="asset_class", columns="model", values="log_likelihood")
    likelihood, q = np.moveaxis(np.array(theirs), -1, 0)
    # SurPyval also allows q above 1. Its fit at q = 1, the power law, is then the one to reach.
    at_one = np.array([[peers.surpyval_power_law(own).log_likelihood] for own in sample])
    ours = ours.loc[[str(number) for number in range(len(sample))]].to_numpy()
    gain = ours - np.where(q <= 1, likelihood, at_one)
    figure = (
        f"{seconds:.1f} s against {took:.0f} s: {took / seconds:.0f} times; log-likelihoods differ "
        f"by {gain.min():+.1e} to {gain.max():+.1e}, with q <= 1 in {np.sum(q <= 1)} of {q.size}"
    )
    show("Kijima I and II, 2,000 classes", figure, took >= 10 * seconds and gain.min() > -1e-6)


def pipes_as_arrays(material: Histories) -> peers.Regressed:
    """SurPyval takes no offset, so the log of a pipe's length is a covariate on both sides."""
    sample, columns = sample_of(material), Design.of(material, terms_of(material)).columns
    window = np.append(sample.failure_window, np.flatnonzero(sample.exit > sample.entry))
    age = np.append(sample.age, sample.exit[window[len(sample.age) :]])
    order = np.lexsort((age, window))
    ended, window = (order >= len(sample.age)).astype(int), window[order]
    data = peers.Arrays(age[order], sample.asset[window], ended)
    entry = sample.entry * (1 - 1e-13)  # it refuses a break on the first day of the log
    return peers.Regressed(data, entry[window], columns[data.asset, 1:])


def frailty(config: Path) -> None:
    """One gamma frailty, a power law, left truncation and two covariates, with standard errors."""
    settings = load_config(config)
    mains = read_log(settings.log, settings.assets).histories
    attributes = mains.attributes | {"log_length": np.log(mains.size)}
    mains = replace(mains, size=np.ones(len(mains.size)), attributes=attributes)
    materials = [mains.one(position) for position in range(len(mains.classes))]
    materials = [own for own in materials if len(own.age) >= FEWEST_BREAKS]

    def ours(material: Histories) -> float:
        design = Design.of(material, terms_of(material))
        # A copy, or a repeat would find its sample and its starting point already worked out.
        with np.errstate(all="ignore"):
            fit = fit_model("frailty_weibull", sample_of(replace(material)), design)
            fit.estimates()
        return fit.log_likelihood

    seconds, found = best_of(5, lambda: [ours(own) for own in materials])
    arrays = [pipes_as_arrays(own) for own in materials]
    took, theirs = best_of(2, lambda: [peers.surpyval_frailty(own) for own in arrays])
    gain = np.subtract(found, theirs)
    pipes = sum(len(own.asset) for own in materials)
    figure = (
        f"{seconds:.2f} s against {took:.1f} s: {took / seconds:.0f} times; log-likelihoods differ "
        f"by {gain.min():+.1e} to {gain.max():+.1e}"
    )
    name = f"frailty with covariates, {pipes:,} water mains in {len(materials)} classes"
    show(name, figure, took >= 10 * seconds and gain.min() > -1e-6)


def fits(_: Path) -> None:
    power_law("100,000 events", power_law_log(1, 1000, 100_000))
    log = power_law_log(2000, ASSETS, 500)
    power_law("2,000 classes of 500 events", log)
    kijima(log)
    if mains := water_mains():
        frailty(mains)
