import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import qualsim


def test_limits_raise(switches: list[qualsim.Model]) -> None:
    with pytest.raises(qualsim.StoppedError) as caught:
        qualsim.compose(switches, memory_limit=1)
    assert caught.value.reason == "memory-limit"
    with pytest.raises(qualsim.StoppedError) as caught:
        qualsim.check(switches, switches[0], timeout=0, allow="nothing-observed")
    assert caught.value.reason == "time-limit"


def test_what_a_callback_raises_reaches_the_caller(switches: list[qualsim.Model]) -> None:
    def progress(now: qualsim.Progress) -> None:
        raise LookupError(now.phase)

    with pytest.raises(LookupError, match="exploring"):
        qualsim.compose(switches, budget=qualsim.Budget(progress=progress))
    assert qualsim.compose(switches[:2]).state_count == 4


def test_ctrl_c_cancels_and_leaves_the_budget_usable(switches: list[qualsim.Model]) -> None:
    started = threading.Event()
    budget = qualsim.Budget(timeout=60, memory_limit=2000, progress=lambda _: started.set())

    def press() -> None:
        started.wait()
        signal.raise_signal(signal.SIGINT)

    # A shell starts a job in the background with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    with pytest.raises(KeyboardInterrupt):
        qualsim.compose(switches, budget=budget)
    assert qualsim.compose(switches[:2], budget=budget).state_count == 4


def test_a_signal_is_heard_without_a_progress_callback(switches: list[qualsim.Model]) -> None:
    def alarm(*_: object) -> None:
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, alarm)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(TimeoutError):
        qualsim.compose(switches, memory_limit=2000)
    signal.signal(signal.SIGALRM, before)


def test_other_threads_run_during_a_call(switches: list[qualsim.Model]) -> None:
    budget = qualsim.Budget(timeout=60, memory_limit=2000)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(qualsim.compose, switches, budget=budget)
        assert qualsim.check("protocol.nm", "buffer.nm", silent_outside_spec=True).holds
        budget.cancel()
        error = running.exception()
    assert isinstance(error, qualsim.StoppedError)
    assert (error.reason, budget.is_cancelled) == ("cancelled", True)
    budget.reset()
    assert not budget.is_cancelled
