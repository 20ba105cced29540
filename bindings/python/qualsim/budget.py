"""What long calls may spend."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import _header
from ._native import PROGRESS, Object, call, guarded

MEGABYTE = 1 << 20


class Progress(NamedTuple):
    """How far a call has come."""

    phase: str
    #: In the unit of the phase; 0 if it does not count.
    done: int
    seconds: float


class Budget(Object):
    """Limits that any number of calls can share, also on several threads.

    `timeout` is in seconds for each call of the library, and `deadline` in seconds from now.
    `memory_limit` is in MB, for all that is made under this budget and still alive. `progress` is
    called every 50 ms, on the caller's thread. What it raises stops the call and reaches
    the caller.
    """

    def __init__(
        self,
        *,
        timeout: float | None = None,
        deadline: float | None = None,
        memory_limit: float | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self._handle = call("budget_new")
        if timeout is not None:
            call("budget_set_time_limit", self, timeout)
        if deadline is not None:
            call("budget_set_deadline", self, deadline)
        if memory_limit is not None:
            call("budget_set_memory_limit", self, int(min(memory_limit * MEGABYTE, 2**64 - 1)))
        if progress is not None:
            self._handle.kept = callback = PROGRESS(guarded(partial(_tell, progress)))
            call("budget_set_progress", self, callback, None, None)

    def cancel(self) -> None:
        """Stops the running calls that have this budget, and later ones until `reset`."""
        call("budget_cancel", self)

    def reset(self) -> None:
        """Takes back `cancel`. The limits stay."""
        call("budget_reset", self)

    @property
    def is_cancelled(self) -> bool:
        return bool(call("budget_is_cancelled", self))


def _tell(
    progress: Callable[[Progress], object], _context: object, phase: int, done: int, seconds: float
) -> None:
    progress(Progress(_header.word("qs_phase", phase), done, seconds))
