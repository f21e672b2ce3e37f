import os
import signal
import threading

import numba
import pytest
from numba.core.compiler_lock import global_compiler_lock

import packbound
from packbound.runtime.interrupts import interruptible


@pytest.fixture(autouse=True)
def the_handler_is_put_back():
    yield
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("has_another_pass", [True, False])
def test_ctrl_c_waits_for_the_compiler_and_is_not_lost(has_another_pass):
    reached = []
    with pytest.raises(KeyboardInterrupt), interruptible():
        with global_compiler_lock:
            signal.raise_signal(signal.SIGINT)
            reached.append("the compiler")
            if has_another_pass:
                numba.njit(lambda x: x + 1)(1)
                reached.append("the last pass")
        reached.append("the end")
    assert reached == ["the compiler"]


def test_ctrl_c_does_not_wait_outside_the_compiler():
    with interruptible(), pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_a_real_system_error_is_not_taken_for_ctrl_c():
    with pytest.raises(SystemError), interruptible():
        raise SystemError from ValueError()


@pytest.mark.parametrize("delay", [0.2, 0.3, 0.4])
def test_ctrl_c_in_the_admm_is_a_keyboard_interrupt(delay):
    packbound.bound(packbound.random_box_qp(10), "sdp+rlt+tri")  # loads the compiled code
    problem = packbound.random_box_qp(200)
    timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        for _ in range(100):  # far longer than the delay, and no hang if Ctrl-C is lost
            packbound.bound(problem, "sdp+rlt+tri")
