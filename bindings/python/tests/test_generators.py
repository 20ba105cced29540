import gc
import math
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest

import qualsim

NEVER = 'module never y : bool; [] true -> true; endmodule label "top" = y;'


def counter(count: int = 1) -> qualsim.Generator:
    """Each slot counts to 3, and may fall back on the way."""
    names = [f"x{index}" for index in range(count)]
    made = qualsim.Generator(dict.fromkeys(names, range(4)), [[0] * count], name="counter")
    for name in names:

        def step(state: Any, name: str = name) -> Iterator[Any]:
            assert threading.current_thread() is threading.main_thread()
            if (value := getattr(state, name)) < 3:
                yield {state._replace(**{name: value + 1}): 0.75, state._replace(**{name: 0}): 0.25}
            else:
                yield qualsim.Choice(state, action="rest")

        made.add_group(["", "rest"], step, reads=name)
    made.add_label("top", lambda state: np.bool_(state.x0 == 3), reads=[0])
    return made


def test_a_generator_is_a_system() -> None:
    assert qualsim.info(counter(25))["states"] == 4**25
    assert qualsim.compose(counter()).actions == ["", "rest"]
    result = qualsim.check(counter(), qualsim.Program.parse(NEVER), evidence="all")
    gc.collect()
    found = result.counterexample
    assert found is not None
    start = found.values(found.roots[0])
    assert (start["x0"], start.moves) == (0, [(0, "counter", 0, None)])
    assert found.spec_values(0).names == ["y"]
    assert qualsim.verify(result.certificate(), counter(), qualsim.Program.parse(NEVER))
    assert qualsim.check(counter(), counter())


def test_witnesses_have_values() -> None:
    safety, staying = (
        answer.witness for answer in qualsim.evaluate(counter(), "A [G x0<2]; E [G x0<2]").results
    )
    assert safety is not None
    assert staying is not None
    assert [step["x0"] for step in safety.path()] == [0, 1, 2]
    assert safety.loop() == [] != staying.loop()
    steps = qualsim.evaluate("protocol.nm", 'E [X true] & A [G "init"]; A [G "init"]').results[1]
    assert steps.witness is not None
    assert all(move.line and move.group is None for move in steps.witness.path()[0].moves)


def test_mistakes_and_exceptions_reach_the_caller() -> None:
    def broken(choices: Any) -> qualsim.Generator:
        made = qualsim.Generator({"x": int, "b": bool}, [(0, np.False_)], players=["left", "right"])
        made.add_group("", choices)
        return made

    with pytest.raises(ZeroDivisionError):
        qualsim.compose(broken(lambda state: [(1 // state.x, 0)]))
    with pytest.raises(qualsim.InvalidError, match="no state of 2 integers"):
        qualsim.compose(broken(lambda _: [(2**40, 0)]))
    with pytest.raises(qualsim.InvalidError, match="no player 'up'"):
        qualsim.compose(broken(lambda state: [qualsim.Choice(state, player="up")]))
    with pytest.raises(qualsim.ParseError, match="another player"):
        qualsim.compose(broken(lambda state: [state, qualsim.Choice({(1, 1)}, player="right")]))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        qualsim.compose(broken(lambda _: signal.raise_signal(signal.SIGINT)))


def test_results_can_be_pickled() -> None:
    result = qualsim.check(counter(), qualsim.Program.parse(NEVER))
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.holds, copy.settings, str(copy)) == (False, result.settings, str(result))
    assert result.counterexample is not None
    assert list(copy.counterexample) == list(result.counterexample)
    assert copy.counterexample.is_one_play is False
    assert copy.counterexample.values(0) == result.counterexample.values(0)
    with pytest.raises(qualsim.InvalidError, match="pickled"):
        copy.certificate()
    found = qualsim.evaluate(counter(), "A [G x0<2]")
    again = pickle.loads(pickle.dumps(found))
    assert not again.holds
    assert str(again.results[0].witness) == str(found.results[0].witness)
    assert len(again.results[0].witness.path()) == 3


def test_arguments_as_hosts_have_them() -> None:
    flag: Any = np.True_
    assert qualsim.check(
        "protocol.nm",
        "buffer.nm",
        silent_outside_spec=flag,
        timeout=math.inf,
        memory_limit=math.inf,
    )
    with pytest.raises(FileNotFoundError) as caught:
        qualsim.check("absent.nm", "buffer.nm")
    assert isinstance(caught.value, qualsim.FileError)


def test_a_call_at_exit_works() -> None:
    call = "print(qualsim.info('buffer.nm')['initial'])"
    code = f"import atexit, qualsim; atexit.register(lambda: {call})"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("1\n", "")
