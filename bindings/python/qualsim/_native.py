"""Calls of the C API. Its conventions are regular, so the header says how to convert each value.

`call` takes the inputs and returns the outputs. It fills in lengths, raises errors, and frees what
it is given. ctypes releases the GIL.
"""

from __future__ import annotations

import ctypes
import operator
import os
import threading
from collections.abc import Callable
from ctypes import c_char_p, c_void_p
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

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
}

#: A callback leaves its exception here, as `error`, for the call that runs on its thread.
raised = threading.local()


class Handle:
    """Owns a C handle."""

    def __init__(self, kind: str, address: int) -> None:
        self.kind, self.address = kind, address
        self._free = _function(f"{kind}_free")
        #: What C still points to.
        self.kept: object = None

    def __del__(self) -> None:
        self._free(self.address)

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {self.kind[3:]} cannot be copied or pickled")


class Object:
    """Stands for its handle in calls."""

    _handle: Handle


@cache
def _function(name: str) -> Any:
    function, signature = _LIBRARY[name], FUNCTIONS[name]
    function.restype = _SCALARS.get(signature.result, c_void_p)
    function.argtypes = [
        _SCALARS.get(parameter.type, c_void_p) for parameter in signature.parameters
    ]
    return function


def _base(spelt: str) -> str:
    return spelt.replace("const", "").strip(" *")


def _is_output(spelt: str) -> bool:
    return spelt.endswith("**") or spelt.removesuffix(" *") in _SCALARS.keys() - {"void", spelt}


def _address(value: object, kind: str) -> int:
    handle = value._handle if isinstance(value, Object) else value
    if not (isinstance(handle, Handle) and handle.kind == kind):
        raise TypeError(f"expected a {kind[3:]}, not {type(value).__name__}")
    return handle.address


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
    if given.size and given.dtype.kind not in ("iu" if wanted.kind == "u" else "iubf"):
        raise TypeError(f"{name} cannot be of type {given.dtype}")
    if given.size and wanted.kind == "u" and given.dtype != wanted:
        for extreme in (int(given.min()), int(given.max())):
            _integer(extreme, element, name)
    return np.require(given, wanted, ["C", "A"])


def _integer(value: Any, spelt: str, name: str) -> int:
    number = operator.index(value)
    # ctypes would cut it down silently.
    if _SCALARS[spelt](number).value != number:
        raise errors.InvalidError(f"{name}: {number} is out of range")
    return number


def _input(value: Any, parameter: Parameter) -> tuple[Any, int | None]:
    """The argument for ctypes, and its length if it is an array."""
    spelt, name = parameter
    base = _base(spelt)
    if spelt in ENUMS:
        return _header.code(spelt, value), None
    if spelt in _SCALARS:
        return float(value) if spelt == "double" else _integer(value, spelt, name), None
    if value is None or spelt.endswith("_callback"):
        return value, None
    if spelt.endswith("*const *"):
        if isinstance(value, str):
            raise TypeError(f"{name}: expected a list, not a str")
        items: list[Any] = [
            _string(item, name) if base == "char" else _address(item, base) for item in value
        ]
        return ((c_char_p if base == "char" else c_void_p) * len(items))(*items), len(items)
    if base in HANDLES:
        return _address(value, base), None
    if base == "char":
        return _string(value, name), None
    if base == "void":
        data = value if isinstance(value, bytes) else memoryview(value).tobytes()
        return data, len(data)
    flat = array(value, base, name)
    return flat.ctypes.data_as(c_void_p), len(flat)


def _output(value: Any, spelt: str) -> Any:
    """A lent array stays an address, since its length is told in other ways."""
    base = _base(spelt)
    if spelt in ENUMS:
        return _header.word(spelt, value)
    if spelt in _SCALARS or value is None:
        return value
    if spelt == "const char *":
        return ctypes.string_at(value).decode(errors="replace")
    if spelt == "const qs_model *":
        return Handle(base, _function("qs_model_clone")(value))
    if spelt.startswith("const"):
        return value
    handle = Handle(base, value)
    if base == "qs_text":
        return ctypes.string_at(_function("qs_text_data")(value), call("text_size", handle))
    if base == "qs_indices":
        return view(call("indices_data", handle), call("indices_size", handle), handle)
    return handle


