"""Decides whether a system of MDPs or games refines a specification for all qualitative properties.

    result = qualsim.check("protocol.nm", "buffer.nm", preserve="progress")
    print(result.holds, result.counterexample)

The manual is docs/python.md.
"""

from ._native import call as _call
from .budget import Budget, Progress
from .builder import Builder, from_arrays
from .checking import LargestRelation, Result, Verification, check, verify
from .counterexample import Counterexample
from .errors import (
    Error,
    FileError,
    InternalError,
    InvalidError,
    MissingFileError,
    OutOfMemoryError,
    ParseError,
    QualsimWarning,
    StoppedError,
    TooLargeError,
    UnsupportedError,
)
from .files import Loaded, Program, from_stormpy, load, load_components
from .generator import Choice, Generator
from .logic import Answer, Evaluation, Formula, Properties, Witness, evaluate, satisfying
from .model import Model
from .system import compose, info
from .values import Values

__version__: str = _call("version")

__all__ = [
    "Answer",
    "Budget",
    "Builder",
    "Choice",
    "Counterexample",
    "Error",
    "Evaluation",
    "FileError",
    "Formula",
    "Generator",
    "InternalError",
    "InvalidError",
    "LargestRelation",
    "Loaded",
    "MissingFileError",
    "Model",
    "OutOfMemoryError",
    "ParseError",
    "Program",
    "Progress",
    "Properties",
    "QualsimWarning",
    "Result",
    "StoppedError",
    "TooLargeError",
    "UnsupportedError",
    "Values",
    "Verification",
    "Witness",
    "check",
    "compose",
    "evaluate",
    "from_arrays",
    "from_stormpy",
    "info",
    "load",
    "load_components",
    "satisfying",
    "verify",
]
