"""Holding back Ctrl-C while a state is half changed."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import signal
from typing import Any


class Uninterrupted:
    """A short block, after which any Ctrl-C that came during it is handled.

    It calls `_signal`, since the wrappers in `signal` take longer than adding a batch.
    """

    def __enter__(self) -> None:
        self._handler = _signal.getsignal(signal.SIGINT)
        self._caught: list[Any] = []
        try:
            if callable(self._handler):
                _signal.signal(signal.SIGINT, self._catch)
        except ValueError:  # Only the main thread has handlers, or is interrupted.
            self._handler = None

    def _catch(self, *arguments: Any) -> None:
        self._caught.append(arguments)

    def __exit__(self, *_: object) -> None:
        if callable(self._handler):
            _signal.signal(signal.SIGINT, self._handler)
            if self._caught:
                self._handler(*self._caught[0])
