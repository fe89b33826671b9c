"""The released interface still holds: names, arguments, flags, keys, columns and their types.

``released_interface.txt`` has one fact a line, taken from releases 0.1.0 and 0.2.0. Each must still
be true, so a removal, a rename or a change of type fails, and an addition passes.

At a release, run ``python tests/test_interface.py`` and commit the lines that it adds. It never
removes one. New keys of a SPEC's ``model`` table go into ``MODEL_TABLES`` by hand.
"""

import inspect
import tempfile
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import typer
from python_calamine import CalamineWorkbook

import reprep
from reprep.cli.commands import app
from reprep.models.registry import MODELS
from reprep.plant.settings.config import Config
from reprep.policies.registry import POLICIES
from reprep.policies.spec import Spec
from reprep.reports.charts.plots import KINDS

SNAPSHOT = Path(__file__).with_name("released_interface.txt")

WEIBULL = {"family": "weibull", "shape": 2, "scale": 5}
SHARED = {"mean_repair": 0.1, "major_probability": 0.1, "minor_share": 0.2, "moderate_share": 0.3}
UPTIMES = {"mean_uptime": 10, "shape": 2, **SHARED}
PRICES = {"replacement": 300, "repair": 60}
# These tables have no schema to read, so each process, family and key is used once.
MODEL_TABLES = [
    {"process": "nhpp", "intensity": {"family": "constant", "rate": 1}, "mean_repair": 0.1},
    {"process": "nhpp", "intensity": {"family": "gamma2", "rate": 1}},
    {"process": "nhpp", "intensity": {"family": "gamma", "shape": 2, "rate": 1}},
    {"process": "nhpp", "intensity": {"family": "linear", "intercept": 1, "slope": 1}},
    {"process": "nhpp", "intensity": {"family": "loglinear", "rate": 1, "growth": 1}},
    {"process": "nhpp", "minor": WEIBULL, "moderate": WEIBULL, "major": WEIBULL},
    {"process": "gpp", "intensity": WEIBULL, "theta": 0.5, **SHARED},
    {"process": "alpha_series", "uptime_exponent": 0.5, "repair_exponent": -0.1}
    | {"distribution": "weibull", **UPTIMES},
    {"process": "geometric", "uptime_ratio": 1.1, "repair_ratio": 0.9}
    | {"distribution": "lognormal", **UPTIMES},
    {"process": "kijima1", "shape": 2, "scale": 5, "q": 0.5, **SHARED},
    {"process": "kijima2", "shape": 2, "scale": 5, "q": 0.5, **SHARED},
    {"process": "kijima1", "shape": 2, "scale": 5, "q": 1, "overhaul_q": 0.2},
    {"process": "kijima2", "shape": 2, "scale": 5, "q": 1, "overhaul_q": 0.2},
    {"process": "unit_frailty", "intensity": WEIBULL, "unit_variance": 0.3, **SHARED},
]

# The manual says that these serve only the next run, and may change.
PRIVATE_FILES = {"memory.arrow", "reported.json", "checksums.json"}

NOW_OPTIONAL = {"config.log.text_rules[]": ["event"]}


