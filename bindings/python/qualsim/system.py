"""From what the caller passes as a system to the library's."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._native import Handle, call
from .errors import InvalidError
from .files import Program, import_stormpy, is_stormpy, loaded
from .model import Model
from .options import Counting, File, Options, Subject, items

if TYPE_CHECKING:
    from typing_extensions import Unpack


class StormModel(Protocol):
    @property
    def transition_matrix(self) -> Any: ...


Part: TypeAlias = File | Program | Model | StormModel
#: One part, or several that are composed.
System: TypeAlias = Part | Sequence[Part]

#: Trying these as programs first would read them twice. The content still decides the format.
_EXPLICIT = {".drn", ".tra", ".pexp", ".aut", ".umb"}


def _parts(system: System | None) -> list[Any]:
    if system is None:
        return []
    return (
        list(system)
        if isinstance(system, Sequence) and not isinstance(system, str | bytes)
        else [system]
    )


def _is_file(part: object) -> bool:
    return isinstance(part, str | os.PathLike)


def _read(
    path: File, settings: Handle, options: Options, wants_spec: bool
) -> tuple[list[Any], Any]:
    """The components of a file, and the module that is the specification."""
    if not _EXPLICIT & {suffix.lower() for suffix in Path(path).suffixes[-2:]}:
        try:
            program = Program(call("program_load", os.fspath(path), settings, options.budget))
        except InvalidError as error:
            if "is an explicit model" not in str(error):
                raise
        else:
            options.warn(call("program_warnings", program))
            return [program], program.spec if wants_spec else None
    found = loaded(call("load_file", os.fspath(path), settings, options.budget), options)
    return found.components, found.spec


def _add(handle: Handle, component: Program | Model) -> None:
    call(
        "system_add_program" if isinstance(component, Program) else "system_add_model",
        handle,
        component,
    )


def _side(
    parts: list[Any], options: Options, alphabets: Mapping[Any, Any], is_spec: bool
) -> tuple[Handle, Any]:
    handle, module = call("system_new"), None
    files = sum(map(_is_file, parts))
    for name in ["spec_const"] if is_spec else ["const", "spec_module", "lab", "sta"]:
        if options.get(name) and not files:
            raise InvalidError(f"{name} is for files, and there is none: give it when loading")
    is_first = True
    for part in parts:
        if _is_file(part):
            settings = options.for_loading(is_spec=is_spec, is_first=is_first, is_alone=files == 1)
            wants_spec = is_first and not is_spec and options.get("spec_module") is not None
            components, spec = _read(part, settings, options, wants_spec)
            module, is_first = module or spec, False
        elif isinstance(part, Program | Model):
            components = [part]
        elif is_stormpy(part):
            components = [import_stormpy(part, options)]
        else:
            raise TypeError(
                f"expected a path, a Program, a Model or a stormpy model, not {type(part).__name__}"
            )
        for component in components:
            _add(handle, component)
        if alphabets and part in alphabets:
            call("system_add_actions", handle, items(alphabets[part]))
    return handle, module


def sides(system: System, spec: System | None, options: Options) -> tuple[Handle, Handle]:
    own, others = _parts(system), _parts(spec)
    alphabets = options.get("alphabet") or {}
    if not isinstance(alphabets, Mapping):
        if len(own) != 1:
            raise InvalidError("the system has several parts, so alphabet must map them to actions")
        alphabets = {own[0]: alphabets}
    for part in alphabets:
        if part not in own + others:
            raise InvalidError(f"alphabet names {part!r}, which is no part of either side")
    left, module = _side(own, options, alphabets, is_spec=False)
    right, _ = _side(others, options, alphabets, is_spec=True)
    if module is not None:
        _add(right, module)
    return left, right


def compose(system: System, **options: Unpack[Subject]) -> Model:
    """Builds the reachable states of a system as one model. A check does not need this."""
    own = Options(options, Subject)
    handle, _ = sides(system, None, own)
    return Model(call("system_explore", handle, own.for_asking(), own.budget))


def info(system: System, **options: Unpack[Counting]) -> dict[str, Any]:
    """Exact counts of any size: states, choices, transitions, initial and deadlocks."""
    own = Options(options, Counting)
    handle, _ = sides(system, None, own)
    return dict(json.loads(call("system_summarize", handle, own.for_asking(), own.budget)))
