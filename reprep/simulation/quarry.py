"""The machines of the demo, a simulated quarry, and their true laws.

Ages are in days. For a class with ``hours_per_day`` they are days of running, of 24 hours each.
"""

from dataclasses import dataclass

from reprep.plant.constants import YEAR

DUSTY = 1.7  # the rate ratio of a machine's failures where the air is dusty
BAD_LOCATIONS = {"SP-07": 3.0}  # rate ratios that outlast a replacement


@dataclass(frozen=True)
class TrueLaw:
    """A power law: ``(age / scale) ** shape`` failures are expected by an age."""

    shape: float
    scale: float


@dataclass(frozen=True)
class Vibration:
    """A reading in mm/s that is level until a defect begins, and then rises evenly to the failure.

    The time from the defect to the failure (the P-F interval) has a gamma distribution. Each
    reading has a lognormal error, whose logarithm has the standard deviation ``noise``.
    """

    sound: float
    at_failure: float
    mean_warning_days: float
    warning_shape: float
    noise: float


@dataclass(frozen=True)
class Component:
    """A part that is changed when it fails, and with its machine."""

    name: str
    life: TrueLaw
    replacement: int
    failure_replacement: int
    repair_hours: float
    vibration: Vibration


@dataclass(frozen=True)
class MachineClass:
    """A class of machines.

    They are shared evenly among the ``duties``, which name them. ``kept_years`` is the calendar age
    near which the quarry has been replacing them. A class with ``hours_per_day`` has hour meters,
    and its machines take those figures in turn.
    """

    name: str
    family: str
    tag: str
    assets: int
    site: str
    duties: tuple[str, ...]
    repairable: TrueLaw
    replacement: int
    repair: int
    repair_hours: float
    kept_years: float
    major: TrueLaw | None = None
    failure_replacement: int | None = None
    component: Component | None = None
    hours_per_day: tuple[float, ...] = ()


def _law(shape: float, years: float) -> TrueLaw:
    return TrueLaw(shape, round(years * YEAR))


CLASSES = (
    MachineClass(
        "slurry pump",
        family="pumps",
        tag="SP",
        assets=18,
        site="Works",
        duties=("Cyclone feed pump", "Thickener pump", "Filter press pump"),
        repairable=_law(2.6, 3.0),
        replacement=18_000,
        repair=3_200,
        repair_hours=9,
        kept_years=10,
    ),
    MachineClass(
        "water pump",
        family="pumps",
        tag="WP",
        assets=9,
        site="Pit",
        duties=("Dewatering pump", "Spray bar pump", "Wheel wash pump"),
        repairable=TrueLaw(2.4, 24_000 / 24),
        replacement=9_000,
        repair=1_900,
        repair_hours=6,
        kept_years=14,
        hours_per_day=(20, 12, 4),  # lead, lag and standby
    ),
    MachineClass(
        "sump pump",
        family="pumps",
        tag="SU",
        assets=3,
        site="Pit",
        duties=("Tunnel sump pump",),
        repairable=_law(2.5, 4.5),
        replacement=6_000,
        repair=1_500,
        repair_hours=5,
        kept_years=13,
    ),
    MachineClass(
        "dosing pump",
        family="pumps",
        tag="DP",
        assets=2,
        site="Works",
        duties=("Flocculant pump",),
        repairable=_law(2.5, 7.0),
        replacement=4_500,
        repair=1_200,
        repair_hours=3,
        kept_years=16,
    ),
    MachineClass(
        "dust fan",
        family="fans",
        tag="DF",
        assets=12,
        site="Works",
        duties=("Screen house fan", "Dryer fan", "Silo fan"),
        repairable=_law(1.0, 2.5),
        replacement=26_000,
        repair=1_100,
        repair_hours=4,
        kept_years=30,
        component=Component(
            "bearing",
            life=_law(3.2, 2.4),
            replacement=900,
            failure_replacement=6_500,
            repair_hours=14,
            vibration=Vibration(
                sound=2.0, at_failure=9.0, mean_warning_days=120, warning_shape=4, noise=0.15
            ),
        ),
    ),
    MachineClass(
        "cooling fan",
        family="fans",
        tag="CF",
        assets=3,
        site="Works",
        duties=("Compressor fan",),
        repairable=_law(1.0, 4.0),
        replacement=11_000,
        repair=800,
        repair_hours=3,
        kept_years=30,
    ),
    MachineClass(
        "conveyor drive",
        family="drives",
        tag="CD",
        assets=14,
        site="Pit",
        duties=("Field belt drive", "Stockpile drive"),
        repairable=_law(1.6, 5.0),
        replacement=22_000,
        repair=2_400,
        repair_hours=16,
        kept_years=15,
        major=_law(4.0, 11.0),
        failure_replacement=85_000,
    ),
    MachineClass(
        "crusher drive",
        family="drives",
        tag="CR",
        assets=2,
        site="Pit",
        duties=("Jaw crusher drive",),
        repairable=_law(2.2, 3.2),
        replacement=70_000,
        repair=9_000,
        repair_hours=40,
        kept_years=15,
    ),
    MachineClass(
        "belt conveyor",
        family="conveyors",
        tag="BC",
        assets=8,
        site="Pit",
        duties=("Field belt", "Stockpile belt"),
        repairable=_law(1.0, 0.7),
        replacement=48_000,
        repair=900,
        repair_hours=2.5,
        kept_years=30,
    ),
    MachineClass(
        "apron feeder",
        family="conveyors",
        tag="AF",
        assets=3,
        site="Pit",
        duties=("Hopper feeder",),
        repairable=_law(1.0, 2.0),
        replacement=39_000,
        repair=1_700,
        repair_hours=8,
        kept_years=30,
    ),
)
