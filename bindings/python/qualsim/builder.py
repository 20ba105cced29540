"""Making models from states and choices, or from arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._native import Object, array, call
from .errors import InvalidError
from .model import Model
from .options import Kind


class Builder(Object):
    """Collects the parts of a model, in any order. A call that fails leaves it as it was."""

    def __init__(self, start: Kind | Model = "mdp") -> None:
        """Starts empty, or with a copy of a model."""
        self._handle = call(
            "builder_from_model" if isinstance(start, Model) else "builder_new", start
        )

    @property
    def state_count(self) -> int:
        return int(call("builder_state_count", self))

    def add_state(
        self, name: str | None = None, *, initial: bool = False, labels: Iterable[str] = ()
    ) -> int:
        state = int(call("builder_add_state", self, name))
        if initial:
            self.add_initial_state(state)
        for label in [labels] if isinstance(labels, str) else labels:
            call("builder_label", self, state, call("builder_proposition", self, label))
        return state

    def add_states(self, count: int) -> range:
        first = call("builder_add_states", self, count)
        return range(first, first + count)

    def add_player(self, name: str) -> None:
        """Makes an MDP a stochastic game. The first player owns each state that no other does."""
        call("builder_player", self, name)

    def set_owner(self, state: int, player: str) -> None:
        """The player is declared if it is new."""
        call("builder_set_owner", self, state, call("builder_player", self, player))

    def add_player_state(self) -> int:
        """A Player-1 state of the form with explicit turns. Each choice has one successor."""
        return int(call("builder_add_player_state", self))

    def set_state_name(self, state: int, name: str) -> None:
        call("builder_set_state_name", self, state, name)

    def add_initial_state(self, state: int) -> None:
        call("builder_add_initial_state", self, state)

    def action(self, name: str) -> int:
        """The index of an action, which is in the alphabet from now on, used or not."""
        return int(call("builder_action", self, name))

    def label(self, proposition: str, states: ArrayLike = ()) -> None:
        """Declares a proposition, and makes it hold in some states: indices, or a mask."""
        indices = self._indices(states, proposition)
        mask = np.zeros(-(-int(indices.max(initial=0) + 1) // 64) * 64, bool)
        mask[indices] = True
        words = np.packbits(mask, bitorder="little").view("<u8")
        call(
            "builder_label_all",
            self,
            words if len(indices) else (),
            call("builder_proposition", self, proposition),
        )

    def _indices(self, states: ArrayLike, what: str) -> Any:
        given = np.atleast_1d(np.asarray(sorted(states) if isinstance(states, set) else states))
        if given.dtype == bool:
            if given.shape != (self.state_count,):
                raise InvalidError(f"the mask for {what} needs {self.state_count} entries")
            return np.flatnonzero(given)
        indices = array(given, "uint32_t", what)
        if len(indices) and indices.max() >= self.state_count:
            raise InvalidError(f"{what}: there is no state {indices.max()}")
        return indices

    def add_choice(
        self, state: int, action: str, successors: Mapping[int, float] | ArrayLike
    ) -> None:
        """Successors are states, with or without probabilities. "" is the unnamed action."""
        call("builder_add_choice", self, state, self.action(action), *_distribution(successors))

    def add_chance_choice(self, state: int, successors: Mapping[int, float] | ArrayLike) -> None:
        """The one choice of a probabilistic or Player-2 state of the form with explicit turns."""
        call("builder_add_chance_choice", self, state, *_distribution(successors))

    def set_absolute_targets(self, on: bool) -> None:
        """Has later arrays count their targets from state 0, so that each can be one layer."""
        call("builder_set_absolute_targets", self, on)

    def add_arrays(
        self,
        state_offsets: ArrayLike,
        choice_offsets: ArrayLike,
        targets: ArrayLike,
        probabilities: ArrayLike | None = None,
        actions: ArrayLike | None = None,
    ) -> range:
        """Adds states with their choices, from arrays like those of a `Model`.

        Targets count from the first of these states. `actions` has per choice a name, or an index
        from `action`.
        """
        states = array(state_offsets, "uint32_t", "state_offsets")
        choices = array(choice_offsets, "uint32_t", "choice_offsets")
        targets = array(targets, "uint32_t", "targets")
        if not (len(states) and len(choices)):
            raise InvalidError("offsets end with a total, so they cannot be empty")
        if probabilities is not None:
            probabilities = array(probabilities, "double", "probabilities")
            if len(probabilities) != len(targets):
                raise InvalidError(
                    f"there are {len(targets)} targets, but {len(probabilities)} probabilities"
                )
        if actions is not None:
            actions = np.asarray(actions)
            if actions.shape != (len(choices) - 1,):
                raise InvalidError(f"each of the {len(choices) - 1} choices needs one action")
            if actions.dtype.kind in "UOT":
                names, positions = np.unique(actions, return_inverse=True)
                actions = np.array([self.action(name) for name in names], np.uint32)[positions]
        count = len(states) - 1
        first = call(
            "builder_add_arrays32",
            self,
            states,
            count,
            choices,
            len(choices) - 1,
            targets,
            len(targets),
            probabilities,
            actions,
        )
        return range(first, first + count)

    def finish(self) -> Model:
        """Makes the model, which needs an initial state, and leaves the builder empty."""
        return Model(call("builder_finish", self))


def _distribution(successors: Mapping[int, float] | ArrayLike) -> tuple[Any, Any]:
    if isinstance(successors, Mapping):
        return list(successors), list(successors.values())
    return np.atleast_1d(successors), None


def from_arrays(
    matrix: Any,
    state_offsets: ArrayLike | None = None,
    *,
    actions: ArrayLike | None = None,
    labels: Mapping[str, ArrayLike] | None = None,
    initial: ArrayLike = 0,
    kind: Kind = "mdp",
) -> Model:
    """A model from a dense or SciPy sparse matrix with a row per choice and a column per state.

    `state_offsets` has each state's first row, and then the number of rows. Without it each state
    has one row, as in a DTMC. `actions` has a name per row. Sets of states are indices or masks.
    In a game, any entry other than 0 is a successor.
    """
    if hasattr(matrix, "tocsr"):
        sparse = matrix.tocsr()
        shape, offsets, targets, values = sparse.shape, sparse.indptr, sparse.indices, sparse.data
    else:
        dense = np.asarray(matrix)
        if dense.ndim != 2:
            raise InvalidError(f"the matrix must have two dimensions, not {dense.ndim}")
        rows, targets = np.nonzero(dense)
        shape, values = dense.shape, dense[rows, targets]
        offsets = np.searchsorted(rows, np.arange(len(dense) + 1))
    groups = np.arange(shape[0] + 1) if state_offsets is None else np.asarray(state_offsets)
    if groups.shape != (shape[1] + 1,):
        raise InvalidError(
            f"a matrix of {shape[1]} columns needs as many rows, or {shape[1] + 1} state_offsets"
        )
    if kind == "game":
        kept = values != 0
        offsets, targets, values = (
            np.concatenate(([0], np.cumsum(kept)))[offsets],
            targets[kept],
            None,
        )

    builder = Builder(kind)
    builder.add_arrays(groups, offsets, targets, values, actions)
    for state in builder._indices(initial, "initial"):
        builder.add_initial_state(state)
    for name, states in (labels or {}).items():
        builder.label(name, states)
    return builder.finish()
