"""Components that are given by Python functions."""

from __future__ import annotations

import ctypes
import struct
from collections import namedtuple
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from ctypes import c_uint32, c_void_p
from dataclasses import dataclass
from itertools import starmap
from typing import Any, TypeAlias

from ._native import Object, call, function, guarded
from .errors import InvalidError
from .options import Kind

_CALLBACK = ctypes.CFUNCTYPE(c_uint32, c_void_p, c_void_p, c_void_p)

#: One value per slot.
State: TypeAlias = Sequence[int]
#: One state, a set of equally likely ones, or states with their probabilities.
Successors: TypeAlias = State | Set[tuple[int, ...]] | Mapping[tuple[int, ...], float]
#: Names or indices.
Slots: TypeAlias = Iterable[str | int]


@dataclass(frozen=True)
class Choice:
    """A choice with another action than its group's first, or of another player than the first."""

    successors: Successors
    action: str | None = None
    player: str | None = None


class Generator(Object):
    """A component whose states are found as a call needs them.

    Each slot is a `range`, `bool` or `int`. Functions get a state as a named tuple of integers, run
    on the caller's thread, and must give the same answer for the same state. What they raise
    reaches the caller. Two or more `players` make an MDP a stochastic game.
    """

    def __init__(
        self,
        slots: Mapping[str, range | type[bool] | type[int]],
        initial: Iterable[State],
        *,
        name: str = "generator",
        kind: Kind = "mdp",
        players: Iterable[str] = (),
    ) -> None:
        self._handle = call("generator_new", name, kind)
        self._callbacks: list[object] = []
        self._slots = {slot: self._add_slot(slot, values) for slot, values in slots.items()}
        self._players = {player: call("generator_add_player", self, player) for player in players}
        self._layout = _Layout(list(slots))
        for state in initial:
            call("generator_add_initial_state", self, self._layout.checked(state))

    def _add_slot(self, name: str, values: object) -> int:
        if values is bool:
            return int(call("generator_add_boolean_slot", self, name))
        if values is int:
            values = range(-(2**31), 2**31)
        if not isinstance(values, range) or values.step != 1:
            raise TypeError(f"the slot {name!r} must be bool, int or a range with the step 1")
        return int(call("generator_add_slot", self, name, values.start, values.stop - 1))

    def _indices(self, slots: Slots | None) -> list[int] | None:
        if slots is None:
            return None
        listed = [slots] if isinstance(slots, str) else slots
        return [_index(self._slots, s, "slot") if isinstance(s, str) else s for s in listed]

    def add_group(
        self,
        action: str | Sequence[str],
        choices: Callable[[Any], Iterable[Successors | Choice] | None],
        *,
        reads: Slots | None = None,
        writes: Slots | None = None,
    ) -> int:
        """Adds a group with an action, "" for none, or several that a `Choice` can name.

        Its choices may depend only on `reads` and `writes`, and change only `writes`. Without
        `reads` they may depend on all slots, and without `writes` change all that they read.
        """
        names = [action] if isinstance(action, str) else list(dict.fromkeys(action)) or [""]
        actions = {name: index for index, name in enumerate(names)}
        layout, players = self._layout, self._players
        set_action, set_player = function("qs_sink_set_action"), function("qs_sink_set_player")

        def expand(_context: object, state: int, sink: int) -> None:
            # A call of C costs more than most choices, so the sink is told only what changes.
            action = player = None
            for given in choices(layout.read(state)) or ():
                wanted = (given.action, given.player) if isinstance(given, Choice) else (None, None)
                if wanted[0] != action:
                    set_action(sink, _index(actions, action := wanted[0], "action"))
                if wanted[1] != player:
                    set_player(sink, _index(players, player := wanted[1], "player"))
                layout.push(given.successors if isinstance(given, Choice) else given, sink)

        callback = _CALLBACK(guarded(expand))
        read, written = self._indices(reads), self._indices(writes)
        sets = read, len(read or ()), written, len(written or ())
        self._callbacks.append(callback)
        group = int(call("generator_add_group", self, names[0], *sets, callback, None, None))
        for name in names[1:]:
            call("generator_add_action", self, group, name)
        return group

    def add_label(
        self, name: str, holds: Callable[[Any], object], *, reads: Slots | None = None
    ) -> None:
        """`holds` may depend only on the slots in `reads`, or without that on all."""
        layout = self._layout

        def test(_context: object, state: int, answer: int) -> None:
            ctypes.c_bool.from_address(answer).value = bool(holds(layout.read(state)))

        callback = _CALLBACK(guarded(test))
        self._callbacks.append(callback)
        call("generator_add_label", self, name, self._indices(reads), callback, None, None)


def _index(indices: Mapping[str, int], name: str | None, what: str) -> int:
    if name is not None and name not in indices:
        raise InvalidError(f"there is no {what} {name!r}: expected one of {list(indices)}")
    return 0 if name is None else indices[name]


class _Layout:
    """States as C has them."""

    def __init__(self, names: list[str]) -> None:
        self._format = struct.Struct(f"{len(names)}i")
        self._tuple: Any = namedtuple("State", names, rename=True)  # type: ignore[misc]
        self._add_choice = function("qs_sink_add_choice")

    def read(self, address: int) -> Any:
        return self._tuple._make(self._format.unpack(ctypes.string_at(address, self._format.size)))

    def checked(self, state: State) -> State:
        return self._format.unpack(self._pack(state))

    def _pack(self, state: Any) -> bytes:
        try:
            return self._format.pack(*map(_number, state))
        except (struct.error, TypeError) as error:
            count = len(self._tuple._fields)
            raise InvalidError(f"{state!r} is no state of {count} integers") from error

    def push(self, successors: Successors, sink: int) -> None:
        states: Any = successors
        weights = None
        # The built-in types come first, since abstract ones are slow to test for.
        if isinstance(successors, (tuple, list)):
            states = [successors]
        elif isinstance(successors, (set, frozenset)):
            pass
        elif isinstance(successors, Mapping):
            weights = (ctypes.c_double * len(states))(*successors.values())
        elif not isinstance(successors, Set):
            states = [successors]
        try:
            packed = b"".join(starmap(self._format.pack, states))
        except (struct.error, TypeError):
            packed = b"".join(map(self._pack, states))
        self._add_choice(sink, packed, weights, len(states))


def _number(value: Any) -> Any:
    """NumPy's booleans are no integers."""
    return value.item() if hasattr(value, "item") else value
