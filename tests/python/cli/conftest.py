import shlex

import pytest
from wafom._cli import main


@pytest.fixture
def command(capsys):
    """Run a command that must succeed quietly, and return what it prints."""

    def run(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert (status, err) == (0, "")
        return out

    return run


@pytest.fixture
def refused(capsys):
    """Run a command that must fail as a user's error, and return its one line."""

    def run(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert err.startswith("wafom: error: ")
        return err

    return run
