"""Every public function and class lists its arguments, and has an example that runs."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from typing import get_type_hints

import pytest

import reprep


def public_objects():
    """What ``reprep`` exports, the result types of its functions, and the methods of ``Run``."""
    objects = {name: getattr(reprep, name) for name in reprep.__all__}
    for function in filter(inspect.isfunction, list(objects.values())):
        result = get_type_hints(function)["return"]
        if is_dataclass(result):
            objects[result.__name__] = result
    for name, member in vars(reprep.Run).items():
        if not name.startswith("_"):
            objects[f"Run.{name}"] = member.fget if isinstance(member, property) else member
    return objects


PUBLIC = public_objects()


def entries(documented, heading):
    """The names that a section of a NumPy-style docstring lists, each with its explanation."""
    section = re.search(
        rf"^{heading}\n-+\n(.*?)(?:\n\n|\Z)", inspect.getdoc(documented), re.M | re.S
    )
    heads = re.findall(r"^([\w.]+(?:, \w+)*).*\n {4}\S", section[1], re.M) if section else []
    return [name for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_documents_its_arguments_result_and_errors(name):
    function = PUBLIC[name]
    arguments = [
        argument for argument in inspect.signature(function).parameters if argument != "self"
    ]
    assert entries(function, "Parameters") == arguments
    assert entries(function, "Returns")
    assert "InputError" in entries(function, "Raises")


@pytest.mark.parametrize("name", [name for name in PUBLIC if is_dataclass(PUBLIC[name])])
def test_a_result_documents_its_fields(name):
    assert entries(PUBLIC[name], "Attributes") == [field.name for field in fields(PUBLIC[name])]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    assert any(step.want for step in example.examples), "it must show a result"
    assert not any(step.options.get(doctest.SKIP) for step in example.examples)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
