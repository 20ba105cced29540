"""Calls of the C API. Its conventions are regular, so the header says how to convert each value.

`call` takes the inputs and returns the outputs. It fills in lengths, raises errors, and frees what
it is given. ctypes releases the GIL.
"""

from __future__ import annotations

import ctypes
import errno
import operator
import os
import sys
import threading
from collections.abc import Callable, Sequence
from ctypes import byref, c_char_p, c_void_p
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from . import _header, errors
from ._header import ENUMS, FUNCTIONS, HANDLES, Parameter

_LIBRARY = ctypes.CDLL(str(next(Path(__file__).parent.glob("libqualsim.*"))))

_SCALARS: dict[str, Any] = {
    "void": None,
    "bool": ctypes.c_bool,
    "double": ctypes.c_double,
    "size_t": ctypes.c_size_t,
    "int32_t": ctypes.c_int32,
    "uint32_t": ctypes.c_uint32,
    "uint64_t": ctypes.c_uint64,
} | dict.fromkeys(ENUMS, ctypes.c_uint32)

_ARRAYS = ("*const *", "_t *", "double *", "void *")

_ERRORS: dict[str, type[errors.Error]] = {
    "invalid": errors.InvalidError,
    "syntax": errors.ParseError,
    "unsupported": errors.UnsupportedError,
    "io": errors.FileError,
    "too-large": errors.TooLargeError,
    "out-of-memory": errors.OutOfMemoryError,
    "stopped": errors.StoppedError,
    "callback": errors.Error,
}

PROGRESS = ctypes.CFUNCTYPE(
    ctypes.c_uint32, c_void_p, ctypes.c_uint32, ctypes.c_uint64, ctypes.c_double
)


class _Raised(threading.local):
    #: What a callback has raised, for the call that runs on its thread.
    error: BaseException | None = None


_raised = _Raised()


class Handle:
    """Owns a C handle."""

    def __init__(self, kind: str, address: int) -> None:
        self.kind, self.address = kind, address
        self._free = function(f"{kind}_free")
        #: What C still points to.
        self.kept: object = None

    def __del__(self) -> None:
        self._free(self.address)

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {self.kind[3:]} cannot be copied or pickled")


class _Copied:
    """Stands in the place of the handle in a pickled object."""


COPIED = cast("Handle", _Copied())


class Object:
    """Stands for its handle in calls."""

    _handle: Handle


@cache
def function(name: str) -> Any:
    native, signature = _LIBRARY[name], FUNCTIONS[name]
    native.restype = _SCALARS.get(signature.result, c_void_p)
    native.argtypes = [_SCALARS.get(parameter.type, c_void_p) for parameter in signature.parameters]
    return native


def _base(spelt: str) -> str:
    return spelt.replace("const", "").strip(" *")


def _is_output(spelt: str) -> bool:
    return spelt.endswith("**") or spelt.removesuffix(" *") in _SCALARS.keys() - {"void", spelt}


def _address(kind: str, value: object) -> int | None:
    handle = value._handle if isinstance(value, Object) else value
    if isinstance(handle, Handle) and handle.kind == kind:
        return handle.address
    if value is None:
        return None
    if isinstance(handle, _Copied):
        raise errors.InvalidError(f"this needs the {kind[3:]} itself, and not a pickled copy")
    raise TypeError(f"expected a {kind[3:]}, not {type(value).__name__}")


def _string(value: Any, name: str) -> bytes:
    if name != "path" and not isinstance(value, str):
        raise TypeError(f"{name}: expected a str, not {type(value).__name__}")
    encoded = os.fsencode(value) if name == "path" else value.encode()
    if b"\0" in encoded:
        raise errors.InvalidError(f"{name}: {value!r} contains NUL")
    return encoded


def array(values: Any, element: str, name: str) -> NDArray[Any]:
    """A flat array of C values, if it can hold all these."""
    given, wanted = np.asarray(values), np.dtype(_SCALARS[element])
    if given.ndim != 1:
        raise errors.InvalidError(f"{name} must have one dimension, not {given.ndim}")
    if given.size and given.dtype.kind not in ("iubf" if wanted.kind == "f" else "iu"):
        raise TypeError(f"{name} cannot be of type {given.dtype}")
    if given.size and wanted.kind != "f" and given.dtype != wanted:
        for extreme in (int(given.min()), int(given.max())):
            _integer(extreme, element, name)
    return np.require(given, wanted, ["C", "A"])


