"""Builds the library with cargo, and puts it in the wheel with its header."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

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


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError(
                "the package holds the built library, so it cannot be installed as editable"
            )
        library = _library()
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["force_include"] |= {
            str(library): f"qualsim/libqualsim{library.suffix}",
            str(CHECKOUT / "include/qualsim.h"): "qualsim/qualsim.h",
        }
