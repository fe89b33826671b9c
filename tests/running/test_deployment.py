"""What the package and the manual promise to those who install and run reprep."""

import configparser
import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def test_the_systemd_unit_outlives_a_worker_killed_for_lack_of_memory():
    guide = (ROOT / "docs/guides/nightly.md").read_text("utf-8")
    [text] = re.findall(r"```ini\n(.*?)```", guide, re.S)
    unit = configparser.ConfigParser()
    unit.read_string(text)
    assert unit["Service"]["OOMPolicy"] == "continue"


@pytest.mark.parametrize(
    ("system", "machine", "bounded"),
    [("darwin", "x86_64", True), ("darwin", "arm64", False), ("linux", "x86_64", False)],
)
def test_only_intel_macs_are_kept_to_the_last_cryptography_with_a_wheel(system, machine, bounded):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    [bound] = [Requirement(line) for line in project["dependencies"] if "cryptography" in line]
    assert list(bound.specifier.filter(["48.0.1", "49.0.0"])) == ["48.0.1"]
    assert bound.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == bounded
