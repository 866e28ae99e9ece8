"""Ctrl-C ends a command at once and quietly, whatever it was doing."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from manuredb.store.running import stop_statements

_INTERRUPTED = 130


@contextmanager
def _watching(pressed: threading.Event) -> Iterator[None]:
    """A thread hears of the signal, since Python's own handler waits for a long statement to end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, told = os.pipe()
    if os.name == "posix":
        os.set_blocking(told, False)

    def watch() -> None:
        while number := os.read(heard, 1):
            if number[0] == signal.SIGINT:
                pressed.set()
                sys.unraisablehook = lambda _: None  # the KeyboardInterrupt may land in a finaliser
                stop_statements()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    before = signal.set_wakeup_fd(told)
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        os.close(told)
        watcher.join()
        os.close(heard)


@contextmanager
def ending_on_ctrl_c() -> Iterator[None]:
    pressed = threading.Event()
    try:
        with _watching(pressed):
            yield
    except (Exception, KeyboardInterrupt) as error:
        # DuckDB and Arrow turn a KeyboardInterrupt into errors of their own.
        if pressed.is_set() or isinstance(error, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        raise