def view(address: int | None, count: int, owner: object, element: str = "uint32_t") -> NDArray[Any]:
    """Shows an array that a handle lends, and keeps the handle alive."""
    memory = (_SCALARS[element] * count).from_address(address or 0) if count else b""
    if not isinstance(memory, bytes):
        memory.owner = owner
    return np.frombuffer(memoryview(memory).toreadonly(), _SCALARS[element])


def items(address: int | None, count: int, spelt: str) -> list[Any]:
    """Copies an array of pointers that a handle lends."""
    pointers: Any = (c_void_p * count).from_address(address or 0) if count else []
    return [_output(pointer, spelt) for pointer in pointers]


def _exception(error: Handle) -> errors.Error:
    made = _ERRORS.get(call("error_status", error), errors.InternalError)(
        call("error_message", error)
    )
    if isinstance(made, errors.ParseError):
        made.source = call("error_source", error)
        made.line = call("error_line", error) or None
        made.column = call("error_column", error) or None
    if isinstance(made, errors.InvalidError):
        made.doubt = call("error_doubt", error)
    if isinstance(made, errors.StoppedError):
        made.reason = call("error_stop", error)
    return made


def _interruptibly(work: Callable[[], Any], budget: object) -> Any:
    """Python handles signals on the main thread and between calls, so that thread only waits."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    results: list[Any] = []
    failures: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as failure:
            failures.append(failure)
        done.set()

    worker = threading.Thread(target=run, name="qualsim", daemon=True)
    try:
        worker.start()
        while not done.wait(0.05):
            pass
    except BaseException:
        was_cancelled = call("budget_is_cancelled", budget)
        call("budget_cancel", budget)
        if worker.is_alive():
            worker.join()
        if not was_cancelled:
            call("budget_reset", budget)
        raise
    if failures:
        raise failures.pop()
    return results.pop()


def call(name: str, *inputs: Any) -> Any:
    """Calls `qs_<name>`. Several outputs come as a tuple."""
    result, parameters = FUNCTIONS[f"qs_{name}"]
    given, budget = list(reversed(inputs)), None
    arguments: list[Any] = []
    outputs: list[tuple[Any, str]] = []
    lengths: set[int] = set()
    follows_array = False
    for parameter in parameters:
        if _is_output(parameter.type):
            pointee = parameter.type[:-1].rstrip()
            outputs.append((_SCALARS.get(pointee, c_void_p)(), pointee))
            arguments.append(ctypes.byref(outputs[-1][0]))
        elif parameter.name in ("count", "size", "word_count") and follows_array:
            if len(lengths) > 1:
                raise errors.InvalidError(f"the arrays have different lengths: {sorted(lengths)}")
            arguments.append(lengths.pop() if lengths else 0)
        else:
            value = given.pop()
            if parameter.type == "const qs_budget *" and result == "qs_status":
                value = budget = call("budget_new") if value is None else value
            argument, length = _input(value, parameter)
            arguments.append(argument)
            if length is not None:
                lengths.add(length)
        follows_array = parameter.type.startswith("const") and parameter.type.endswith(_ARRAYS)
    if given:
        raise TypeError(f"qs_{name} takes fewer inputs")

    def work(_alive: object = inputs) -> Any:
        returned = _function(f"qs_{name}")(*arguments)
        values = [_output(cell.value, pointee) for cell, pointee in outputs]
        if (failure := vars(raised).pop("error", None)) is not None:
            raise failure
        if parameters and parameters[-1].name == "error" and outputs:
            if (error := values.pop()) is not None:
                raise _exception(error)
        elif outputs and result.endswith("*const *"):
            return items(returned, values[0], result.removesuffix("const *"))
        elif outputs and result.endswith("*"):
            return view(returned, values[0], inputs[0], _base(result))
        elif result != "void":
            values.insert(0, _output(returned, result))
        return values[0] if len(values) == 1 else tuple(values) or None

    return work() if budget is None else _interruptibly(work, budget)
