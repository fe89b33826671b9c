"""The manual's commands run, and what it says of them is so."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from cli.warnings_page import warnings_page

import reprep
from reprep.models.registry import MODELS
from reprep.plant.settings.analysis import ClassSettings, CostSettings, FitSettings, PolicySettings
from reprep.plant.settings.config import Config
from reprep.policies.registry import POLICIES
from reprep.results.store.schemas import SCHEMAS

ROOT = Path(__file__).parents[2]
DEMO = "data/demo/reprep.toml"
BLOCK = re.compile(r"^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tutorial.md", "papers.md"])
def test_the_commands_run_and_print_what_the_page_shows(name, command):
    """A `text` block holds lines, or their beginnings, from the output of the block before it."""
    shutil.copytree(ROOT / "data", "data")
    shutil.copytree(ROOT / "tests" / "logs" / "exports", "tests/logs/exports")
    printed, checked = "", 0
    for language, title, body in BLOCK.findall(page(name)):
        if language == "toml" and title:
            Path(title).write_text(body)
        elif language == "toml":  # an excerpt from the demo's configuration
            assert set(body.splitlines()) <= set(Path(DEMO).read_text().splitlines())
        elif language == "python":
            Path("example.py").write_text(body)
            runpy.run_path("example.py")
        elif language == "sh":
            printed = ""
            for line in body.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "reprep":
                    status, output, errors = command(*arguments)
                    assert status == 0, errors
                    printed += " ".join(output.split()) + " "
        else:
            for line in body.splitlines():
                assert " ".join(line.split()) in printed
                checked += 1
    assert checked > 5


def test_every_column_key_model_and_rule_is_documented():
    columns = {name for schema in SCHEMAS.values() for name in schema.names}
    tables = (Config, ClassSettings, CostSettings, FitSettings, PolicySettings)
    keys = {key for table in tables for key in table.model_fields}
    for names, text in (
        (columns | set(SCHEMAS), page("outputs.md")),
        (keys, page("configuration.md")),
        (POLICIES, page("policies.md")),
        ({model.rpartition("_")[2] for model in MODELS}, page("models.md")),
        (reprep.__all__, page("python.md")),
    ):
        assert sorted(set(names) - set(re.findall(r"\w+", text))) == []


def test_the_page_of_warnings_is_that_of_the_catalogue():
    assert page("warnings.md") == warnings_page(), "Run: python tests/cli/warnings_page.py"


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("data/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", path.read_text("utf-8")):
            assert (path.parent / target).exists(), (path.name, target)
