"""Turning the library's advice, which names Python's functions and arguments, into the shell's."""

from __future__ import annotations

import re

# Whole phrases, so that the name of a user's file is left alone. {format} is the command's flag.
_PHRASES = {
    "use search or sobol": "use 'wafom search' or 'wafom convert sobol'",
    "use best_sequence(s).prefix(m) or search": "use 'wafom best --sequence' or 'wafom search'",
    "pick one by s and m, or use read_all": "pick one with -s and -m; 'wafom eval' lists them",
    "say which with format=": "say which with {format}",
    "if that is wrong, give the format": "if that is wrong, give {format}",
    "read the file with digits=": "read the file with --digits ",
    "give numpy.load's result to DigitalNet": "save them as text in the dnet format",
    "load others with read, or use polynomial_lattice or random_net": (
        "give a file of others, or use 'wafom search'"
    ),
    "find a net with search, or load published matrices with read (read_dnet in C++)": (
        "find a net with 'wafom search', or give a file of published matrices"
    ),
    "add columns with extend_search": "add columns with 'wafom search --method extend'",
    "give only one of seconds, sweeps and schedule": "give only one of --seconds and --sweeps",
    'use a smaller m, or the method "transform"': "use a smaller -m",
    'use a larger delta, or "auto"': "use a larger --delta, or --delta auto",
    "use a smaller delta, or fewer digits": "use a smaller --delta, or fewer --digits",
    "evaluate a prefix with a smaller m": "use a smaller -m",
    "take a prefix with a smaller m, or a projection": "use a smaller -m or -s",
    "project the net to fewer coordinates": "keep fewer coordinates with -s",
    "project the net onto fewer coordinates": "keep fewer coordinates with -s",
    "project it to fewer coordinates": "keep fewer coordinates with -s",
    "allow a higher t, or start from a net that has it": (
        "raise --max-t, or start from a net that has it with --from"
    ),
    "rng must be None, a non-negative integer or a NumPy generator": (
        "--seed must be a non-negative integer"
    ),
}
_ARGUMENT = re.compile(
    r"(^|(?<=Error: ))(max_t|extensible_from|workers|trials|sweeps|seconds|catalogue|rough"
    r"|projections|decay)(?= must| needs| = )"
)


def for_shell(message: str, format_flag: str = "--format") -> str:
    """Return a message of the library with commands and flags in place of Python's names."""
    for phrase, advice in _PHRASES.items():
        message = message.replace(phrase, advice.format(format=format_flag))
    return _ARGUMENT.sub(lambda match: "--" + match[2].replace("_", "-"), message)
