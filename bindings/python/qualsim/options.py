"""Options, under the names of the command's flags."""

from __future__ import annotations

import difflib
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict

from ._header import FUNCTIONS
from ._native import Handle, Object, call
from .budget import Budget
from .errors import InvalidError, QualsimWarning

File: TypeAlias = str | os.PathLike[str]
#: A list, or one string with commas as on the command line.
Names: TypeAlias = str | Iterable[str]
Constants: TypeAlias = str | Mapping[str, bool | int | float | Fraction | str]
#: Expressions by name, or strings such as "big=x>9".
Labels: TypeAlias = str | Iterable[str] | Mapping[str, str]
Kind: TypeAlias = Literal["mdp", "game"]


class Limits(TypedDict, total=False):
    """`timeout` is in seconds and `memory_limit` in MB. A `budget` takes the place of both."""

    timeout: float | None
    memory_limit: float | None
    budget: Budget | None


class Loading(Limits, total=False):
    #: The names of doubts, or "all".
    allow: Names | None
    const: Constants | None
    spec_module: str | None
    whole: bool
    merge_players: bool
    observe: Names | None
    lab: File | bytes | None
    sta: File | bytes | None
    strict: bool


class Subject(Loading, total=False):
    kind: Kind | None
    label: Labels | None
    #: For the system's only part, or by the parts as they are passed.
    alphabet: Names | Mapping[Any, Names] | None
    #: Only these modules count, in any context.
    modules: Names | None
    #: An assumption, as a path or a `Program`; or several, by the modules that they stand for.
    assume: File | Object | Mapping[str, File | Object] | None


class Sides(Subject, total=False):
    spec_const: Constants | None


class Asking(Sides, total=False):
    relation: Literal["combined", "simulation", "alternating", "strong"]
    preserve: Literal["safety", "progress"] | None
    fair: bool
    equivalent: bool
    spec_label: Labels | None
    actions: bool | None
    no_actions: bool
    silent: Names | None
    silent_outside_spec: bool
    hide: Names | None
    player1: Names | None
    deadlock: Literal["loop", "stop"] | None


class Checking(Asking, total=False):
    method: Literal["auto", "monolithic", "assume-guarantee", "symbolic"]
    threads: int
    order: Names | None
    split: int | None
    keep_order: bool
    in_step: bool
    abstraction: Literal["quotient", "may-must", "program"]
    #: An earlier `Result`, or a certificate.
    start: Object | File | bytes | None
    evidence: Literal["none", "counterexample", "all"]
    no_explanation: bool
    certificate: File | None
    counterexample: File | None
    formula_file: File | None
    assumption: File | None
    assumption_for: Names | None


class Counting(Subject, total=False):
    method: Literal["auto", "monolithic", "symbolic"]
    order: Names | None


class Listing(Limits, total=False):
    allow: Names | None
    kind: Kind | None
    deadlock: Literal["loop", "stop"] | None
    fair: bool
    initial_only: bool


class Evaluating(Counting, Listing, total=False):
    #: A path, or `Properties`.
    properties: File | Object | None
    #: Names, or numbers from 1.
    property: str | int | Iterable[str | int] | None
    witnesses: Literal["summary", "none", "whole"]


def items(names: Names) -> list[str]:
    """A comma inside brackets, as in the action `send(1, 2)`, separates nothing."""
    if not isinstance(names, str):
        return list(names)
    found, depth = [""], 0
    for piece in re.findall(r"\\,|.", names, re.DOTALL):
        if piece == "," and depth == 0:
            found.append("")
        else:
            found[-1] += piece[-1]
            depth = max(0, depth + (piece in "([{") - (piece in ")]}"))
    return [item.strip() for item in found]


def _pairs(given: Iterable[str] | Mapping[str, Any]) -> list[tuple[str, str]]:
    if isinstance(given, Mapping):
        spelt = {"True": "true", "False": "false"}
        return [(name, spelt.get(str(value), str(value))) for name, value in given.items()]
    parts = [item.partition("=") for item in given if item]
    for name, sign, _ in parts:
        if not sign:
            raise InvalidError(f"expected NAME=VALUE, and {name!r} has no =")
    return [(name.strip().strip('"'), value.strip()) for name, _, value in parts]


