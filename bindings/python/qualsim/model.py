"""Explicit models."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._header import NUMBERS
from ._native import Handle, Object, call, view
from .options import Asking, File, Kind, Limits, Names, Options, items

if TYPE_CHECKING:
    from typing_extensions import Unpack

Indices: TypeAlias = NDArray[np.uint32]
Format: TypeAlias = Literal["drn", "tra", "pexp", "aut", "umb", "dot"]


class Model(Object):
    """An immutable MDP or game. Its arrays are read-only views, and copy nothing."""

    def __init__(self, handle: Handle) -> None:
        """Models come from `load`, `from_arrays`, `from_stormpy` and `Builder`."""
        self._handle = handle

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.kind}, {self.state_count} states>"

    @property
    def name(self) -> str:
        """What explanations call it."""
        return str(call("model_name", self))

    @property
    def kind(self) -> Kind:
        return cast("Kind", call("model_kind", self))

    @property
    def state_count(self) -> int:
        return int(call("model_state_count", self))

    @property
    def choice_count(self) -> int:
        return int(call("model_choice_count", self))

    @property
    def transition_count(self) -> int:
        return int(call("model_transition_count", self))

    @property
    def actions(self) -> list[str]:
        """The names by index. The first is "", the unnamed action."""
        return [call("model_action_name", self, i) for i in range(call("model_action_count", self))]

    @property
    def propositions(self) -> list[str]:
        return [
            call("model_proposition_name", self, i)
            for i in range(call("model_proposition_count", self))
        ]

    @property
    def initial_states(self) -> Indices:
        return cast("Indices", call("model_initial_states", self))

    @property
    def state_offsets(self) -> Indices:
        """Per state its first choice, and then the number of choices."""
        return view(call("model_state_offsets", self), self.state_count + 1, self)

    @property
    def choice_offsets(self) -> Indices:
        """Per choice its first transition, and then the number of transitions."""
        return view(call("model_choice_offsets", self), self.choice_count + 1, self)

    @property
    def choice_actions(self) -> Indices:
        """Per choice an index into `actions`."""
        return view(call("model_choice_actions", self), self.choice_count, self)

    @property
    def targets(self) -> Indices:
        return view(call("model_targets", self), self.transition_count, self)

    @property
    def probabilities(self) -> NDArray[np.float64] | None:
        """None in a game, and where the successors of each choice are equally likely."""
        address = call("model_probabilities", self)
        return None if address is None else view(address, self.transition_count, self, "double")

    @property
    def players(self) -> list[str]:
        """Those of a game that declares some."""
        return [call("model_player_name", self, i) for i in range(call("model_player_count", self))]

    def owner(self, state: int) -> str | None:
        """The player who picks the choice, if this is a stochastic game."""
        player = call("model_owner", self, state)
        return None if player == NUMBERS["NONE"] else str(call("model_player_name", self, player))

    def state_name(self, state: int) -> str:
        """Its name or its valuation; empty if it has neither."""
        return str(call("model_state_name", self, state).decode())

    def _proposition(self, name: str) -> int:
        index = int(call("model_find_proposition", self, name))
        if index == NUMBERS["NONE"]:
            raise KeyError(name)
        return index

    def has_label(self, state: int, proposition: str) -> bool:
        return bool(call("model_has_label", self, state, self._proposition(proposition)))

    def labelled_states(self, proposition: str) -> Indices:
        return cast("Indices", call("model_labelled_states", self, self._proposition(proposition)))

    def with_name(self, name: str) -> Model:
        return Model(call("model_with_name", self, name))

    def as_game(self) -> Model:
        """The same model with Player 2 in the place of chance."""
        return Model(call("model_as_game", self))

    def rename_actions(self, names: Mapping[str, str]) -> Model:
        """Actions may merge, and "" as a new name hides one."""
        return Model(call("model_rename_actions", self, names.keys(), names.values()))

    def rename_propositions(self, names: Mapping[str, str]) -> Model:
        """Merged propositions hold where any of them did."""
        return Model(call("model_rename_propositions", self, names.keys(), names.values()))

    def hide_actions(self, names: Names) -> Model:
        """Unlike the option `hide`, this also ends their synchronising."""
        return Model(call("model_hide_actions", self, items(names)))

    def with_actions(self, names: Names) -> Model:
        """With these in its alphabet too. One that no choice has blocks the other components."""
        return Model(call("model_with_actions", self, items(names)))

    def reduce(self, **options: Unpack[Asking]) -> Model:
        """The smallest qualitatively bisimilar model; with `preserve`, modulo silent steps."""
        keywords = Options(options, Asking)
        return Model(call("model_reduce", self, keywords.for_asking(), keywords.budget))

    @property
    def blocks(self) -> Indices:
        """For a model from `reduce`: per state of the original, the state that it has become."""
        return cast("Indices", call("model_blocks", self))

    def quotient(self, blocks: ArrayLike, **limits: Unpack[Limits]) -> Model:
        """One state per block. `blocks` gives each state its block, from 0 without gaps."""
        return Model(call("model_quotient", self, blocks, Options(limits, Limits).budget))

    def simulation_abstraction(self, blocks: ArrayLike, **limits: Unpack[Limits]) -> Model:
        """The game in which a block reaches, per action, the blocks that some member reaches."""
        return Model(
            call("model_simulation_abstraction", self, blocks, Options(limits, Limits).budget)
        )

    def alternating_abstraction(self, blocks: ArrayLike, **limits: Unpack[Limits]) -> Model:
        """The same with the blocks that every member reaches."""
        return Model(
            call("model_alternating_abstraction", self, blocks, Options(limits, Limits).budget)
        )

    def save(self, path: File, format: Format | None = None, **limits: Unpack[Limits]) -> None:
        """By default the extension names the format. What that cannot hold is refused."""
        call("model_save", self, format or "auto", os.fspath(path), Options(limits, Limits).budget)

    def write(self, format: Format, **limits: Unpack[Limits]) -> bytes:
        """The same to memory."""
        return bytes(call("model_write", self, format, Options(limits, Limits).budget))
