"""Long work says how much is done, and how long the rest will take. The clock is a stand-in."""

import io

import reprep
from reprep.cli.progress import LineProgress
from reprep.plant.settings.loading import load_config
from reprep.running.backtesting import backtest_table
from reprep.running.stages.read import Request


def lines_for(*reports):
    """Each report is the time in seconds, and then what the work says."""
    stream, now = io.StringIO(), [0.0]
    progress = LineProgress(stream, lambda: now[0])
    for now[0], *report in reports:
        progress(*report)
    return stream.getvalue().splitlines()


def test_the_rest_is_taken_to_go_at_the_pace_of_the_stage_so_far():
    steps = [(100 + 40 * done, "Backtesting", done, 5) for done in range(6)]
    assert lines_for((0, "Reading"), *steps, (300, "Writing")) == [
        "Reading",
        "Backtesting",
        "Backtesting (1 of 5, about 3 min left)",
        "Backtesting (2 of 5, about 2 min left)",
        "Backtesting (3 of 5, about 80 s left)",
        "Backtesting (4 of 5, about 40 s left)",
        "Writing",
    ]


def test_quick_work_gets_one_line_and_long_work_five():
    assert lines_for(*((done / 1000, "Fitting", done, 2000) for done in range(2001))) == ["Fitting"]
    assert len(lines_for(*((done, "Fitting", done, 2000) for done in range(2001)))) == 5


def test_a_backtest_counts_its_cut_offs(tmp_path):
    config = load_config(reprep.simulate(tmp_path / "plant", classes=1, assets=6))
    reports = []
    table = backtest_table(Request(config, progress=lambda *x: reports.append(x[1:])), None, 3)
    assert reports == [(), (0, 3), (1, 3), (2, 3)]
    assert table.forecasts.tolist() == [3]
