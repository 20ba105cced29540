"""The package and its manual against the header."""

import re
import typing
from pathlib import Path

import pytest

import qualsim
from qualsim import _header, _native, options

CHECKOUT = Path(__file__).resolve().parents[3]


def test_every_function_of_the_header_is_declared() -> None:
    symbols = (CHECKOUT / "ctests/symbols.txt").read_text()
    assert set(_header.FUNCTIONS) == set(re.findall(r"^qs_\w+", symbols, re.MULTILINE))
    for name, (_, parameters) in _header.FUNCTIONS.items():
        assert len(_native.function(name).argtypes) == len(parameters)


def test_every_option_of_the_header_has_a_type() -> None:
    typed = typing.get_type_hints(options.Evaluating) | typing.get_type_hints(options.Checking)
    for name, (_, parameters) in _header.FUNCTIONS.items():
        option = name.removeprefix("qs_options_set_")
        if option != name:
            spelt = str(typed[option])
            words = _header.ENUMS.get(parameters[1].type, {}) if option != "actions" else {}
            assert all(repr(word) in spelt for word in words.keys() - {"auto", "none"}), option


def test_every_enum_of_the_header_has_its_words() -> None:
    assert [enum for enum, words in _header.ENUMS.items() if not words] == []


def test_the_manual_runs(capsys: pytest.CaptureFixture[str]) -> None:
    page = (CHECKOUT / "docs/python.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(blocks) == page.count("```python")
    names = {"qualsim": qualsim}
    for code, output in blocks:
        exec(code, names)
        assert capsys.readouterr().out == output
