"""Progress on standard error: one line that changes, where the stream can show that."""

import os
import shutil
import sys
import time


class Progress:
    def __init__(self, quiet: bool) -> None:
        self._stream = None if quiet else sys.stderr
        self._rewrites = self._stream is not None and (_is_notebook() or _is_terminal())
        self._seconds_between = 0.2 if self._rewrites else 60.0
        self._shown_at = time.monotonic()
        self._open_width = 0  # of the line that the next one replaces

    def update(self, text: str) -> None:
        """News that comes often, and outdates the one before."""
        if time.monotonic() - self._shown_at < self._seconds_between:
            return
        if not self._rewrites:
            self.tell(text)
            return
        if not _is_notebook():  # a line that wraps could not be replaced
            text = text[: shutil.get_terminal_size().columns - 1]
        self._write(text, end="")
        self._open_width = len(text)

    def tell(self, text: str) -> None:
        """A line that stays."""
        self._write(text, end="\n")
        self._open_width = 0

    def clear(self) -> None:
        if self._open_width:
            self._write("", end="\r")
            self._open_width = 0

    def _write(self, text: str, end: str) -> None:
        if self._stream is None:
            return
        # It may quote the user's text.
        line = "".join(letter if letter.isprintable() else " " for letter in text)
        if self._open_width:  # notebooks know no code that erases a line
            line = "\r" + line.ljust(self._open_width)
        self._stream.write(line + end)
        self._stream.flush()
        self._shown_at = time.monotonic()


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel.")


def _is_terminal() -> bool:
    isatty = getattr(sys.stderr, "isatty", None)
    return bool(isatty and isatty()) and os.environ.get("TERM") != "dumb"
