"""A long call of the library, on a thread of its own.

Python handles Ctrl-C only between the main thread's statements, and ctypes drops an exception that
a callback raises. So the caller's thread stays in Python. It shows the news, runs the user's
callbacks, and asks the library to stop when anything is raised.
"""

import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

from setbench import _openmp
from setbench._errors import SetbenchError, warn, with_keywords
from setbench._library import Hear, ShouldStop, library
from setbench._progress import Progress

T = TypeVar("T")

_PROGRESS, _EVENT = 0, 1  # setbench_news
_POLL_SECONDS = 0.1  # a signal that another thread has received ends no wait of this one


class Job:
    def __init__(self, quiet: bool = False) -> None:
        self._progress = Progress(quiet)
        self._for_caller: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._stopping = threading.Event()

    def run(self, work: Callable[[], T]) -> T:
        """Gives what `work` returns or raises. Its library calls are heard, and can be stopped."""
        library()
        # With more threads than cores, even idle ones, OpenMP sleeps at every barrier.
        _openmp.end_idle_team()
        outcome: Future[T] = Future()
        thread = threading.Thread(target=self._work, args=(work, outcome), daemon=True)
        try:
            thread.start()
            self._serve()
        finally:
            self._stopping.set()
            # The library saves its state. A second Ctrl-C leaves it to do so in the background.
            while thread.is_alive():
                thread.join(_POLL_SECONDS)
            self._progress.clear()
        failure = outcome.exception()
        if isinstance(failure, ValueError | SetbenchError):
            raise failure.with_traceback(None)  # the other thread's frames tell the user nothing
        return outcome.result()

    def in_caller(self, callback: Callable[[], object]) -> None:
        """From the job's thread: has the caller's run `callback`, and waits for that."""
        returned = threading.Event()

        def call() -> None:
            self._progress.clear()
            callback()
            returned.set()

        self._for_caller.put(call)
        while not self._stopping.is_set() and not returned.wait(_POLL_SECONDS):
            pass

    def _serve(self) -> None:
        while True:
            try:
                task = self._for_caller.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if task is None:
                return
            task()

    def _work(self, work: Callable[[], T], outcome: "Future[T]") -> None:
        hear = Hear(self._hear)
        should_stop = ShouldStop(lambda _context: self._stopping.is_set())
        library().setbench_listen(hear, should_stop, None)
        try:
            outcome.set_result(work())
        except BaseException as failure:
            outcome.set_exception(failure)
        self._for_caller.put(None)

    def _hear(self, _context: int, kind: int, news: bytes) -> None:
        show = {_PROGRESS: self._progress.update, _EVENT: self._progress.tell}.get(kind, self._warn)
        self._for_caller.put(partial(show, os.fsdecode(news)))

    def _warn(self, text: str) -> None:
        self._progress.clear()
        warn(with_keywords(text))
