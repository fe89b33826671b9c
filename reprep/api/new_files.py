"""The functions that write files to start from: ``init`` and ``simulate``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reprep.plant.errors import InputError
from reprep.plant.settings.loading import PathLike, read_table


def init(
    log: PathLike,
    *,
    out: PathLike = "reprep.toml",
    assets: PathLike | None = None,
    condition: PathLike | None = None,
    force: bool = False,
) -> Path:
    """Write a commented configuration for a log, with what was detected in it.

    Parameters
    ----------
    log : path
        The exported work orders.
    out : path, default "reprep.toml"
        The file to write.
    assets : path, optional
        The asset register.
    condition : path, optional
        Readings of condition, such as vibration or oil analyses.
    force : bool, default False
        Overwrite ``out`` if it exists.

    Returns
    -------
    Path
        The file written. Its prices are left for you to fill in.

    Raises
    ------
    InputError
        If ``out`` exists and ``force`` is not set, or the log cannot be opened.

    Examples
    --------
    >>> import reprep
    >>> _ = reprep.simulate("plant", classes=1, assets=6)
    >>> config = reprep.init("plant/log.csv", assets="plant/assets.csv", out="mine.toml")
    >>> reprep.check(config).classes.asset_class.tolist()
    ['pump']
    """
    from reprep.logs.template import config_template

    path = Path(out)
    _refuse_to_overwrite(path, force)
    others = (Path(given) if given else None for given in (assets, condition))
    text = config_template(Path(log), path, *others)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def simulate(
    out: PathLike,
    *,
    classes: int | None = None,
    assets: int = 24,
    failures: float = 12,
    seed: int = 0,
    spec: PathLike | Mapping[str, Any] | None = None,
    demo: bool = False,
    force: bool = False,
) -> Path:
    """Write a simulated plant: a log, a register, a configuration and the true laws.

    Parameters
    ----------
    out : path
        The folder to write into.
    classes : int, optional
        The number of classes: by default 8, or 1 with ``spec``.
    assets : int, default 24
        The number of assets in each class.
    failures : float, default 12
        About how many failures an asset has in the log's 12 years. ``spec`` overrules it.
    seed : int, default 0
        The same seed gives the same files.
    spec : path or mapping, optional
        A SPEC, or its ``model`` table alone, which every class then follows. Times are in days.
    demo : bool, default False
        Write the demo's quarry, which also has meters, vibration readings and a decision. Its size
        is fixed, and it takes only a seed.
    force : bool, default False
        Overwrite the files if they exist.

    Returns
    -------
    Path
        The configuration, ready for `run`.

    Raises
    ------
    InputError
        If a size or the model is not valid, or a file exists and ``force`` is not set.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=2, assets=5, seed=1)
    >>> sorted(path.name for path in config.parent.iterdir())
    ['assets.csv', 'log.csv', 'reprep.toml', 'truth.json']
    """
    from reprep.models.registry import read_process
    from reprep.simulation.demo import DEMO_FILES, write_demo
    from reprep.simulation.plant import FILES, write_plant

    if demo and ((classes, assets, failures, spec) != (None, 24, 12, None) or seed < 0):
        raise InputError(
            "simulate: the demo takes only a seed, of 0 or more. Leave out classes, assets, "
            "failures and spec."
        )
    model = None
    if spec is not None:
        table = spec if isinstance(spec, Mapping) else read_table(Path(spec))
        model = dict(table.get("model", table))
        read_process(model, "SPEC, model" if isinstance(spec, Mapping) else f"{spec}, model")
    folder = Path(out)
    for name in DEMO_FILES if demo else FILES:
        _refuse_to_overwrite(folder / name, force)
    if demo:
        return write_demo(folder, seed)
    if classes is None:
        classes = 1 if model else 8
    return write_plant(folder, classes, assets, failures, seed, model)


def _refuse_to_overwrite(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path}: exists already. Choose another --out, or add --force.")
