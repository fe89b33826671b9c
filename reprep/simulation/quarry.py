"""The machines of the demo, a simulated quarry, and their laws of failure. Ages are in days."""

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
class Component:
    """A part that is changed when it fails, and with its machine."""

    name: str
    life: TrueLaw
    replacement: int
    failure_replacement: int
    repair_hours: float


@dataclass(frozen=True)
class MachineClass:
    """``kept_years`` is the age near which the quarry has been replacing these machines."""

    name: str
    family: str
    tag: str
    assets: int
    repairable: TrueLaw
    replacement: int
    repair: int
    repair_hours: float
    kept_years: float
    major: TrueLaw | None = None
    failure_replacement: int | None = None
    component: Component | None = None


def _law(shape: float, years: float) -> TrueLaw:
    return TrueLaw(shape, round(years * YEAR))


_BEARING = Component("bearing", _law(3.2, 2.4), 900, 6_500, 14)

CLASSES = (
    MachineClass("slurry pump", "pumps", "SP", 18, _law(2.6, 3.0), 18_000, 3_200, 9, 10),
    MachineClass("water pump", "pumps", "WP", 9, _law(2.4, 5.0), 9_000, 1_900, 6, 14),
    MachineClass("sump pump", "pumps", "SU", 3, _law(2.5, 4.5), 6_000, 1_500, 5, 13),
    MachineClass("dosing pump", "pumps", "DP", 2, _law(2.5, 7.0), 4_500, 1_200, 3, 16),
    MachineClass(
        "dust fan", "fans", "DF", 12, _law(1.0, 2.5), 26_000, 1_100, 4, 30, component=_BEARING
    ),
    MachineClass("cooling fan", "fans", "CF", 3, _law(1.0, 4.0), 11_000, 800, 3, 30),
    MachineClass(
        "conveyor drive",
        "drives",
        "CD",
        14,
        _law(1.6, 5.0),
        22_000,
        2_400,
        16,
        15,
        major=_law(4.0, 11.0),
        failure_replacement=85_000,
    ),
    MachineClass("crusher drive", "drives", "CR", 2, _law(2.2, 3.2), 70_000, 9_000, 40, 15),
    MachineClass("belt conveyor", "conveyors", "BC", 8, _law(1.0, 0.7), 48_000, 900, 2.5, 30),
    MachineClass("apron feeder", "conveyors", "AF", 3, _law(1.0, 2.0), 39_000, 1_700, 8, 30),
)
