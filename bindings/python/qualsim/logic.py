"""Formulas and their evaluation."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from ._native import Handle, Object, call
from .model import Indices, Model
from .options import Evaluating, Options
from .system import System, explored

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Formula(Object):
    """A parsed formula. `str` gives one line that parses back to it."""

    def __init__(self, text: str | Handle) -> None:
        self._handle = text if isinstance(text, Handle) else call("formula_parse", text, None)

    def __str__(self) -> str:
        return str(call("formula_write", self, None).decode())

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"


class Evaluation(Object):
    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self.holds: bool = call("evaluation_holds", self)

    @property
    def states(self) -> Indices:
        return cast("Indices", call("evaluation_states", self))


def evaluate(system: System, formula: str | Formula, **options: Unpack[Evaluating]) -> Evaluation:
    own = Options(options, Evaluating)
    model = system if isinstance(system, Model) else explored(system, own)
    parsed = Formula(formula) if isinstance(formula, str) else formula
    return Evaluation(call("evaluate", model, parsed, own.for_asking(), own.budget))
