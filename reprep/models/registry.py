"""Every process and every model, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from reprep.models.gpp import Gpp, gpp_parameterisation, gpp_problem
from reprep.models.intensities import FAMILIES
from reprep.models.kijima import Kijima1, Kijima2, kijima_parameterisation, kijima_problem
from reprep.models.nhpp import Nhpp, nhpp_parameterisation, nhpp_problem
from reprep.models.parameters import SpecTable
from reprep.models.priors import Parameterisation
from reprep.models.problem import Problem
from reprep.models.process import Process
from reprep.models.series import AlphaSeries, Geometric, series_parameterisation, series_problem
from reprep.models.unit_frailty import (
    UnitFrailty,
    unit_frailty_parameterisation,
    unit_frailty_problem,
)
from reprep.models.uptimes import UPTIMES
from reprep.plant.sample import Sample

Driver = Literal["chance", "age", "repairs"]  # what a unit's failure rate changes with

PROCESSES: dict[str, Callable[[SpecTable], Process]] = {
    "nhpp": Nhpp.read,
    "gpp": Gpp.read,
    "unit_frailty": UnitFrailty.read,
    "alpha_series": AlphaSeries.read,
    "geometric": Geometric.read,
    "kijima1": Kijima1.read,
    "kijima2": Kijima2.read,
}


@dataclass(frozen=True)
class Model:
    """A process, stated once for maximum likelihood and once for pooling."""

    problem: Callable[[Sample], Problem[Process]]
    parameterisation: Parameterisation[Process]
    driver: Driver
    lifetime: bool = False  # it can describe the time to a major failure by itself
    needs_replacements: bool = False  # only they tell its parameters apart
    twin: str | None = None  # the same model without the assets' frailty, if this one has that

    @property
    def asset_frailty(self) -> bool:
        """Whether each asset has a frailty that its replacements keep."""
        return self.twin is not None


def _by_intensity(
    prefix: str, problem: Any, parameterisation: Any, twin: str = "", **traits: bool
) -> dict[str, Model]:
    """Return a model named ``prefix_family`` for each family of intensities."""
    models = {}
    for name, family in FAMILIES.items():
        driver: Driver = "chance" if name == "constant" else "age"
        models[f"{prefix}_{name}"] = Model(
            partial(problem, family),
            parameterisation(family),
            "repairs" if prefix == "gpp" else driver,
            twin=f"{twin}_{name}" if twin else None,
            **traits,
        )
    return models


MODELS: dict[str, Model] = {
    **_by_intensity("nhpp", nhpp_problem, nhpp_parameterisation, lifetime=True),
    **_by_intensity("frailty", nhpp_problem, nhpp_parameterisation, "nhpp", lifetime=True),
    **_by_intensity("unit_frailty", unit_frailty_problem, unit_frailty_parameterisation),
    **_by_intensity(
        "nested_frailty",
        unit_frailty_problem,
        unit_frailty_parameterisation,
        "unit_frailty",
        needs_replacements=True,
    ),
    **_by_intensity("gpp", gpp_problem, gpp_parameterisation),
    **{
        f"{kind.process}_{name}": Model(
            partial(series_problem, kind, name), series_parameterisation(kind, name), "repairs"
        )
        for kind in (AlphaSeries, Geometric)
        for name in UPTIMES
    },
    **{
        kind.process: Model(partial(kijima_problem, kind), kijima_parameterisation(kind), "repairs")
        for kind in (Kijima1, Kijima2)
    },
}

DEFAULT_MODELS = (
    *(f"nhpp_{name}" for name in FAMILIES),
    "gpp_weibull",
    "alpha_series_weibull",
    "geometric_weibull",
    "kijima1",
    "kijima2",
    "frailty_constant",
    "frailty_weibull",
    "unit_frailty_constant",
    "unit_frailty_weibull",
    "nested_frailty_weibull",
)


def read_process(spec: Any, place: str = "model") -> Process:
    """Return the process that the ``model`` table of a SPEC describes."""
    table = SpecTable(spec, place)
    process = PROCESSES[table.choice("process", PROCESSES)](table)
    table.finish()
    return process