def _integer(value: Any, spelt: str, name: str) -> int:
    number = int(value) if isinstance(value, np.bool_) else operator.index(value)
    # ctypes would cut it down silently.
    if _SCALARS[spelt](number).value != number:
        raise errors.InvalidError(f"{name}: {number} is out of range")
    return number


class _Array:
    """A NumPy array as an argument."""

    def __init__(self, flat: NDArray[Any]) -> None:
        self._flat, self._as_parameter_ = flat, c_void_p(flat.ctypes.data)

    def __len__(self) -> int:
        return len(self._flat)


def _pointers(base: str, name: str, value: Any) -> Any:
    if isinstance(value, str):
        raise TypeError(f"{name}: expected a list, not a str")
    items: list[Any] = [
        _string(item, name) if base == "char" else _address(base, item) for item in value
    ]
    return ((c_char_p if base == "char" else c_void_p) * len(items))(*items)


def _writer(parameter: Parameter) -> Callable[[Any], Any]:
    """What makes the argument for ctypes."""
    spelt, name = parameter
    base = _base(spelt)
    if spelt in ENUMS:
        return partial(_header.code, spelt)
    if spelt in _SCALARS:
        return float if spelt == "double" else partial(_integer, spelt=spelt, name=name)
    if base in HANDLES and not spelt.endswith("*const *"):
        return partial(_address, base)

    def write(value: Any) -> Any:
        if value is None or spelt.endswith("_callback"):
            return value
        if spelt.endswith("*const *"):
            return _pointers(base, name, value)
        if base == "char":
            return _string(value, name)
        if base == "void":
            return value if isinstance(value, bytes) else memoryview(value).tobytes()
        return _Array(array(value, base, name))

    return write


def _text(address: int) -> bytes:
    handle = Handle("qs_text", address)
    return ctypes.string_at(function("qs_text_data")(address), call("text_size", handle))


def _indices(address: int) -> NDArray[Any]:
    handle = Handle("qs_indices", address)
    return view(call("indices_data", handle), call("indices_size", handle), handle)


@cache
def _reader(spelt: str) -> Callable[[Any], Any]:
    """For a value other than NULL. A lent array stays an address: its length is told elsewhere."""
    base = _base(spelt)
    if spelt in ENUMS:
        return {code: word for word, code in ENUMS[spelt].items()}.get
    if spelt == "const char *":
        return lambda address: ctypes.string_at(address).decode(errors="replace")
    if spelt == "const qs_model *":
        return lambda address: Handle(base, function("qs_model_clone")(address))
    if spelt in _SCALARS or spelt.startswith("const"):
        return lambda value: value
    return {"qs_text": _text, "qs_indices": _indices}.get(base) or partial(Handle, base)


def view(address: int | None, count: int, owner: object, element: str = "uint32_t") -> NDArray[Any]:
    """Shows an array that a handle lends, and keeps the handle alive."""
    memory = (_SCALARS[element] * count).from_address(address or 0) if count else b""
    if not isinstance(memory, bytes):
        memory.owner = owner
    return np.frombuffer(memoryview(memory).toreadonly(), _SCALARS[element])


def items(address: int | None, count: int, spelt: str) -> list[Any]:
    """Copies an array of pointers that a handle lends."""
    pointers: Any = (c_void_p * count).from_address(address or 0) if count else []
    return [pointer and _reader(spelt)(pointer) for pointer in pointers]


def _exception(error: Handle) -> errors.Error:
    message = call("error_message", error)
    made = _ERRORS.get(call("error_status", error), errors.InternalError)(message)
    if isinstance(made, errors.FileError) and message.endswith(f"(os error {errno.ENOENT})"):
        made = errors.MissingFileError(message)
        made.errno = errno.ENOENT
    if isinstance(made, errors.ParseError):
        made.source = call("error_source", error)
        made.line = call("error_line", error) or None
        made.column = call("error_column", error) or None
    if isinstance(made, errors.InvalidError):
        made.doubt = call("error_doubt", error)
    if isinstance(made, errors.StoppedError):
        made.reason = call("error_stop", error)
    return made


def guarded(work: Callable[..., object]) -> Callable[..., int]:
    """A callback that fails if `work` raises, which then reaches the caller."""

    def callback(*arguments: object) -> int:
        try:
            if _raised.error is None:
                work(*arguments)
                return 0
        except BaseException as error:
            _raised.error = error
        return 1

    return callback


#: Python handles signals only while the main thread runs some of its code, such as this.
_LISTENER = guarded(lambda *_: None)
_LISTEN = PROGRESS(_LISTENER)