class Options:
    """The keyword arguments of one call."""

    def __init__(self, given: Mapping[str, Any], allowed: Any) -> None:
        known = allowed.__optional_keys__
        for name in given.keys() - known:
            close = difflib.get_close_matches(name, known, 1)
            raise TypeError(
                f"there is no option {name!r} here" + "".join(f"; is it {c!r}?" for c in close)
            )
        self.given = {name: value for name, value in given.items() if value is not None}
        self.get: Callable[[str], Any] = self.given.get
        #: What the files that were read for this call have to tell.
        self.remarks: list[str] = []
        timeout, memory_limit = self.get("timeout"), self.get("memory_limit")
        self.budget: Budget | None = self.get("budget")
        if timeout is not None or memory_limit is not None:
            if self.budget is not None:
                raise InvalidError("beside a budget, set timeout and memory_limit on that")
            self.budget = Budget(deadline=timeout, memory_limit=memory_limit)

    def labels(self, name: str) -> list[tuple[str, str]]:
        given = self.get(name)
        return [] if given is None else _pairs([given] if isinstance(given, str) else given)

    def constants(self, name: str) -> dict[str, str]:
        if (given := self.get(name)) is None:
            return {}
        pairs = _pairs(items(given) if isinstance(given, str) else given)
        if len(dict(pairs)) < len(pairs):
            raise InvalidError(f"{name} gives a constant twice")
        return dict(pairs)

    def names(self, name: str) -> list[str]:
        """Only among the silent actions does "" name something."""
        return [item for item in items(self.given[name]) if item or name == "silent"]

    def for_loading(
        self, *, is_spec: bool = False, is_first: bool = True, is_alone: bool = True
    ) -> Handle:
        handle: Handle = call("load_options_new")
        for name, value in self.constants("spec_const" if is_spec else "const").items():
            call("load_options_set_constant", handle, name, value)
        call("load_options_set_allow_unknown_constants", handle, not is_alone)
        if "allow" in self.given:
            call("load_options_set_allow", handle, self.names("allow"))
        for flag in ("whole", "merge_players"):
            call(f"load_options_set_{flag}", handle, self.given.get(flag, False))
        defined = [name for name, _ in self.labels("label") + self.labels("spec_label")]
        if "observe" in self.given or defined:
            call(
                "load_options_set_observe",
                handle,
                self.names("observe") if "observe" in self.given else defined,
            )
        if is_first and not is_spec:
            call("load_options_set_spec_module", handle, self.get("spec_module"))
            for side in self.given.keys() & {"lab", "sta"}:
                file = self.given[side]
                call(
                    f"load_options_set_{side}",
                    handle,
                    file if isinstance(file, bytes) else Path(file).read_bytes(),
                )
        return handle

    def for_asking(self, **overrides: Any) -> Handle:
        """Each option that C has a setter for goes there."""
        handle: Handle = call("options_new")
        given = self.given | overrides
        if "actions" in given:
            given["actions"] = "observed" if given["actions"] else "ignored"
        if given.get("no_actions"):
            given["actions"] = "ignored"
        for name, value in given.items():
            if setter := FUNCTIONS.get(f"qs_options_set_{name}"):
                is_list = setter.parameters[1].type == "const char *const *"
                call(f"options_set_{name}", handle, self.names(name) if is_list else value)
        if isinstance(start := self.get("start"), Object):
            call("options_start_from_result", handle, start)
        elif isinstance(start, bytes):
            call("options_start_from_certificate", handle, "certificate", start)
        elif start is not None:
            call("options_start_from_certificate", handle, str(start), Path(start).read_bytes())
        for doubt in self.names("allow") if "allow" in self.given else ():
            call("options_allow", handle, doubt)
        for side in ("label", "spec_label"):
            for name, expression in self.labels(side):
                call(f"options_add_{side}", handle, name, expression)
        return handle

    def warn(self, messages: Iterable[str]) -> None:
        for message in messages:
            if self.get("strict"):
                raise InvalidError(message)
            warnings.warn(message, QualsimWarning, stacklevel=_levels_to_caller())


def _levels_to_caller() -> int:
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
