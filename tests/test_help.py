"""Shift-Tab on a public class or function shows its true signature, and what it takes."""

import inspect
import re
from importlib import import_module

import pytest

import dmeands as dm

PUBLIC = {
    f"{package}.{name}": thing
    for package in ("dmeands", "dmeands.study", "dmeands.pymoo", "dmeands.book", "dmeands.report")
    for name in import_module(package).__all__
    if callable(thing := getattr(import_module(package), name))
    if not (isinstance(thing, type) and issubclass(thing, Exception | str))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_lists_each_parameter_with_its_default(name):
    text = inspect.getdoc(PUBLIC[name])
    entries = {
        each.lstrip("\\*"): kind
        for names, kind in re.findall(r"^([\w*\\, ]+?)(?: : (.*))?\n    \S", text, re.MULTILINE)
        for each in names.split(", ")
    }
    for parameter in inspect.signature(PUBLIC[name]).parameters.values():
        assert parameter.name in entries
        if parameter.default is not parameter.empty:
            assert "default" in entries[parameter.name], parameter.name


@pytest.mark.parametrize("name", dm.ALGORITHMS)
def test_a_familys_signature_is_its_parameters(name):
    usual = type(dm.algorithm(name))()
    shown = inspect.signature(type(usual)).parameters
    assert {key: each.default for key, each in shown.items()} == vars(usual)