def _keep_interrupt(other_hook: Callable[[Any], object], lost: Any) -> None:
    """A signal's handler may raise as a callback is entered, where ctypes would only print it."""
    if lost.exc_traceback and lost.exc_traceback.tb_frame.f_code is _LISTENER.__code__:
        _raised.error = lost.exc_value
    else:
        other_hook(lost)


@cache
def _listening_budget() -> Handle:
    budget: Handle = call("budget_new")
    call("budget_set_progress", budget, _LISTEN, None, None)
    budget.kept = _LISTEN
    return budget


class _Caller:
    """How one function is called."""

    def __init__(self, name: str) -> None:
        self._result, parameters = FUNCTIONS[f"qs_{name}"]
        self._native = function(f"qs_{name}")
        self._can_fail = bool(parameters) and parameters[-1].type == "qs_error **"
        self._writers: list[Callable[[Any], Any]] = []
        self._outputs: list[tuple[Any, Callable[[Any], Any]]] = []
        #: The positions of the inputs that are arrays, and that of their length.
        self._arrays: list[int] = []
        self._length: int | None = None
        self.budget: int | None = None
        for parameter in parameters[:-1] if self._can_fail else parameters:
            spelt, here = parameter.type, len(self._writers)
            if _is_output(spelt):
                pointee = spelt[:-1].rstrip()
                self._outputs.append((_SCALARS.get(pointee, c_void_p), _reader(pointee)))
            elif parameter.name in ("count", "size", "word_count") and here - 1 in self._arrays:
                assert self._length is None
                self._length = here
            else:
                assert not self._outputs
                self._writers.append(_writer(parameter))
                if spelt.startswith("const") and spelt.endswith(_ARRAYS) and self._length is None:
                    self._arrays.append(here)
                if spelt == "const qs_budget *" and self._can_fail:
                    self.budget = here

    def run(self, inputs: Sequence[Any]) -> Any:
        arguments = [write(value) for write, value in zip(self._writers, inputs, strict=True)]
        if self._length is not None:
            lengths = {len(arguments[at]) for at in self._arrays if arguments[at] is not None}
            if len(lengths) > 1:
                raise errors.InvalidError(f"the arrays have different lengths: {sorted(lengths)}")
            arguments.insert(self._length, lengths.pop() if lengths else 0)
        if not (self._can_fail or self._outputs):
            returned = self._native(*arguments)
            return None if returned is None else _reader(self._result)(returned)
        cells = [cell() for cell, _ in self._outputs]
        if not self._can_fail:
            return self._lent(self._native(*arguments, byref(cells[0])), cells[0].value, inputs[0])
        error = c_void_p()
        if self._native(*arguments, *map(byref, cells), byref(error)):
            raise _exception(Handle("qs_error", error.value or 0))
        values = [
            None if cell.value is None else read(cell.value)
            for cell, (_, read) in zip(cells, self._outputs, strict=False)
        ]
        return values[0] if len(values) == 1 else tuple(values) or None

    def _lent(self, address: int | None, count: int, owner: object) -> Any:
        if self._result.endswith("*const *"):
            return items(address, count, self._result.removesuffix("const *"))
        return view(address, count, owner, _base(self._result))

    def run_interruptibly(self, inputs: list[Any], at: int) -> Any:
        """On the main thread. Its budget listens only meanwhile, as other threads must not call
        into an interpreter that is exiting."""
        budget = inputs[at] = _listening_budget() if inputs[at] is None else inputs[at]
        is_deaf = getattr(getattr(budget, "_handle", budget), "kept", None) is None
        hook = sys.unraisablehook
        if is_deaf:
            call("budget_set_progress", budget, _LISTEN, None, None)
        try:
            sys.unraisablehook = partial(_keep_interrupt, hook)
            return self.run(inputs)
        finally:
            sys.unraisablehook = hook
            if is_deaf:
                call("budget_set_progress", budget, None, None, None)


_caller = cache(_Caller)


def call(name: str, *inputs: Any) -> Any:
    """Calls `qs_<name>`. Several outputs come as a tuple."""
    caller = _caller(name)
    if caller.budget is None:
        return caller.run(inputs)
    try:
        if threading.get_ident() == threading.main_thread().ident:
            returned = caller.run_interruptibly(list(inputs), caller.budget)
        else:
            returned = caller.run(inputs)
    except errors.Error:
        if _raised.error is None:
            raise
    finally:
        raised, _raised.error = _raised.error, None
    if raised is not None:
        raise raised
    return returned
