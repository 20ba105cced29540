"""The states and steps of counterexamples and witnesses, as numbers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ._header import NUMBERS
from ._native import Handle, call
from .errors import Error

_T = TypeVar("_T")


class Cause(NamedTuple):
    """A generator's group or a program's command."""

    #: The position in the system of the generator or the program.
    component: int
    #: The name of the generator, or of the command's module.
    module: str
    group: int | None
    line: int | None


@dataclass(frozen=True)
class Values:
    """A state as the values of its variables, and the step that is taken there."""

    #: The variables of each component in turn. Those of a generator are its slots.
    names: list[str]
    values: list[int]
    #: Explicit models have none.
    moves: list[Cause]

    def __getitem__(self, name: str) -> int:
        if name not in self.names:
            raise KeyError(name)
        return self.values[self.names.index(name)]


def values_of(handle: Handle) -> Values:
    moves = []
    for index in range(call("values_move_count", handle)):
        component, module, group, line = call("values_move", handle, index)
        group = None if group == NUMBERS["NONE"] else group
        moves.append(Cause(component, module, group, line or None))
    return Values(call("values_names", handle), call("values_data", handle).tolist(), moves)


def attempt(read: Callable[..., _T], *arguments: object) -> _T | Error:
    """For a pickled copy, which raises only when it is asked for what could not be read."""
    try:
        return read(*arguments)
    except Error as error:
        return error


def recalled(kept: _T | Error) -> _T:
    if isinstance(kept, Error):
        raise kept
    return kept
