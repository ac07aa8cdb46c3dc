"""The ``wafom`` command.

Each subcommand is a module with a one-line docstring, ``configure(parser)`` and ``run(args)``.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib
import io
import os
import pathlib
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import _core
from . import options
from .advice import for_shell
from .output import INTERRUPTED, tell

_COMMANDS = ("search", "eval", "best", "points", "plot", "convert", "sweep", "paper")
_USER_ERRORS = (ValueError, TypeError, OSError, MemoryError, OverflowError, ImportError)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see '{self.prog} --help'")


def _parser() -> _Parser:
    # No abbreviations, since a new option would break the scripts that used them.
    parser = _Parser(
        prog="wafom",
        description="Find, measure and convert digital nets with a low Walsh figure of merit.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"wafom {_core.version}")
    for flag, folder, what in (
        ("--include-dir", "include", "the C++ headers"),
        ("--cmake-dir", "share/cmake/wafom", "the CMake package"),
    ):
        text = f"print the folder of {what}"
        parser.add_argument(flag, dest="installed", action="store_const", const=folder, help=text)
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f".{name}", __name__)
        text = module.__doc__ or ""
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        command.set_defaults(input_files=(), given=(), repeatable=())
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _run(argv: Sequence[str] | None, args: argparse.Namespace, *, has_stdout: bool) -> int:
    parser = _parser()
    try:
        parser.parse_args(argv, args)
    except SystemExit:  # After --help or --version.
        return 0
    if not has_stdout and getattr(args, "output", None) in (None, "-"):
        raise OSError("standard output is closed, so the result would be lost")
    if args.installed:
        # The package's own __file__ is in the source tree in an editable install.
        folder = pathlib.Path(_core.__file__).resolve().parent / args.installed
        if not folder.is_dir():
            raise OSError(f"this build of wafom did not install {folder}; reinstall it with pip")
        print(folder)
        return 0
    if args.command is None:
        parser.error(f"give a command: {', '.join(_COMMANDS)}")
    options.warn_of_repeats(args)
    return int(args.run(args))


def _cause(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or ("out of memory" if isinstance(error, MemoryError) else repr(error))


def _drop_unwritable_output() -> None:
    """Keep the interpreter from complaining at exit about output that has nowhere to go."""
    try:
        sys.stdout.flush()
    except OSError:
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _open_closed_streams() -> None:
    """Let closed streams lead nowhere, or their numbers would go to the files that we open."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
            os.set_inheritable(getattr(sys, name).fileno(), True)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its status: 0, 2 for a user's error, or 130 after Ctrl-C."""
    args, has_stdout = argparse.Namespace(format_flag="--format"), sys.stdout is not None
    _open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    status = 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(
                f"warning: {for_shell(str(message), args.format_flag)}"
            )
            status = _run(argv, args, has_stdout=has_stdout)
        sys.stdout.flush()
    except BrokenPipeError:
        pass  # The reader has all that it wants.
    except KeyboardInterrupt:
        tell("interrupted")
        status = INTERRUPTED
    except _USER_ERRORS as error:
        tell(f"error: {for_shell(_cause(error), args.format_flag)}")
        status = 2
    _drop_unwritable_output()
    return status