def signature_facts(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} requires {[p.name for p in parameters if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        yield f"{name} takes {parameter.name}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} in position {position}"
        if parameter.default is not parameter.empty:
            yield f"{name} takes {parameter.name} with default {parameter.default!r}"


def python_facts():
    for name in reprep.__all__:
        yield f"reprep.{name} is public"
        member = getattr(reprep, name)
        if inspect.isfunction(member):
            yield from signature_facts(f"reprep.{name}", member)
        else:
            yield from (f"reprep.{name} is a {base.__name__}" for base in member.__mro__[1:-1])
    for method in (reprep.Run.table, reprep.Run.plot):
        yield from signature_facts(f"Run.{method.__name__}", method)
    for noun, names in (("model", MODELS), ("policy", POLICIES), ("plot", KINDS)):
        yield from (f"{noun} {name} exists" for name in names)


def command_facts():
    root = typer.main.get_command(app)
    for word, command in {"": root, **root.commands}.items():
        name = f"command reprep {word}".strip()
        yield f"{name} requires {sum(parameter.required for parameter in command.params)} values"
        for parameter in command.params:
            if parameter.param_type_name == "option":
                kind = "flag" if parameter.is_flag else "option"
                for flag in parameter.opts:
                    yield f"{name} has {kind} {flag} with default {parameter.default}"


def key_facts(name, schema, definitions):
    """What a JSON schema accepts, at any depth."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for option in schema.get("anyOf", ()):
        yield from key_facts(name, option, definitions)
    if schema.get("type", "null") != "null":
        yield f"{name} accepts {schema['type']}"
    yield from (f"{name} accepts {choice!r}" for choice in schema.get("enum", ()))
    if "properties" in schema:
        required = set(schema.get("required", ()))
        yield f"{name} requires {sorted(required)}"
        # A table that had to hold one more key is still accepted.
        yield from (
            f"{name} requires {sorted({*required, key})}" for key in NOW_OPTIONAL.get(name, ())
        )
    inner = {f"{name}.{key}": value for key, value in schema.get("properties", {}).items()}
    inner |= {f"{name}[]": schema.get("items"), f"{name}.*": schema.get("additionalProperties")}
    for key, value in inner.items():
        if isinstance(value, dict):
            yield from key_facts(key, value, definitions)


def settings_facts():
    for name, settings in (("config", Config), ("SPEC", Spec)):
        schema = settings.model_json_schema()
        yield from key_facts(name, schema, schema["$defs"])


def frame_facts(name, frame):
    return (f"{name} has {column}: {dtype}" for column, dtype in frame.dtypes.items())


def manifest_facts(manifest):
    yield from (f"manifest has {key}" for key in manifest)
    for key in ("rows", "classes", "tables"):
        yield from (f"manifest has {key}.{inner}" for inner in manifest[key])


def run_facts(run):
    yield from (f"Run has {name}" for name in dir(run) if not name.startswith("_"))
    files = {path.name for path in run.path.iterdir()} - PRIVATE_FILES
    yield from (f"a run has the file {name}" for name in files)
    yield from manifest_facts(run.manifest)
    for path in run.path.glob("*.parquet"):
        for column in pq.read_schema(path):
            listed = pa.types.is_list(column.type)
            kind = f"list of {column.type.value_type}" if listed else column.type
            yield f"table {path.stem} has {column.name}: {kind}"
    sheets = CalamineWorkbook.from_path(run.path / "worklist.xlsx").sheet_names
    yield from (f"the work list has the sheet {name}" for name in sheets)


def field_facts(function, result):
    for field in fields(result):
        name, value = f"{function.__name__}().{field.name}", getattr(result, field.name)
        yield f"{name} is a {type(value).__name__}"
        if isinstance(value, pd.DataFrame):
            # An empty frame has no types, and those of fit() and plan() are the stored tables'.
            if len(value) and function is reprep.check:
                yield from frame_facts(name, value)
            yield from (f"{name} has {column}" for column in value)


def result_facts(folder):
    """What the functions return and store for a simple log: four assets that wear out."""
    failures = [
        (f"P{n}", 100 * (k + n / 4) ** 0.4, "failure") for n in range(4) for k in range(1, 9)
    ]
    ends = [(f"P{n}", 250.0, "end") for n in range(4)]
    log = pd.DataFrame(failures + ends, columns=["asset", "time", "event"])
    config = {"costs": PRICES, "fit": {"models": ["nhpp_weibull"]}, "policy": {"allowed": ["age"]}}
    for function in (reprep.check, reprep.fit):
        yield from field_facts(function, function(config, log=log))
    yield from frame_facts("backtest()", reprep.backtest(config, log=log))
    yield from frame_facts("power_law()", reprep.power_law(log, replacement_cost=5, repair_cost=1))

    config |= {"log": {"time_unit": "weeks"}, "budget": {"per_year": 700}}
    config |= {"output": {"worklist": True}}
    run = reprep.run(config, log=log, out=folder, direct=True)
    yield from run_facts(run)
    yield from field_facts(reprep.plan, reprep.plan(run, 1000))
    yield from field_facts(reprep.quote, reprep.quote(config, "P0", 50.0, log=log, out=folder))


def optimum_facts():
    model, options = {"process": "nhpp", "intensity": WEIBULL}, {"period": 3, "salvage_alpha": 2}
    specs = {
        policy: {"policy": policy, "model": model, "costs": PRICES, "options": options}
        for policy in ("age", "count", "shutdown", "first", "salvage")
    }
    specs["discounted age"] = specs["age"] | {"costs": PRICES | {"discount_rate": 0.07}}
    specs["simulated age"] = specs["age"] | {
        "model": {"process": "kijima1", "shape": 2, "scale": 5, "q": 0.5}
    }
    specs["age, with no time under repair"] = specs["age"] | {"costs": PRICES | {"repair_rate": 1}}
    specs["overhaul"] = {
        "policy": "overhaul",
        "model": {"process": "kijima2", "shape": 2, "scale": 5, "q": 1, "overhaul_q": 0.2},
        "costs": PRICES | {"overhaul": 40},
        "options": {"overhauls": 2},
    }
    for name, spec in specs.items():
        for key, value in reprep.optimize(spec).items():
            kind = "float" if isinstance(value, float) else type(value).__name__
            yield f"optimize() of {name} has {key}: {kind}"


def present_facts(folder):
    interface = {*python_facts(), *command_facts(), *settings_facts()}
    return interface | {*result_facts(folder), *optimum_facts()}


def released_facts():
    return set(SNAPSHOT.read_text("utf-8").splitlines())


def test_every_released_fact_still_holds(tmp_path):
    assert sorted(released_facts() - present_facts(tmp_path)) == []


@pytest.mark.parametrize("model", MODEL_TABLES, ids=lambda model: model["process"])
def test_every_released_key_of_a_model_is_accepted(model):
    spec = {"policy": "count", "model": model, "costs": PRICES, "options": {"count": 2}}
    assert reprep.optimize(spec)["cost_rate"] > 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        facts = released_facts() | present_facts(Path(scratch))
    SNAPSHOT.write_text("".join(f"{fact}\n" for fact in sorted(facts)), "utf-8")
