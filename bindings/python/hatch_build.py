"""Builds the library with cargo, and puts it in the wheel with the declarations of its header."""

import io
import json
import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

import pcpp
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from pycparser import CParser, c_ast

CHECKOUT = Path(__file__).resolve().parents[2]


def _library() -> Path:
    if built := os.environ.get("QUALSIM_LIBRARY"):
        return Path(built).resolve(strict=True)
    cargo = os.environ.get("CARGO") or shutil.which("cargo")
    if cargo is None:
        raise RuntimeError(
            "building qualsim needs cargo: install Rust 1.95 or later, from rustup.rs"
        )
    command = [cargo, "rustc", "--lib", "--release", "--locked", "--crate-type=cdylib"]
    command += [
        "--no-default-features",
        "--features=formats",
        "--message-format=json-render-diagnostics",
    ]
    told = subprocess.run(command, cwd=CHECKOUT, stdout=subprocess.PIPE, check=True).stdout
    artifacts = [line for line in map(json.loads, told.splitlines()) if "filenames" in line]
    files = map(Path, artifacts[-1]["filenames"])
    return next(file for file in files if file.suffix in (".so", ".dylib", ".dll"))


class _Preprocessor(pcpp.Preprocessor):  # type: ignore[misc]
    def on_include_not_found(self, *_: object) -> None:
        """The standard headers only give the types that `_declarations` stands in for."""
        raise pcpp.OutputDirective(pcpp.Action.IgnoreAndRemove)


def _spelt(node: Any) -> str:
    """A type as the header writes it."""
    if not isinstance(node, c_ast.PtrDecl):
        return " ".join(node.quals + node.type.names)
    target = _spelt(node.type)
    return target + ("*" if target.endswith("*") else " *") + " ".join(node.quals)


def _declarations(header: Path) -> dict[str, Any]:
    """What `qualsim/_header.py` reads."""
    preprocessor, code = _Preprocessor(), io.StringIO()
    preprocessor.parse(header.read_text("utf-8"))
    preprocessor.write(code)
    macros = {
        name: "".join(token.value for token in macro.value)
        for name, macro in preprocessor.macros.items()
    }
    numbers = {name: int(text) for name, text in macros.items() if text.isdigit()}
    found: dict[str, Any] = {"numbers": numbers, "functions": {}, "handles": [], "enums": []}
    standard = "typedef int bool, size_t, int32_t, uint32_t, uint64_t;\n"
    for node in CParser().parse(standard + code.getvalue()).ext:
        if isinstance(node.type, c_ast.FuncDecl):
            parameters = [(_spelt(p.type), p.name) for p in node.type.args.params if p.name]
            found["functions"][node.name] = _spelt(node.type.type), parameters
        elif isinstance(node.type.type, c_ast.Struct):
            found["handles"].append(node.name)
        elif isinstance(node.type, c_ast.TypeDecl) and _spelt(node.type) == "uint32_t":
            found["enums"].append(node.name)
    return found


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError(
                "the package holds the built library, so it cannot be installed as editable"
            )
        library = _library()
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        self._folder = tempfile.TemporaryDirectory()
        declarations = Path(self._folder.name, "declarations.json")
        declarations.write_text(json.dumps(_declarations(CHECKOUT / "include/qualsim.h")))
        build_data["force_include"] |= {
            str(library): f"qualsim/libqualsim{library.suffix}",
            str(declarations): "qualsim/declarations.json",
        }

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
