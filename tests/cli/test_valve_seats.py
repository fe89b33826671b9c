"""The README's run on real data. The power law's fit is that of tests/logs/test_references.py."""

import subprocess
import sys
from pathlib import Path

import pytest

import reprep

SCRIPT = Path(__file__).parents[2] / "data" / "valve_seats.py"


@pytest.mark.slow
def test_the_script_advises_on_the_real_valve_seats_and_credits_them(tmp_path):
    done = subprocess.run([sys.executable, SCRIPT], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Nelson and Doganaksoy" in done.stdout and "prices are made up" in done.stdout
    run = reprep.open_run(tmp_path / "out" / "valve_seats")
    assert (len(run.assets), run.recommendations.status.item()) == (41, "ok")
    estimates = run.parameters.query("model == 'nhpp_weibull'").estimate
    assert estimates.tolist() == pytest.approx([1.399579, 553.643], rel=1e-5)
