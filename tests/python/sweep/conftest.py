import csv
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest


class CountingThreads(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *args, **kwargs):
        self.submitted += 1
        return super().submit(*args, **kwargs)


@pytest.fixture
def threads():
    """An executor that starts at once, and counts its jobs."""
    with CountingThreads(2) as executor:
        yield executor


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "nets"


@pytest.fixture
def summary(folder):
    def rows():
        with open(folder / "summary.csv", newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return rows


@pytest.fixture
def wait_for():
    """Return a condition's value once it is true."""

    def wait(condition):
        deadline = time.monotonic() + 60
        while not (value := condition()):
            assert time.monotonic() < deadline, "waited a minute in vain"
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def start():
    """Start programs that end with the test."""
    started = []
    # A shell's background job ignores SIGINT, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def popen(*command, **options):
        started.append(subprocess.Popen(list(map(str, command)), text=True, **options))
        return started[-1]

    yield popen
    for process in reversed(started):
        with process:
            process.kill()
