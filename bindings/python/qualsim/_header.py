"""The functions and constants of the C API, as `hatch_build.py` read them from its header."""

import json
from pathlib import Path
from typing import NamedTuple

from .errors import InvalidError


class Parameter(NamedTuple):
    type: str
    name: str


class Signature(NamedTuple):
    result: str
    parameters: list[Parameter]


_DECLARED = json.loads(Path(__file__).with_name("declarations.json").read_bytes())

FUNCTIONS = {
    name: Signature(result, [Parameter(*parameter) for parameter in parameters])
    for name, (result, parameters) in _DECLARED["functions"].items()
}
HANDLES = set(_DECLARED["handles"])
NUMBERS: dict[str, int] = {
    name.removeprefix("QS_"): value for name, value in _DECLARED["numbers"].items()
}


def _words(enum: str) -> dict[str, int]:
    irregular = {"qs_status": "ERROR_", "qs_witness_format": "WITNESS_"}
    prefix = irregular.get(enum, f"{enum[3:].upper()}_")
    return {
        name.removeprefix(prefix).lower().replace("_", "-"): value
        for name, value in NUMBERS.items()
        if name.startswith(prefix)
    }


#: Per enum its values, spelt as on the command line.
ENUMS = {enum: _words(enum) for enum in _DECLARED["enums"]}


def code(enum: str, word: str) -> int:
    words = ENUMS[enum]
    if word not in words:
        raise InvalidError(f"{word!r} is no {enum[3:]}: expected one of {', '.join(words)}")
    return words[word]


def word(enum: str, code: int) -> str:
    return next(word for word, value in ENUMS[enum].items() if value == code)
