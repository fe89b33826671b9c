"""A price that is given for one run says where other prices come before it."""

import sys

import pandas as pd
import pytest
from running.plant import Plant

import reprep
from reprep.cli.commands import main


@pytest.fixture
def plant(tmp_path):
    """Two fans have a price in the register, and the mills have one for their class."""
    plant = Plant(tmp_path, ["fans", "mills"])
    register = pd.DataFrame(
        sorted({row[:2] for row in plant.rows}), columns=["asset", "asset_class"]
    )
    register["price"] = register.asset.map({"fans-1": 3000, "fans-2": 1500})
    register.to_csv(tmp_path / "assets.csv", index=False)
    tables = {"assets.columns": {"replacement": "price"}, "classes.mills.costs": {"repair": 300}}
    plant.configure(assets={"path": "assets.csv"}, **tables)
    return plant


def test_the_command_names_the_assets_whose_own_price_is_used(plant, monkeypatch, capsys):
    arguments = ["run", str(plant.path), "--direct", "--replacement-cost", "1500"]
    monkeypatch.setattr(sys, "argv", ["reprep", *arguments])
    with pytest.raises(SystemExit, match="0"):
        main()
    shown = " ".join(capsys.readouterr().out.split())
    assert 'not used for 1 of 14 assets, for which the register has another: "fans-1".' in shown
    assets = reprep.open_run(plant.out).assets
    assert assets.query("replacement_price != 1500").asset.tolist() == ["fans-1"]


def test_only_a_price_given_for_the_run_is_warned_of(plant):
    def messages(**prices):
        run = reprep.run(plant.path, direct=True, **prices)
        return run.warnings.query("code == 'price_overridden'").message.tolist()

    assert messages() == []
    [message] = messages(repair_cost=250)
    assert "repair price of 250 is not used for 7 of 14 assets, whose class has another" in message
    assert messages(repair_cost=300) == []
