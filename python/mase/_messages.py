"""What the package tells its user while it works: warnings and progress."""

import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2
_WIDTH = 30


class MaseWarning(UserWarning):
    """Something was passed over, assumed or left unsolved."""


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """`depth` is the number of the package's own calls that lead here."""
    for message in messages:
        warnings.warn(message, MaseWarning, stacklevel=depth + 2)


class _Bar:
    def __init__(self, delay: float) -> None:
        self._shown_from = time.monotonic() + delay
        self._first: int | None = None
        self._length = 0

    def show(self, text: str) -> None:
        if steps := re.search(r"steps (\d+) to \d+ of (\d+)", text):
            # An estimator counts the steps of its earlier calls too.
            self._first = self._first or int(steps[1])
            done, total = int(steps[1]) - self._first, int(steps[2]) - self._first + 1
            text = f"[{'#' * (_WIDTH * done // total):<{_WIDTH}}] {done} of {total} steps"
        if self._length or (text and time.monotonic() >= self._shown_from):
            print(f"\r{text:<{self._length}}", end="" if text else "\r", file=sys.stderr, flush=True)
            self._length = len(text)


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Callable[[str], None] | None]:
    """Without a choice, it shows on long work in a terminal or a notebook."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield None
        return
    bar = _Bar(0 if wanted else _QUIET_SECONDS)
    try:
        yield bar.show
    finally:
        bar.show("")
