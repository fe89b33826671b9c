"""Refusing, before any work, the settings that could not give an answer for this log."""

import numpy as np

from reprep.advice.class_analysis import options_for
from reprep.advice.prices import check_prices
from reprep.models.registry import MODELS
from reprep.plant.errors import InputError, NotApplicableError, suggest
from reprep.plant.histories import Histories
from reprep.plant.in_service import knows_the_year
from reprep.plant.sample import sample_of
from reprep.plant.settings.analysis import ClassSettings
from reprep.plant.settings.config import Config
from reprep.plant.settings.spelling import COMPONENT_JOINT
from reprep.policies.registry import POLICIES
from reprep.results.plan_tables import check_plannable


def class_settings(config: Config, histories: Histories) -> list[ClassSettings]:
    """Return the settings of each class, in order."""
    return list(map(config.for_class, histories.classes, histories.machine))


def successors(config: Config, histories: Histories) -> dict[str, str]:
    """Return the successor of each class that names another, as the log spells them."""
    spelling = {name.casefold(): name for name in histories.classes}
    components = {name.casefold() for name in histories.classes[histories.machine != ""]}
    successor_of = {}
    for name, overrides in config.classes.items():
        successor = overrides.successor
        if successor is None or successor.casefold() == name.casefold():
            continue
        place = f"{config.source}, classes.{name}.successor"
        if successor.casefold() not in spelling:
            hint = suggest(successor, histories.classes)
            raise InputError(f"{place}: the log has no class {successor!r}. {hint}")
        after_that = config.overrides(successor).successor
        if after_that and after_that.casefold() != successor.casefold():
            raise InputError(
                f"{place}: {successor} has a successor of its own. Name the class that would "
                "be bought today."
            )
        if (name.casefold() in components) != (successor.casefold() in components):
            raise InputError(
                f"{place}: a machine and a component cannot take each other's place. Name a class "
                "of the same kind."
            )
        successor_of[spelling[name.casefold()]] = spelling[successor.casefold()]
    return successor_of


def check_settings(config: Config, histories: Histories, *, priced: bool = True) -> None:
    """Raise ``InputError`` for a setting that does not suit the log.

    Without ``priced``, only what fitting needs is checked.
    """
    classes = {name.casefold() for name in histories.classes}
    for name in config.classes:
        if name.casefold() not in classes:
            hint = suggest(name, histories.classes)
            if name.casefold().rpartition(COMPONENT_JOINT)[0] in classes:
                hint += " A component becomes a class once it has its own costs.replacement."
            raise InputError(f"{config.source}, classes.{name}: the log has no such class. {hint}")
    _check_names(config, f"{config.source}, ")
    for name, overrides in config.classes.items():
        _check_names(overrides, f"{config.source}, classes.{name}.")
    if not priced:
        return
    successors(config, histories)
    unit = None if knows_the_year(histories) else histories.time_unit
    settings = class_settings(config, histories)
    currencies = [of_class.costs.currency for of_class in settings]
    check_plannable(config.budget, unit, currencies, f"{config.source}, budget")
    # A class with a table of its own is checked by itself, and all the others together.
    overridden = {name.casefold() for name in config.classes}
    has_table = np.array([name.casefold() in overridden for name in histories.classes])
    groups = [np.array([position]) for position in np.flatnonzero(has_table)]
    for group in [*groups, np.flatnonzero(~has_table & ~histories.unlisted)]:
        if group.size:
            place = f"{config.source}, "
            if overridden:
                place += f'class "{histories.classes[group[0]]}", '
            _check_priced(settings[group[0]], histories.select(group), place)


def _check_names(settings: ClassSettings, place: str) -> None:
    """Refuse a model or a policy that reprep does not have."""
    for key, given, known in (
        ("fit.models", settings.fit.models, MODELS),
        ("policy.allowed", settings.policy.allowed, POLICIES),
    ):
        for name in given or ():
            if name not in known:
                raise InputError(f"{place}{key}: {name!r} is unknown. {suggest(name, known)}")


def _check_priced(settings: ClassSettings, histories: Histories, place: str) -> None:
    """Refuse prices and policy settings that are missing, or that these histories cannot use."""
    if settings.costs.discount_rate and not knows_the_year(histories):
        raise InputError(
            f"{place}costs.discount_rate: it is a rate for a year, and the log counts in "
            f"{histories.time_unit}. Set log.time_unit to hours, days, weeks, months or years, or "
            "remove the rate."
        )
    if settings.costs.replacement_per_size and np.all(histories.size == 1):
        raise InputError(
            f"{place}costs.replacement_per_size: the assets have no size. Name its column in "
            "assets.columns.size."
        )
    if settings.policy.end_date and not histories.dated:
        raise InputError(f"{place}policy.end_date: a date needs a dated log. Remove it.")
    check_prices(histories, sample_of(histories), settings.costs, place)
    options = options_for(settings.policy, settings.costs.replacement)
    if options.min_age > options.max_age:
        raise InputError(f"{place}policy: min_age is above max_age. Change one of them.")
    if settings.policy.shutdowns and not histories.dated:
        raise InputError(
            f"{place}policy.shutdowns: dates need a dated log. Set policy.period instead."
        )
    allowed = settings.policy.allowed or ()
    if "overhaul" in allowed and settings.costs.overhaul is None:
        raise InputError(f"{place}policy.allowed: overhaul needs a price. Set costs.overhaul.")
    if "salvage" in allowed and options.salvage_alpha is None:
        raise InputError(
            f"{place}policy.allowed: salvage needs the resale curve. Set policy.salvage_alpha or "
            "policy.resale_prices."
        )
    needing = [name for name in allowed if POLICIES[name].on_shutdowns]
    if needing or options.period:
        try:
            options.shutdowns()
        except NotApplicableError as refusal:
            key = f"policy.allowed, {needing[0]}" if needing else "policy.period"
            raise InputError(f"{place}{key}: {refusal}") from None
