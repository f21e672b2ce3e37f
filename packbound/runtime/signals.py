"""Ctrl-C and SIGTERM in a process that is packbound's own. The API never calls `take_over`.

A signal becomes a KeyboardInterrupt in the main thread. That thread may be deep in a solver or a
compiler, or may lose the exception, so a second thread waits a moment and then saves what is
finished and ends the process. Thus no library has to cooperate, beyond releasing the GIL.
"""

import _thread
import os
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass

INTERRUPTED = 130

_SECONDS_TO_RESPOND = 1.5
_SECONDS_TO_SAVE = 10.0  # far more than it takes, unless the reader of our output has stalled

# Hold this while saving results: neither the exception nor the end of the process falls in there.
saving = threading.RLock()


@dataclass
class _State:
    last_act: Callable[[], object] = lambda: None
    received: bool = False
    exception_is_due: bool = False
    is_worth_waiting: Callable[[], bool] = lambda: False


_state = _State()


def if_cut_short(last_act: Callable[[], object]) -> None:
    """What another thread should do first, if it has to end the process."""
    _state.last_act = last_act


def ask_for_time(*, to_compile: bool = True) -> None:
    """The interrupted work has a result to hand in, so wait for it until a second signal comes."""
    if _state.received:
        _state.is_worth_waiting = lambda: to_compile or not _is_compiling()


def received() -> bool:
    return _state.received


def take_over() -> None:
    """Call this before any thread starts. A signal that the process ignores stays ignored."""
    heeded = {n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN}
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    for number in {signal.SIGINT, *heeded}:
        signal.signal(number, _raise_if_due)
    if hasattr(signal, "sigwait"):
        # SCS replaces the handler of SIGINT, but a signal that is blocked reaches no handler.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        _start(_forward_ctrl_c, writer)
    _start(_watch, reader, writer, heeded)


def _start(function: Callable[..., object], *arguments: object) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


def _raise_if_due(*_: object) -> None:
    if _state.exception_is_due:
        _state.exception_is_due = False
        raise KeyboardInterrupt


def _forward_ctrl_c(writer: socket.socket) -> None:
    while True:
        writer.send(bytes([signal.sigwait([signal.SIGINT])]))


def _watch(reader: socket.socket, writer: socket.socket, heeded: set[int]) -> None:
    """`writer` is here to be kept open."""
    while reader.recv(1)[0] not in heeded:
        pass
    _state.received = True
    _start(_interrupt)
    time.sleep(_SECONDS_TO_RESPOND)
    reader.settimeout(0.05)
    _signals_waiting(reader)  # `timeout` and impatient fingers send each signal twice
    while _state.is_worth_waiting() and not heeded & _signals_waiting(reader):
        pass
    threading.Timer(_SECONDS_TO_SAVE, os._exit, [INTERRUPTED]).start()
    with saving:
        try:
            _state.last_act()
        finally:
            os._exit(INTERRUPTED)


def _signals_waiting(reader: socket.socket) -> set[int]:
    try:
        return set(reader.recv(4096))
    except TimeoutError:
        return set()


def _is_compiling() -> bool:
    frames = (each for top in sys._current_frames().values() for each in traceback.walk_stack(top))
    return any(frame.f_globals.get("__name__") == "numba.core.compiler" for frame, _ in frames)


def _interrupt() -> None:
    with saving:
        _state.exception_is_due = True
        _thread.interrupt_main()
