"""The source and the catalogue of warnings agree, so that a rare warning cannot crash a run."""

import ast
import doctest
from collections import defaultdict
from pathlib import Path
from string import Formatter

import pytest

import reprep
from reprep.plant.notices import notice
from reprep.plant.notices.catalogue import CATALOGUE, heading, in_order
from reprep.plant.notices.notice import Notice

SOURCE = Path(reprep.__file__).parent
# The functions that raise a warning for their callers, with the fields that each adds.
FORWARDS = {"warn": set(), "warn_of": {"place", "count"}, "warn_by_class": {"assets"}}


def texts(node, function):
    """The texts that an argument can be: itself, either branch, or what its variable is given."""
    if isinstance(node, ast.Constant):
        return {node.value}
    if isinstance(node, ast.IfExp):
        return texts(node.body, function) | texts(node.orelse, function)
    values = []
    for statement in ast.walk(function):
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == node.id:
            values.append(statement.value)
        elif isinstance(statement, ast.For):
            names = [ast.unparse(name) for name in getattr(statement.target, "elts", ())]
            if node.id in names:
                values += [row.elts[names.index(node.id)] for row in statement.iter.elts]
            elif ast.unparse(statement.target) == node.id:
                values += statement.iter.elts
    assert values, f"{function.name}: write out the values of {node.id}"
    return set().union(*(texts(value, function) for value in values))


def calls():
    """Each place that raises a warning: its code, its variants, its fields, and those added."""
    for path in sorted(SOURCE.rglob("*.py")):
        tree = ast.parse(path.read_text("utf-8"))
        for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
            for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
                name = ast.unparse(call.func).rpartition(".")[2]
                if name not in ("Notice", *FORWARDS) or function.name in FORWARDS:
                    continue
                fields = {keyword.arg: keyword.value for keyword in call.keywords}
                fields.pop("asset_class", None)
                variants = texts(fields.pop("variant", ast.Constant("")), function)
                added = FORWARDS.get(name, set())
                if name == "warn_of" and len(call.args) > 2:
                    added = added | {"cell"}
                for code in texts(call.args[0], function):
                    yield f"{path.name}:{call.lineno}", code, variants, set(fields), added


CALLS = list(calls())


def named_in(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name} - {"meaning", "remedy"}


def test_each_warning_is_raised_with_the_fields_that_its_messages_name():
    for place, code, variants, fields, added in CALLS:
        templates = [CATALOGUE[code].messages[variant] for variant in variants]
        named = set().union(*map(named_in, templates))
        assert fields == named - added, (place, code)


def test_each_message_of_the_catalogue_is_raised_somewhere():
    raised = defaultdict(set)
    for _, code, variants, *_ in CALLS:
        raised[code] |= variants
    assert raised == {code: set(e.messages) for code, e in CATALOGUE.items() if e.messages}
    assert [code for code, entry in CATALOGUE.items() if not entry.messages] == ["cheap_downtime"]


@pytest.mark.parametrize("code", CATALOGUE)
def test_each_entry_is_whole_and_its_messages_can_be_written(code):
    entry = CATALOGUE[code]
    assert entry.title and entry.meaning.endswith(".") and entry.remedy.endswith(".")
    lists = dict.fromkeys(("names", "listed", "joined", "toml"), ("P-1", "P-2"))
    examples = lists | {"quoted": "P-1", "": "P-1"}
    for variant, template in entry.messages.items():
        fields = {
            name: examples.get(spec.partition(" ")[0], 1)
            for _, name, spec, _ in Formatter().parse(template)
            if name in named_in(template)
        }
        assert len(Notice(code, variant=variant, **fields).message) > 2


def test_no_two_codes_share_a_title():
    assert len({entry.title for entry in CATALOGUE.values()}) == len(CATALOGUE)


def test_users_text_in_a_field_stays_text():
    assets = ["{remedy}", "a\x1b[2Jb", *"cdefg"]
    assert Notice("no_exposure", "pumps", assets=assets).message == (
        '"{remedy}", "a [2Jb", "c", "d", "e" and 2 more: in the register, but no reading says how '
        "long they ran. Add an end row for each."
    )


def test_an_unknown_code_is_shown_as_it_is_and_last():
    assert (
        heading("from_a_later_release") == "Warning (from_a_later_release): from_a_later_release."
    )
    assert in_order(["a_new_one", "few_failures", "poor_fit", "poor_fit"]) == [
        "poor_fit",
        "few_failures",
        "a_new_one",
    ]


def test_the_example_runs():
    assert doctest.testmod(notice) == (0, 1)
