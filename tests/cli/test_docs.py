"""The manual's commands run, and what it says of them is so."""

import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import generate
import pytest
from typer.main import get_command

from reprep.cli.commands import app
from reprep.models.registry import MODELS
from reprep.plant.settings.config import Config
from reprep.policies.registry import POLICIES
from reprep.results.store.schemas import SCHEMAS
from reprep.results.store.tables import working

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


@pytest.mark.parametrize("name", generate.PAGES)
def test_the_reference_is_current(name):
    assert page(f"reference/{name}.md") == generate.page(name), "Run: make reference"


def test_every_key_is_described_and_listed():
    schema = Config.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    entries = re.findall(r"^ *- (`[^:(]+)|^## \[(\w+)", generate.page("settings"), re.MULTILINE)
    assert keys - set(re.findall(r"\w+", str(entries))) == set()


def test_a_key_without_a_description_stops_the_reference():
    class Undescribed(Config):
        colour: str = "red"

    with pytest.raises(LookupError, match="colour needs a docstring"):
        generate.description(Undescribed, "colour")


def test_every_table_and_column_is_described():
    topics = (*generate.TOPICS.values(), working)
    tables = [table for topic in topics for table in generate.tables_of(topic)]
    assert sorted(table.name for table in tables) == sorted(SCHEMAS)
    for table in tables:
        for described in (table, *table.columns):
            assert described.meaning.endswith("."), table.name


def test_each_table_of_the_reference_lists_its_stored_columns():
    text = generate.page("tables")
    listed = dict(re.findall(r"^### (\w+)\n(.*?)(?=^#)", text, re.MULTILINE | re.DOTALL))
    assert set(SCHEMAS) - set(listed) == {table.name for table in generate.tables_of(working)}
    for name, section in listed.items():
        missing = [column for column in SCHEMAS[name].names if f"`{column}`" not in section]
        assert missing == ["run_id"], name


def test_every_command_and_option_has_help():
    for name, command in get_command(app).commands.items():
        assert command.help, name
        assert [each.name for each in command.params if not each.help] == [], name


def test_every_model_and_rule_is_documented():
    for names, text in (
        (POLICIES, page("methods/policies.md")),
        ({model.rpartition("_")[2] for model in MODELS}, page("methods/models.md")),
    ):
        assert sorted(set(names) - set(re.findall(r"\w+", text))) == []


def words(paths):
    return {name_of(path): len(path.read_text("utf-8").split()) for path in paths}


def test_the_manual_stays_short():
    counts = words(MANUAL)
    assert sum(counts.values()) <= 31_000, counts


def test_the_way_from_an_export_to_a_plan_stays_short():
    pages = ("tutorial.md", "guides/export.md", "guides/budget-meeting.md")
    counts = words([ROOT / "README.md", *(DOCS / name for name in pages)])
    assert sum(counts.values()) < 6_000, counts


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
