"""Holding back Ctrl-C and other signals while a state is half changed."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import signal
from typing import Any

# Those by which people, timers and the schedulers of clusters stop a job or announce its end.
_NAMES = ("INT", "TERM", "HUP", "QUIT", "ALRM", "VTALRM", "XCPU", "USR1", "USR2", "BREAK")
_SIGNALS = [int(getattr(signal, f"SIG{name}")) for name in _NAMES if hasattr(signal, f"SIG{name}")]


class Uninterrupted:
    """A short block, after which the handlers of the signals that came during it are called.

    It calls `_signal`, since the wrappers in `signal` take longer than adding a batch.
    """

    def __enter__(self) -> None:
        self._handlers: dict[int, Any] = {}
        self._caught: list[tuple[int, Any]] = []
        try:
            for number in _SIGNALS:
                if callable(handler := _signal.getsignal(number)):
                    _signal.signal(number, self._catch)
                    self._handlers[number] = handler
        except ValueError:  # Only the main thread has handlers, or is interrupted.
            pass
        except BaseException:  # A handler that is not yet held back has raised.
            self.__exit__()
            raise

    def _catch(self, number: int, frame: Any) -> None:
        self._caught.append((number, frame))

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            _signal.signal(number, handler)
        for number, frame in self._caught:
            self._handlers[number](number, frame)
