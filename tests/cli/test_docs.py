"""The manual's commands run, and what it says of them is so."""

import re
import runpy
import shlex
import shutil
import textwrap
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
DOCS = ROOT / "docs"
MANUAL = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
WORKED_PAGES = [DOCS / "tutorial.md", *DOCS.rglob("papers.md"), *sorted(DOCS.glob("guides/*.md"))]
DEMO = "data/demo/reprep.toml"
RUN_DEMO = ["run", DEMO, "--direct", "--out", "out/demo"]
SERVERS = ("app", "serve")  # These commands never end.
BLOCK = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def page(name):
    return (DOCS / name).read_text("utf-8")


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def steps(text):
    """Yield the language, the title and the body of each fenced block that is not an example."""
    for _, language, options, body in BLOCK.findall(text):
        if "example" not in options.split():
            title = re.search(r'title="(.+?)"', options)
            yield language, title and title[1], textwrap.dedent(body)


def commands(body):
    """Yield the arguments of each `reprep` command of a shell block."""
    for line in body.replace("\\\n", " ").splitlines():
        if line.startswith("reprep "):
            arguments = shlex.split(line, comments=True)[1:]
            if arguments[0] not in SERVERS:
                yield arguments


class Workspace:
    """The folder in which pages are followed. Pages that begin with the demo share one run."""

    def __init__(self, root):
        self.folder = root / "page"  # One path for all pages, as a stored run names its inputs.
        self.after_demo = root / "after_demo"
        self.demo_output = None
        self.untouched = True

    def reset(self):
        shutil.rmtree(self.folder, ignore_errors=True)
        for name in ("data", "tests/logs/exports"):
            shutil.copytree(ROOT / name, self.folder / name)
        self.untouched = True

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        self.untouched = False
        return path

    def run(self, command, arguments):
        shared = self.untouched and arguments == RUN_DEMO
        self.untouched = False
        if shared and self.demo_output is not None:
            shutil.copytree(self.after_demo, self.folder, dirs_exist_ok=True)
            return self.demo_output
        status, output, errors = command(*arguments)
        assert status == 0, (arguments, errors)
        if shared:
            shutil.copytree(self.folder, self.after_demo)
            self.demo_output = output
        return output


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("manual"))


@pytest.mark.slow
@pytest.mark.parametrize("path", WORKED_PAGES, ids=name_of)
def test_the_commands_run_and_print_what_the_page_shows(path, workspace, command, monkeypatch):
    """A `text` block holds lines, or parts of lines, from the output of the `sh` block before."""
    workspace.reset()
    monkeypatch.chdir(workspace.folder)
    printed, checked = "", 0
    for language, title, body in steps(path.read_text("utf-8")):
        if language in ("toml", "csv") and title:
            workspace.write(title, body)
        elif language == "toml":  # an excerpt from the demo's configuration
            assert set(body.splitlines()) <= set((ROOT / DEMO).read_text("utf-8").splitlines())
        elif language == "python":
            runpy.run_path(str(workspace.write("example.py", body)))
        elif language == "sh":
            outputs = [workspace.run(command, arguments) for arguments in commands(body)]
            printed = " ".join(" ".join(outputs).split())
        elif language == "text":
            for line in filter(str.strip, body.splitlines()):
                assert " ".join(line.split()) in printed
                checked += 1
    assert checked, "The page shows no output."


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


def prose(path):
    return BLOCK.sub("", path.read_text("utf-8"))


def anchors(path):
    """Return the anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for path in [*MANUAL, *ROOT.glob("data/**/*.md")]:
        for link in re.findall(r"\]\(([^):\s]+)\)", prose(path)):
            name, _, anchor = link.partition("#")
            target = path.parent / name if name else path
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name_of(path)}: {link}")
    assert broken == []
