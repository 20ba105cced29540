"""The functions and constants of the C API, as its header declares them."""

import re
from pathlib import Path
from typing import NamedTuple

from .errors import InvalidError


class Parameter(NamedTuple):
    type: str
    name: str


class Signature(NamedTuple):
    result: str
    parameters: list[Parameter]


def _split(declaration: str) -> Parameter:
    spelt, name = re.findall(r"(.*?) ?(\w+)$", " ".join(declaration.split()))[0]
    return Parameter(spelt, name)


def _signatures(text: str) -> dict[str, Signature]:
    found = {}
    for head, inside in re.findall(r"^(?!typedef)(\w[\w *]*)\(([^)]*)\);", text, re.MULTILINE):
        result, name = _split(head)
        parameters = [] if inside == "void" else inside.split(",")
        found[name] = Signature(result, [_split(parameter) for parameter in parameters])
    return found


_TEXT = re.sub("//.*", "", Path(__file__).with_name("qualsim.h").read_text("utf-8"))

FUNCTIONS = _signatures(_TEXT)
HANDLES = set(re.findall(r"typedef struct (\w+)", _TEXT))
NUMBERS = {name: int(value) for name, value in re.findall(r"#define QS_(\w+) (\d+)", _TEXT)}


def _words(enum: str) -> dict[str, int]:
    irregular = {"qs_status": "ERROR_", "qs_witness_format": "WITNESS_"}
    prefix = irregular.get(enum, f"{enum[3:].upper()}_")
    return {
        name.removeprefix(prefix).lower().replace("_", "-"): value
        for name, value in NUMBERS.items()
        if name.startswith(prefix)
    }


#: Per enum its values, spelt as on the command line.
ENUMS = {enum: _words(enum) for enum in re.findall(r"typedef uint32_t (\w+);", _TEXT)}


def code(enum: str, word: str) -> int:
    words = ENUMS[enum]
    if word not in words:
        raise InvalidError(f"{word!r} is no {enum[3:]}: expected one of {', '.join(words)}")
    return words[word]


def word(enum: str, code: int) -> str:
    return next(word for word, own in ENUMS[enum].items() if own == code)
