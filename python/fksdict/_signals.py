"""Lets a build remove its temporary files before SIGTERM or SIGHUP ends the process."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Signalled(BaseException):
    """Unwinds the build, as KeyboardInterrupt does."""


@contextmanager
def cleanly_killable() -> Iterator[None]:
    """Defers the signals that would kill the process at once, until the block has unwound.

    A signal that the program handles or ignores is left to it. Only the main thread has handlers.
    """
    caught: list[int] = []
    builder = os.getpid()

    def unwind(number: int, _frame: object) -> None:
        if os.getpid() != builder:
            # A process that the records' iterator has forked has nothing to remove.
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        caught.append(number)
        if len(caught) == 1:
            raise _Signalled

    is_main = threading.current_thread() is threading.main_thread()
    fatal = [
        number
        for number in (signal.SIGTERM, signal.SIGHUP)
        if is_main and signal.getsignal(number) == signal.SIG_DFL
    ]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    finally:
        for number in fatal:
            if signal.getsignal(number) is unwind:
                signal.signal(number, signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])
            # A container's first process is not killed by that.
            os._exit(128 + caught[0])
