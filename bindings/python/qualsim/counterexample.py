"""Why a check fails."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _drawing
from ._header import ENUMS, NUMBERS
from ._native import COPIED, Handle, call, view
from .logic import Formula
from .options import File, Limits, Options
from .values import Values, attempt, recalled, values_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Move(NamedTuple):
    """A component that takes part in the system's choice, and its own choice."""

    component: int
    choice: int


@dataclass(frozen=True)
class Defeat:
    """How one answer of the specification fails, or all at once."""

    side: Literal["forth", "back"]
    answer: Literal["choice", "stay", "any"]
    #: The specification's, if the answer is a choice.
    choice: int | None
    #: The indices of the nodes that the play may go on to.
    children: list[int]


@dataclass(frozen=True)
class Node:
    """A state of each component, and a state of the specification that cannot follow them."""

    system_state: list[int]
    spec_state: int
    attack: str
    moves: list[Move]
    parts: list[Defeat]
    #: Under equivalence: whether the specification attacks here, and the system answers.
    is_reversed: bool = False


class Counterexample:
    """A graph of pairs of states that are not related. `str` tells it, and a notebook draws it."""

    def __init__(self, result: Handle) -> None:
        self._result = result

    def __len__(self) -> int:
        return int(call("result_node_count", self._result))

    @property
    def is_one_play(self) -> bool:
        """Whether the nodes are only one play, since the specification has too many states."""
        return bool(call("result_is_one_play", self._result))

    def __getitem__(self, index: int) -> Node:
        result, index = self._result, range(len(self))[index]
        states, spec_state, attack, move_count, part_count = call("result_node", result, index)
        parts = []
        for part in range(part_count):
            side, answer, choice, children, count = call("result_part", result, index, part)
            choice = None if choice == NUMBERS["NONE"] else choice
            parts.append(Defeat(side, answer, choice, view(children, count, result).tolist()))
        return Node(
            view(states, call("result_component_count", result), result).tolist(),
            spec_state,
            attack,
            [Move(*call("result_move", result, index, move)) for move in range(move_count)],
            parts,
            bool(call("result_node_is_reversed", result, index)),
        )

    def values(self, index: int, **limits: Unpack[Limits]) -> Values:
        """The system's state at a node by its variables, and its moves as groups and commands."""
        index, budget = range(len(self))[index], Options(limits, Limits).budget
        return values_of(call("result_node_values", self._result, index, budget))

    def spec_values(self, index: int) -> Values:
        return values_of(call("result_node_spec_values", self._result, range(len(self))[index]))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Copy, (), vars(_Copy(self))

    @property
    def roots(self) -> list[int]:
        """One node per initial state of the specification."""
        return list(call("result_roots", self._result).tolist())

    @property
    def end_components(self) -> list[range]:
        """Where progress fails: the nodes among whose states the system can stay for ever."""
        bounds = call("result_end_components", self._result).reshape(-1, 2)
        return [range(first, end) for first, end in bounds.tolist()]

    def explain(
        self,
        how: Literal["account", "json", "dot", "formula"] = "account",
        **limits: Unpack[Limits],
    ) -> str:
        return str(
            call("result_explain", self._result, how, Options(limits, Limits).budget).decode()
        )

    def to_dict(self, **limits: Unpack[Limits]) -> dict[str, Any]:
        """The JSON form, which has the user's names."""
        return dict(json.loads(self.explain("json", **limits)))

    def formula(self, **limits: Unpack[Limits]) -> Formula:
        """A formula that is true of the system and false of the specification."""
        return Formula(call("result_formula", self._result, Options(limits, Limits).budget))

    def save(self, path: File, **limits: Unpack[Limits]) -> None:
        """Writes Graphviz if the name ends in .dot or .gv, and otherwise JSON."""
        how = "dot" if os.fspath(path).lower().endswith((".dot", ".gv")) else "json"
        call(
            "result_save_explanation",
            self._result,
            how,
            os.fspath(path),
            Options(limits, Limits).budget,
        )

    def svg(self) -> str:
        """A picture, by Graphviz if that is installed. One of too many nodes shows the account."""
        if len(self) > _drawing.MAX_NODES:
            return _drawing.of_text(self.explain())
        return _drawing.by_graphviz(self.explain("dot")) or _drawing.in_layers(self.to_dict())

    def __str__(self) -> str:
        return self.explain()

    def __repr__(self) -> str:
        return self.explain()

    def _repr_svg_(self) -> str:
        return self.svg()


class _Copy(Counterexample):
    """What pickling keeps."""

    def __init__(self, original: Counterexample | None = None) -> None:
        self._result = COPIED
        if original is not None:
            indices = range(len(original))
            self._nodes = [original[index] for index in indices]
            self._values = [attempt(original.values, index) for index in indices]
            self._spec_values = [attempt(original.spec_values, index) for index in indices]
            self._texts = {how: attempt(original.explain, how) for how in ENUMS["qs_explanation"]}
            self._roots, self._end_components = original.roots, original.end_components
            self._is_one_play = original.is_one_play

    def __len__(self) -> int:
        return len(self._nodes)

    @property
    def is_one_play(self) -> bool:
        return self._is_one_play

    def __getitem__(self, index: int) -> Node:
        return self._nodes[index]

    def values(self, index: int, **_: Unpack[Limits]) -> Values:
        return recalled(self._values[index])

    def spec_values(self, index: int) -> Values:
        return recalled(self._spec_values[index])

    @property
    def roots(self) -> list[int]:
        return self._roots

    @property
    def end_components(self) -> list[range]:
        return self._end_components

    def explain(self, how: str = "account", **_: Unpack[Limits]) -> str:
        return recalled(self._texts[how])

    def formula(self, **_: Unpack[Limits]) -> Formula:
        return Formula(self.explain("formula"))
