"""The commands, as a user meets them."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from logs_by_hand import WEIBULL, frame_of, nhpp

import reprep

LOG = frame_of(nhpp(intensity=WEIBULL), 12, 30.0).to_csv(index=False)
CONFIG = '[log]\npath = "log.csv"\n[costs]\nreplacement = 540\nrepair = 100\n'
DEMO = Path(__file__).parents[2] / "data" / "demo"
EXPORTS = Path(__file__).parents[1] / "logs" / "exports"


def write(log=LOG, config=CONFIG):
    Path("log.csv").write_text(log)
    Path("plant.toml").write_text(config)


def test_a_run_prints_the_rule_and_where_the_files_are(command):
    write()
    status, output, _ = command("run", "plant.toml", "--direct")
    (row,) = pd.read_parquet("out/latest/recommendations.parquet").itertuples()
    assert status == 0
    assert row.model == "nhpp_weibull" and "Minimal repair" in output
    assert row.rule in output and f"{row.cost_rate:.4g}" in output
    assert Path(output.split("Report: ")[1].splitlines()[0]).is_file()


def test_a_bare_log_needs_only_prices(command):
    write()
    assert command("run", "log.csv", "--direct")[0] == 2
    prices = ("--replacement-cost", 540, "--repair-cost", 100)
    assert command("run", "log.csv", *prices, "--direct", "--out", "bare")[0] == 0
    command("run", "plant.toml", "--direct")
    bare, configured = (reprep.open_run(out).recommendations for out in ("bare", "out"))
    pd.testing.assert_frame_equal(bare.drop(columns="run_id"), configured.drop(columns="run_id"))


@pytest.mark.parametrize(
    ("log", "config", "words"),
    [
        (LOG, CONFIG.replace("log.csv", "gone.csv"), ["gone.csv"]),
        ("", CONFIG, ["log.csv", "empty"]),
        ("asset,time,event\n", CONFIG, ["log.csv"]),
        (LOG + "1,3,wobble\n", CONFIG, ["log.csv", '"wobble" (1)', "other_events"]),
        (LOG, CONFIG.replace("repair = 100", ""), ["plant.toml", "costs.repair", "[costs]"]),
        (LOG, CONFIG.replace("replacement = 540", ""), ["plant.toml", "costs.replacement"]),
        (LOG, CONFIG.replace("540", '"540"'), ["costs.replacement", "number"]),
        (LOG, CONFIG.replace("540", "-1"), ["costs.replacement", "greater than 0"]),
        (LOG, CONFIG.replace("repair", "repiar"), ["costs.repiar", 'Did you mean "repair"']),
        (LOG, CONFIG + "[fit\n", ["plant.toml", "line 6"]),
        (LOG, CONFIG + '[fit]\nmodels = ["weibull"]', ["fit.models", "nhpp_weibull"]),
        (LOG, CONFIG + '[policy]\nallowed = ["first"]', ["policy.allowed", "Set period"]),
        (LOG, CONFIG + "[policy]\nmin_age = 9\nmax_age = 2", ["policy", "min_age is above"]),
        (LOG, CONFIG + "[policy]\nshutdowns = [2026-01-01]", ["shutdowns", "dated log"]),
        (LOG, CONFIG + "[classes.al.costs]\nrepair = 1", ["classes.al", 'Did you mean "all"']),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_input_is_explained_and_writes_no_report(command, log, config, words):
    write(log, config)
    status, _, errors = command("run", "plant.toml", "--direct")
    assert status == 2
    assert [word for word in words if word not in errors] == []
    assert not list(Path().glob("out/**/*.parquet"))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[budget]\nper_year = -1", "greater than or equal to 0"),
        ("[budget]\nmax_replacements = [1.5]", "integer"),
        ("[fit]\nmodels = [1]", "string"),
        ("[budget]\nper_year = []", "at least 1 item"),
    ],
)
def test_one_wrong_value_gives_one_error(command, table, words):
    write(config=CONFIG + table)
    status, _, errors = command("run", "plant.toml", "--direct")
    [error] = errors.splitlines()
    assert (status, words in error) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="has no limit on the size of a file")
@pytest.mark.parametrize("options", [[], ["--worklist"]])
def test_a_limit_on_the_size_of_files_is_not_bad_input(tmp_path, options):
    stored = Path(__file__).parents[1] / "store" / "stored" / "format-1"
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096));"
        "from reprep.cli.commands import main; main()"
    )
    arguments = ["report", stored, "--out", tmp_path / "report", *options]
    done = subprocess.run(
        [sys.executable, "-Bc", script, *arguments], capture_output=True, text=True
    )
    [error] = done.stderr.splitlines()
    assert (done.returncode, "File too large" in error) == (1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("time", "reason"), [(-4, "negative_time"), (0, "failure_at_age_zero")])
def test_an_impossible_time_is_left_out_and_reported(command, time, reason):
    write(LOG + f"3,{time},failure\n")
    status, output, _ = command("run", "plant.toml", "--direct")
    (row,) = reprep.open_run("out").excluded_rows.itertuples()
    assert (status, row.row, row.reason) == (0, LOG.count("\n") + 1, reason)
    assert "1 left out" in output


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "gone.toml"),
        ("optimize", "gone.json"),
        ("report", "gone"),
        ("run", "plant.toml", "--as-of", "yesterday"),
        ("backtest", "plant.toml", "--cutoff", "2020-01-01"),
        ("simulate", "--classes", "0"),
        ("simulate", "--demo", "--assets", "3"),
        ("init", "log.csv", "--out", "plant.toml"),
    ],
)
def test_bad_arguments_exit_with_2(command, arguments):
    write()
    status, _, errors = command(*arguments)
    assert (status, "Error: " in errors) == (2, True)
    assert Path("plant.toml").read_text() == CONFIG


def test_names_cannot_steer_the_terminal(command):
    name = "[bold red]a[/] :smile: \x1b[2J\x07"
    write(frame_of(nhpp(intensity=WEIBULL), 12, 30.0).assign(asset_class=name).to_csv(index=False))
    for arguments in (("run", "--direct"), ("fit",), ("backtest",), ("check",)):
        status, output, _ = command(*arguments, "plant.toml")
        assert (status, "[bold red]a[/] :smile:" in output) == (0, True)
        assert "\x1b" not in output and "\x07" not in output


def test_fit_needs_no_prices_and_prints_json(command):
    write(config='[log]\npath = "log.csv"')
    fits = json.loads(command("fit", "plant.toml", "--json")[1])["fits"]
    assert sum(fit["selected"] for fit in fits) == 1
    assert json.loads(command("backtest", "plant.toml", "--json")[1])[0]["status"] == "ok"


def test_simulate_is_seeded_sized_and_labelled(command):
    for folder in ("a", "b"):
        command("simulate", "--out", folder, "--classes", 10, "--assets", 20, "--failures", 5)
    assert Path("a/log.csv").read_text() == Path("b/log.csv").read_text()
    assert "SIMULATED" in Path("a/reprep.toml").read_text()
    classes = reprep.check("a/reprep.toml").classes
    assert (len(classes), set(classes.assets)) == (10, {20})
    assert classes.failures.mean() == pytest.approx(100, rel=0.15)
    assert set(json.loads(Path("a/truth.json").read_text())["classes"]) == set(classes.asset_class)


def test_the_demo_is_what_simulate_writes(command):
    assert command("simulate", "--demo", "--out", "demo")[0] == 0
    written = {path.name: path.read_text() for path in Path("demo").iterdir()}
    assert written == {name: (DEMO / name).read_text() for name in written}
    assert "SIMULATED" in written["reprep.toml"]


def test_a_copy_of_the_demo_keeps_its_decisions_until_it_is_forced_anew(command):
    config = reprep.simulate("demo", demo=True)
    reprep.decide(config, "SP-08", "keep")
    assert command("simulate", "--demo", "--out", "demo")[0] == 2
    assert "2 standing" in command("check", str(config))[1]
    reprep.simulate("demo", demo=True, force=True)
    shown = command("check", str(config))[1]
    assert "1 standing" in shown and "decision_lost" not in shown


def test_the_demos_failures_come_as_its_true_laws_say():
    """The belt conveyors fail at a constant rate, so their count is Poisson."""
    truth, register = (
        json.loads((DEMO / "truth.json").read_text()),
        pd.read_csv(DEMO / "assets.csv"),
    )
    belts = register.query("asset_class == 'belt conveyor'")
    days = pd.Timestamp("2026") - pd.to_datetime(belts.installed).clip(lower=pd.Timestamp("2018"))
    ratios = belts.air.map({"dusty": truth["rate_ratios"]["dusty"], "clean": 1.0})
    expected = days.dt.days @ ratios / truth["classes"]["belt conveyor"]["repairable"]["scale"]
    seen = pd.read_csv(DEMO / "log.csv").asset.isin(belts.asset).sum()
    assert abs(seen - expected) < 3 * expected**0.5


@pytest.mark.parametrize("config", sorted(EXPORTS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_export_gives_the_expected_fit(config):
    expected = json.loads((EXPORTS / "expected.json").read_text())
    result = reprep.fit(config)
    found = result.parameters.query("model == 'nhpp_weibull'").estimate.tolist()
    assert set(result.fits.failures) == {expected["failures"]}
    assert found == pytest.approx([expected["shape"], expected["scale"]], rel=1e-5)


def test_help_loads_no_heavy_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "reprep", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "backtest" in done.stdout
    assert [name for name in ("numpy", "pandas", "scipy", "prefect") if name in done.stderr] == []
