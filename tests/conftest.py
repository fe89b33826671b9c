import itertools
import os
from pathlib import Path

import pytest
from advising.runs import run_fleets

import reprep


def pytest_collection_modifyitems(items):
    """Slow files go first. Run last, one would leave the other core idle."""
    items.sort(key=lambda item: item.parent.get_closest_marker("slow") is None)


@pytest.fixture(scope="session")
def field_data():
    """The folder of public field data, which has its own licences and is not in this project."""
    folder = os.environ.get("REPREP_FIELD_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set REPREP_FIELD_DATA to the folder of public field data")
    return Path(folder).resolve()


@pytest.fixture
def analyse(tmp_path):
    """Run a log with no earlier run behind it, or into the folder named ``out``."""
    fresh = itertools.count()

    def run(log, /, models=None, allowed=None, assets=None, out=None, **config):
        config = {"costs": {"replacement": 540, "repair": 100}} | config
        config["fit"] = config.get("fit", {}) | {"models": models}
        config["policy"] = config.get("policy", {}) | {"allowed": allowed}
        folder = tmp_path / (out or str(next(fresh)))
        return reprep.run(config, log=log, assets=assets, out=folder, direct=True)

    return run


@pytest.fixture
def advise(tmp_path):
    """Run simulated fleets, each time with no earlier run behind them."""
    fresh = itertools.count()
    return lambda *fleets, **tables: run_fleets(tmp_path / f"run{next(fresh)}", *fleets, **tables)
