"""The default executor of a sweep.

A `ProcessPoolExecutor` would not do: it fails every job when one process is killed, cannot end a
running job, and either forks a threaded program or runs the caller's script again.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NoReturn

# Ctrl-C goes to the whole process group, but it is the parent's to act on.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve()"
)


def serve() -> NoReturn:
    """Answer the calls on standard input. When it closes, as when the parent dies, end at once."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        call = calls.get()
        try:
            function, args, kwargs = pickle.loads(call)
            answer = pickle.dumps((function(*args, **kwargs), None))
        except Exception as error:
            answer = pickle.dumps((None, error))
        answers.write(answer)
        answers.flush()


def _end(process: subprocess.Popen[bytes]) -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    return process.wait()


class LocalProcesses(ThreadPoolExecutor):
    """Runs calls in fresh interpreters. The death of one fails only the call that it was on."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._guard = threading.Lock()
        self._closed = False
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # One for each thread.

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, pickle.dumps((fn, args, kwargs)))

    def _process(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._guard:
            if self._closed:
                raise RuntimeError("the sweep has ended")
            if thread not in self._processes:
                self._processes[thread] = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    # NumPy's BLAS would start a thread for each core in each process.
                    env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                )
            return self._processes[thread]

    def _call(self, call: bytes) -> Any:
        process = self._process()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            value, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with self._guard:
                del self._processes[threading.get_ident()]
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(1)  # For its own status, rather than that of our kill.
            status = _end(process)
            how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise ChildProcessError(f"the job's process {how}") from None
        if error is not None:
            raise error
        return value

    def close(self) -> None:
        """End every process now, whatever it is doing."""
        self.shutdown(wait=False, cancel_futures=True)
        with self._guard:
            self._closed = True
            # A copy, since shutdown does not wait for a thread whose start Ctrl-C interrupted.
            processes = list(self._processes.values())
        for process in processes:
            process.kill()
        self.shutdown()
        for process in processes:
            _end(process)
