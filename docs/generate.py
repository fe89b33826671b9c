"""Writes the reference of settings, tables, warnings and commands: run ``make reference``.

A key is described by the docstring under its field, a column where its table is declared, a warning
in its catalogue, and a command or a function by its help. Only the pages' openings are here.
"""

import ast
import inspect
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo
from typer.main import get_command

import reprep
from reprep.cli.commands import app
from reprep.plant.notices.catalogue import CATALOGUE
from reprep.plant.settings.base import Settings
from reprep.plant.settings.config import Config
from reprep.plant.settings.log import Columns as ColumnRoles
from reprep.plant.settings.log import SourceSettings
from reprep.results.store.tables import advice, forecasts, log, models, plan, working
from reprep.results.store.tables.declaration import COMMON, RUN_ID, Columns, Table

FOLDER = Path(__file__).parent / "reference"


def _code(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _heading(title: str, text: str = "", level: int = 2) -> str:
    return f"\n{'#' * level} {title}\n" + (f"\n{text}\n" if text else "")


def _first_line(documented: object) -> str:
    return (inspect.getdoc(documented) or "").partition("\n")[0]


# Settings

SETTINGS = """\
A configuration is a TOML file, and `reprep init LOG` writes one. Paths are relative to it, and an
unknown key is an error. An indented key belongs to the one above it, as in `columns.asset`. A
single file, sheet, column or label needs no brackets.

Ages and running costs are in the class's own unit: its meter's, or else `log.time_unit`. If your
classes differ in that, set them under `[classes.NAME]`."""
SOURCE = """\
Every input table takes these keys. Set the format only where [detection](input.md) fails.

Under `columns`, give the header for a role, or `[]` if there is none. Most roles are detected. A
list joins columns, such as a date and a time of day."""
_TYPES = {
    "string": "text",
    "number": "number",
    "integer": "whole number",
    "boolean": "true or false",
}
_FORMATS = {"date": "date", "path": "path"}


@cache
def _descriptions(table: type) -> dict[str, str]:
    """Return the docstring under each field that a class itself declares."""
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(table))).body
    return {
        ast.unparse(field.target): " ".join(ast.literal_eval(below.value).split())
        for field, below in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def _owner(table: type, key: str) -> type:
    return next(base for base in table.__mro__ if key in inspect.get_annotations(base))


def description(table: type, key: str) -> str:
    """Return a key's description, which it must have."""
    try:
        return _descriptions(_owner(table, key))[key]
    except KeyError:
        raise LookupError(f"{table.__name__}.{key} needs a docstring under it.") from None


def _table_in(annotation: Any) -> type[Settings] | None:
    """Return the table of settings that a field holds, alone or in a list or a mapping."""
    for kind in (*get_args(annotation), annotation):
        if isinstance(kind, type) and issubclass(kind, Settings):
            return kind
    return None


def _in_words(schema: dict[str, Any]) -> str:
    """Return what a JSON schema allows."""
    if "anyOf" in schema:
        return " or ".join(_in_words(each) for each in schema["anyOf"] if each != {"type": "null"})
    if "enum" in schema:
        return _code([f'"{value}"' for value in schema["enum"]])
    if schema["type"] == "object":
        return "table"
    if schema["type"] == "array":
        if schema.get("maxItems") == 1:
            return _in_words(schema["items"])
        return "dates" if schema["items"].get("format") == "date" else "list"
    words = _FORMATS.get(schema.get("format", ""), _TYPES[schema["type"]])
    most = schema.get("maximum", 0)
    return f"{words} up to {most}" if 1 < most < 1e6 else words  # A price's bound is only a guard.


def _type_and_default(field: FieldInfo) -> str:
    if _table_in(field.annotation):
        return "list" if Ellipsis in get_args(field.annotation) else ""
    words = _in_words(TypeAdapter(field.rebuild_annotation()).json_schema())
    default = field.default
    if field.is_required() or field.default_factory or default in (None, ()):
        return words
    if isinstance(default, str | Path):
        return f'{words}; default `"{default}"`'
    if isinstance(default, bool):
        return f"default `{str(default).lower()}`"
    return f"{words}; default {default:g}"


def _keys(table: type[Settings], shown: set[type], indent: str = "") -> Iterator[str]:
    """Yield a list of a table's keys, less those of a source and of tables that are ``shown``."""
    entries = []
    for key, field in table.model_fields.items():
        if _owner(table, key) not in shown:
            inner = _table_in(field.annotation)
            text = description(table, key)
            entries.append((field.alias or key, (_type_and_default(field), text, inner)))
    for (kind, text, inner), alike in groupby(entries, key=lambda entry: entry[1]):
        if table.__name__.endswith(("Columns", "Labels")):
            kind = ""  # The table's own description says how its keys are written.
        names = _code([name for name, _ in alike])
        yield f"{indent}- {names}{f' ({kind})' if kind else ''}: {text}"
        if inner and inner not in shown:
            yield from _keys(inner, shown, indent + "  ")
    shown |= set(table.__mro__) - {ColumnRoles}  # Each source lists its own column of tags.


def settings_page() -> Iterator[str]:
    yield SETTINGS + "\n"
    tables = {key: _table_in(field.annotation) for key, field in Config.model_fields.items()}
    for key, table in tables.items():
        if table is None:
            kind = _type_and_default(Config.model_fields[key])
            yield f"- `{key}` ({kind}), above the first table: {description(Config, key)}"
    shown: set[type] = set()
    yield _heading("Sources", SOURCE)
    yield from _keys(SourceSettings, shown)
    # The log first, as in a configuration, and the classes after the tables that they override.
    for key in sorted(tables, key=lambda key: (key != "log", key == "classes")):
        if table := tables[key]:
            text = description(Config, key)
            if issubclass(table, SourceSettings):
                text += " It takes a [source](#sources)."
            yield _heading(f"[{key}.NAME]" if key == "classes" else f"[{key}]", text)
            yield from _keys(table, shown)


# Tables

TABLES = """\
A run stores each table as a Parquet file in `OUT/runs/<run id>/`, and `OUT/latest/` is the newest
run. Later releases add columns, and remove none.

Ages are in the class's `time_unit`, and rates are for one unit over one `time_unit`. Null means
that a figure does not apply or is not known. These columns are common to many tables:"""
TOPICS = {
    "The advice": advice,
    "The plan and the spares": plan,
    "Forecasts": forecasts,
    "The log": log,
    "Models": models,
}
WORKING = """\
reprep plans a stored run again from {names}. Their columns are described in
[the source](../../reprep/results/store/tables/working.py)."""


def tables_of(topic: ModuleType) -> list[Table]:
    """Return the tables that a module declares."""
    return [value for value in vars(topic).values() if isinstance(value, Table)]


def _columns(table: Table, described: dict[Columns, str]) -> Iterator[str]:
    """Yield a list of a table's columns. Those ``described`` under another table refer to it."""
    common = {columns.meaning for columns in COMMON}
    own: dict[str, list[str]] = defaultdict(list)
    shared: dict[str, list[str]] = defaultdict(list)
    for columns in table.columns:
        names = columns.names.split()
        if columns is RUN_ID:
            continue
        if columns.meaning in common:
            shared["[Common](#tables)"] += names
        elif (first := described.setdefault(columns, table.name)) != table.name:
            shared[f"As in [`{first}`](#{first})"] += names
        else:
            own[columns.meaning] += names
    for meaning, names in own.items():
        yield f"- {_code(names)}: {meaning}"
    for place, names in sorted(shared.items()):
        yield f"- {place}: {_code(names)}"


def tables_page() -> Iterator[str]:
    yield TABLES + "\n"
    for columns in COMMON:
        yield f"- {_code(columns.names.split())}: {columns.meaning}"
    described: dict[Columns, str] = {}
    for title, topic in TOPICS.items():
        yield _heading(title).rstrip()
        for table in tables_of(topic):
            yield _heading(table.name, table.meaning, level=3)
            yield from _columns(table, described)
    names = _code([table.name for table in tables_of(working)])
    yield _heading("Working tables", WORKING.format(names=names)).rstrip()


# Warnings

WARNINGS = """\
A warning says how far a result can be trusted, and never stops a run. Its message, in the report or
from `reprep check`, gives the place. Programs should match its code, which stays the same between
releases."""
STAGES = {
    "advice": "The advice",
    "log": "The log and the register",
    "meters": "Meters",
    "readings": "Readings of condition",
    "decisions": "Decisions",
    "run": "The run",
}
# What a user types: a command, a table, an option, a key with its value, or a key by itself.
_TYPED = re.compile(
    r"""reprep (check|backtest)|\[\[.*?\]\]|\[\w+\]|\[classes\..*?\]|--[\w-]+"""
    r"""|\b(columns|done|events|path|sheet)(?= under \[)"""
    r"""|[a-z_.]+ = (".*?"|\[\]|\{.*?\}|\w+)|\b[a-z]+([_.][A-Za-z]+)+\b"""
)


def warnings_page() -> Iterator[str]:
    yield WARNINGS
    for stage, heading in STAGES.items():
        yield _heading(heading)
        for code, entry in sorted(CATALOGUE.items()):
            if entry.stage == stage and entry.messages:  # One with no message is never raised.
                title = f"[{entry.title}](../{entry.see})" if entry.see else entry.title
                text = _TYPED.sub(r"`\g<0>`", f"{entry.meaning} {entry.remedy}")
                yield f"- `{code}`: **{title}.** {text}"


# Commands

COMMANDS = """\
`reprep COMMAND --help` explains all of a command's options. For `run`, `check`, `fit` and
`backtest`, a bare log may stand for CONFIG. The exit status is 0 when done, 2 for bad input and 1
for anything else."""
API = """\
These names are public, and the modules below `reprep` may change. `help(reprep.run)` gives a
function's arguments, result and an example. A mapping may stand for the configuration, and
DataFrames for the files:

```python example
run = reprep.run({"costs": {"replacement": 9000}}, log=orders, assets=register, direct=True)
run.assets.query("action == 'replace_now'")  # every table is an attribute
```"""


def commands_page() -> Iterator[str]:
    yield COMMANDS + "\n"
    commands = get_command(app).commands
    for name, command in commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        usage = " ".join([name, *(each.metavar or each.name.upper() for each in arguments)])
        options = [each.opts[0] for each in command.params if each not in arguments]
        yield f"- `reprep {usage}`: {command.help} Options: {_code(options)}."
    yield "\nSeveral commands share these options:\n"
    uses = Counter((p.opts[0], p.help) for command in commands.values() for p in command.params)
    for (option, text), count in uses.items():
        if option.startswith("--") and count > 2:
            yield f"- `{option}`: {text}"
    yield _heading("Python", API)
    functions = [name for name in commands if name in reprep.__all__]
    yield f"- {_code(functions)}: The commands of those names, as functions."
    for name in sorted(set(reprep.__all__) - set(commands), key=str.swapcase):
        yield f"- `{name}`: {_first_line(getattr(reprep, name))}"
    for name, member in vars(reprep.Run).items():
        if not name.startswith("_"):
            yield f"- `Run.{name}`: {_first_line(member)}"


PAGES = {
    "settings": settings_page,
    "tables": tables_page,
    "warnings": warnings_page,
    "commands": commands_page,
}


def page(name: str) -> str:
    """Return the text of one of the ``PAGES``."""
    opening = f"# {name.capitalize()}\n\n<!-- Written by `make reference`. -->\n"
    return "\n".join([opening, *PAGES[name](), ""])


if __name__ == "__main__":
    for name in PAGES:
        (FOLDER / f"{name}.md").write_text(page(name), "utf-8", newline="\n")
