"""Reading programs and models, also from stormpy."""

from __future__ import annotations

import importlib
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ._native import Handle, Object, call, items
from .errors import UnsupportedError
from .model import Model
from .options import File, Loading, Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Program(Object):
    """Modules in the PRISM language or JANI. Its states are built only as a call needs them."""

    def __init__(self, handle: Handle) -> None:
        """Programs come from `Program.load` and `Program.parse`."""
        self._handle = handle

    @staticmethod
    def load(path: File, **options: Unpack[Loading]) -> Program:
        keywords = Options(options, Loading)
        return _program(
            call("program_load", os.fspath(path), keywords.for_loading(), keywords.budget), keywords
        )

    @staticmethod
    def parse(text: str | bytes, name: str = "program", **options: Unpack[Loading]) -> Program:
        """`name` stands for the file in messages."""
        keywords = Options(options, Loading)
        return _program(
            call("program_parse", name, encoded(text), keywords.for_loading(), keywords.budget),
            keywords,
        )

    def __repr__(self) -> str:
        return f"<Program: {len(self.variables)} variables, {len(self.labels)} labels>"

    @property
    def variables(self) -> list[str]:
        return list(call("program_variables", self))

    @property
    def labels(self) -> list[str]:
        return list(call("program_labels", self))

    @property
    def properties(self) -> str | None:
        """Those that came with a JANI model, as the text of a property file."""
        return cast("str | None", call("program_properties", self))

    @property
    def spec(self) -> Program:
        """The module that `spec_module` named."""
        return Program(call("program_spec", self))


def encoded(text: str | bytes) -> bytes:
    return text.encode() if isinstance(text, str) else text


def _program(handle: Handle, options: Options) -> Program:
    options.warn(call("program_warnings", handle))
    return Program(handle)


@dataclass(frozen=True)
class Loaded:
    """The explicit models of one file."""

    #: Only a program has several.
    components: list[Model]
    #: The module that `spec_module` named.
    spec: Model | None
    format: str
    #: The names of the given constants that the file took.
    constants: list[str]


def loaded(handle: Handle, options: Options) -> Loaded:
    options.remarks += call("loaded_warnings", handle)
    components = items(
        call("loaded_components", handle),
        call("loaded_component_count", handle),
        "const qs_model *",
    )
    spec = call("loaded_spec", handle)
    return Loaded(
        [Model(component) for component in components],
        spec and Model(spec),
        call("loaded_format", handle),
        call("loaded_constants", handle),
    )


def load_components(
    source: File | bytes, name: str = "model", **options: Unpack[Loading]
) -> Loaded:
    """Reads a file of any format, or such bytes, and builds each group of modules alone."""
    keywords = Options(options, Loading)
    settings = keywords.for_loading()
    if isinstance(source, bytes):
        handle = call("load_memory", name, source, settings, keywords.budget)
    else:
        handle = call("load_file", os.fspath(source), settings, keywords.budget)
    found = loaded(handle, keywords)
    keywords.warn(keywords.remarks)
    return found


def load(source: File | bytes, name: str = "model", **options: Unpack[Loading]) -> Model:
    """Reads a file of any format, or such bytes, as one explicit model."""
    options["whole"] = True
    return load_components(source, name, **options).components[0]


def is_stormpy(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "stormpy"


def from_stormpy(model: Any, **options: Unpack[Loading]) -> Model:
    """A sparse model of stormpy, with its labels, action names, valuations and players.

    Storm keeps action names only under `BuilderOptions.set_build_choice_labels(True)`.
    """
    keywords = Options(options, Loading)
    imported = import_stormpy(model, keywords)
    keywords.warn(keywords.remarks)
    return imported


def import_stormpy(model: Any, options: Options) -> Model:
    """Goes through Storm's own export, since its Python API gives a matrix only entry by entry."""
    if not (is_stormpy(model) and hasattr(model, "transition_matrix")):
        raise TypeError(f"expected a sparse model of stormpy, not {type(model).__name__}")
    if model.supports_parameters:
        raise UnsupportedError(
            "which transitions a parametric model has depends on its parameters; give them values"
        )
    storm = importlib.import_module("stormpy")
    storm = getattr(storm, "io", storm)
    has_umb = hasattr(storm, "export_to_umb") and not model.is_exact
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model.umb" if has_umb else "model.drn")
        if has_umb:
            plain = storm.UmbExportOptions()
            plain.compression = storm.CompressionMode.NO_COMPRESSION
            storm.export_to_umb(model, str(file), options=plain)
        else:
            storm.export_to_drn(model, str(file))
        data = file.read_bytes()
    settings = options.for_loading(is_first=False, is_alone=False)
    return loaded(
        call("load_memory", "stormpy model", data, settings, options.budget), options
    ).components[0]
