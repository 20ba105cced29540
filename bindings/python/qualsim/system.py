"""From what the caller passes as a system to the library's."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from ._native import Handle, Object, call
from .errors import InvalidError
from .files import Program, import_stormpy, is_stormpy, loaded
from .generator import Generator
from .model import Model
from .options import Counting, File, Options, Subject, items

if TYPE_CHECKING:
    from typing_extensions import Unpack


class StormModel(Protocol):
    @property
    def transition_matrix(self) -> Any: ...


Part: TypeAlias = File | Program | Generator | Model | StormModel
#: One part, or several that are composed.
System: TypeAlias = Part | Sequence[Part]

#: Trying these as programs first would read them twice. The content still decides the format.
_EXPLICIT = {".drn", ".tra", ".pexp", ".aut", ".umb"}
_FOR_PARTS = frozenset(
    {"alphabet", "assume", "const", "spec_const", "spec_module", "modules", "lab", "sta"}
)


def parts_of(system: System | None) -> list[Any]:
    if system is None:
        return []
    if isinstance(system, Object):
        return [system]
    return (
        list(system)
        if isinstance(system, Sequence) and not isinstance(system, str | bytes)
        else [system]
    )


def _is_file(part: object) -> bool:
    return not isinstance(part, Object) and isinstance(part, str | os.PathLike)


class _File(NamedTuple):
    components: Sequence[Object]
    #: The module that is the specification.
    spec: Program | Model | None
    #: The names of the given constants that it took.
    constants: list[str]


def _read(path: File, settings: Handle, options: Options, wants_spec: bool) -> _File:
    if not _EXPLICIT & {suffix.lower() for suffix in Path(path).suffixes[-2:]}:
        try:
            program = Program(call("program_load", os.fspath(path), settings, options.budget))
        except InvalidError as error:
            if "is an explicit model" not in str(error):
                raise
        else:
            options.remarks += call("program_warnings", program)
            constants = call("program_constants", program)
            return _File([program], program.spec if wants_spec else None, constants)
    found = loaded(call("load_file", os.fspath(path), settings, options.budget), options)
    return _File(found.components, found.spec, found.constants)


def _add(handle: Handle, component: Object) -> None:
    call(f"system_add_{component._handle.kind.removeprefix('qs_')}", handle, component)
    if isinstance(component, Generator):
        handle.kept = handle.kept, list(component._callbacks)


def _side(
    parts: list[Any], options: Options, alphabets: Mapping[Any, Any], is_spec: bool
) -> tuple[Handle, Any]:
    handle, module = call("system_new"), None
    files = sum(map(_is_file, parts))
    for name in ["spec_const"] if is_spec else ["const", "spec_module", "lab", "sta"]:
        if options.get(name) and not files:
            raise InvalidError(f"{name} is for files, and there is none: give it when loading")
    is_first = True
    flag = "spec_const" if is_spec else "const"
    unused = set(options.constants(flag))
    for part in parts:
        if _is_file(part):
            settings = options.for_loading(is_spec=is_spec, is_first=is_first, is_alone=files == 1)
            wants_spec = is_first and not is_spec and options.get("spec_module") is not None
            components, spec, taken = _read(part, settings, options, wants_spec)
            unused.difference_update(taken)
            module, is_first = module or spec, False
        elif isinstance(part, (Model, Program, Generator)):
            components = [part]
        elif is_stormpy(part):
            components = [import_stormpy(part, options)]
        else:
            raise TypeError(
                "expected a path, a Program, a Generator, a Model or a stormpy model, "
                f"not {type(part).__name__}"
            )
        for component in components:
            _add(handle, component)
        if alphabets and part in alphabets:
            call("system_add_actions", handle, items(alphabets[part]))
    if unused:
        raise InvalidError(
            f"{flag} gives {min(unused)!r}, but no file has an undefined constant of that name"
        )
    return handle, module


def _alone(component: Model | Program) -> Handle:
    """Neither can change, so one system serves all calls."""
    kept: dict[str, Handle] = vars(component)
    if "_system" not in kept:
        handle = call("system_new")
        _add(handle, component)
        kept["_system"] = handle
    return kept["_system"]


def _assume(system: Handle, options: Options) -> None:
    given = options.get("assume")
    by_modules = given if isinstance(given, Mapping) else {} if given is None else {"": given}
    for modules, assumption in by_modules.items():
        if _is_file(assumption):
            settings = options.for_loading(is_first=False, is_alone=False)
            assumption = call("program_load", os.fspath(assumption), settings, options.budget)
        call("system_assume", system, [name for name in items(modules) if name], assumption)


def sides(system: System, spec: System | None, options: Options) -> tuple[Handle, Handle]:
    if (
        isinstance(system, (Model, Program))
        and isinstance(spec, (Model, Program))
        and _FOR_PARTS.isdisjoint(options.given)
    ):
        return _alone(system), _alone(spec)
    system_parts, spec_parts = parts_of(system), parts_of(spec)
    alphabets = options.get("alphabet") or {}
    if not isinstance(alphabets, Mapping):
        if len(system_parts) != 1:
            raise InvalidError("the system has several parts, so alphabet must map them to actions")
        alphabets = {system_parts[0]: alphabets}
    for part in alphabets:
        if part not in system_parts + spec_parts:
            raise InvalidError(f"alphabet names {part!r}, which is no part of either side")
    left, module = _side(system_parts, options, alphabets, is_spec=False)
    _assume(left, options)
    if "modules" in options.given and not spec_parts and module is None:
        call("system_keep_modules", left, options.names("modules"))
    right, _ = _side(spec_parts, options, alphabets, is_spec=True)
    if module is not None:
        _add(right, module)
    return left, right


def compose(system: System, **options: Unpack[Subject]) -> Model:
    """Builds the reachable states of a system as one model. A check does not need this."""
    keywords = Options(options, Subject)
    handle, _ = sides(system, None, keywords)
    model = Model(call("system_explore", handle, keywords.for_asking(), keywords.budget))
    keywords.warn(keywords.remarks)
    return model


def info(system: System, **options: Unpack[Counting]) -> dict[str, Any]:
    """Exact counts of any size: states, choices, transitions, initial and deadlocks."""
    keywords = Options(options, Counting)
    handle, _ = sides(system, None, keywords)
    counts = call("system_summarize", handle, keywords.for_asking(), keywords.budget)
    keywords.warn(keywords.remarks)
    return dict(json.loads(counts))
