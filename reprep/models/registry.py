"""Every process and every model, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from reprep.models.gpp import Gpp, gpp_model
from reprep.models.intensities import FAMILIES
from reprep.models.intensities.base import Intensity
from reprep.models.kijima import Kijima1, Kijima2, kijima_model
from reprep.models.nhpp import Nhpp, nhpp_model
from reprep.models.parameterisation import Parameterisation
from reprep.models.parameters import SpecTable
from reprep.models.process import Process
from reprep.models.series import AlphaSeries, Geometric, series_model
from reprep.models.unit_frailty import UnitFrailty, unit_frailty_model
from reprep.models.uptimes import UPTIMES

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
    """A model's parameterisation, and its place among the others."""

    parameterisation: Parameterisation
    driver: Driver
    lifetime: bool = False  # it can describe the time to a major failure by itself
    needs_replacements: bool = False  # only they tell its parameters apart
    twin: str | None = None  # the same model without the assets' frailty, if this one has that

    @property
    def asset_frailty(self) -> bool:
        """Whether each asset has a frailty that its replacements keep."""
        return self.twin is not None


def _by_intensity(
    prefix: str,
    model: Callable[[type[Intensity]], Parameterisation],
    twin: str = "",
    **traits: bool,
) -> dict[str, Model]:
    """Return a model named ``prefix_family`` for each family of intensities."""
    models = {}
    for name, family in FAMILIES.items():
        driver: Driver = "chance" if name == "constant" else "age"
        models[f"{prefix}_{name}"] = Model(
            model(family),
            "repairs" if prefix == "gpp" else driver,
            twin=f"{twin}_{name}" if twin else None,
            **traits,
        )
    return models


MODELS: dict[str, Model] = {
    **_by_intensity("nhpp", nhpp_model, lifetime=True),
    **_by_intensity("frailty", nhpp_model, "nhpp", lifetime=True),
    **_by_intensity("unit_frailty", unit_frailty_model),
    **_by_intensity("nested_frailty", unit_frailty_model, "unit_frailty", needs_replacements=True),
    **_by_intensity("gpp", gpp_model),
    **{
        f"{kind.process}_{name}": Model(series_model(kind, name), "repairs")
        for kind in (AlphaSeries, Geometric)
        for name in UPTIMES
    },
    **{kind.process: Model(kijima_model(kind), "repairs") for kind in (Kijima1, Kijima2)},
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
