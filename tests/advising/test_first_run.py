"""What a new user is told when the log or the template is not yet right."""

import re
import tomllib
from pathlib import Path

import pytest
from logs_by_hand import WEIBULL, frame_of, nhpp

import reprep
from reprep.plant.settings.loading import configure

CASES = Path(__file__).parents[1] / "logs" / "cases"
PARTS = CASES / "every_row_a_replacement"


def test_a_log_of_replacements_alone_says_what_to_set_once_in_every_run(tmp_path):
    runs = [reprep.run(PARTS / "reprep.toml", out=tmp_path, direct=True) for _ in range(2)]
    assert runs[1].manifest["classes"]["reused"] == 1
    for run in runs:
        (row,) = run.recommendations.itertuples()
        remedy = 'events = { major = ["replacement"] }'
        assert (row.reason.count(remedy), row.summary.count(remedy)) == (1, 1)


def test_init_discounts_only_where_the_log_is_known_to_count_time(tmp_path):
    frame_of(nhpp(intensity=WEIBULL), 5, 30.0).to_csv(tmp_path / "cycles.csv", index=False)
    for log, rate in ((tmp_path / "cycles.csv", None), (PARTS / "log.csv", 0.05)):
        config = reprep.init(log, out=tmp_path / "reprep.toml", force=True)
        assert tomllib.loads(config.read_text())["costs"].get("discount_rate") == rate


@pytest.mark.parametrize(
    "key", ["running", "resale", "covariates", "columns", "pool", "end_date", "successor"]
)
def test_init_offers_each_new_key_as_a_valid_line(tmp_path, key):
    path = reprep.init(PARTS / "log.csv", assets=PARTS / "assets.csv", out=tmp_path / "reprep.toml")
    text, offered = re.subn(rf"^# ({key} = )", r"\1", path.read_text(), flags=re.MULTILINE)
    path.write_text(re.sub(r"^# (\[.*\])$", r"\1", text, flags=re.MULTILINE))
    assert offered == 1
    assert key in configure(path, {}, None).model_dump_json(exclude_defaults=True)
