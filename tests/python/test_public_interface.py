"""The public names, signatures and flags, which every later release must keep.

The fixture may gain lines, and a signature may gain options. Nothing else in it may change.
"""

import argparse
import dataclasses
import inspect
from pathlib import Path

import wafom
from wafom import _cli

TESTS = Path(__file__).parents[1]


def signature(function):
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name[0] != "_"]
    return str(whole.replace(parameters=bare, return_annotation=whole.empty))


def describe(name, value):
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        fields = [field.name for field in fields] or getattr(value, "_fields", ())
        yield f"{name}[{', '.join(fields)}]" if fields else name + signature(value)
        for member, own in vars(value).items():
            if member[0] != "_" and member not in fields:
                yield from describe(f"{name}.{member}", own)
    else:
        yield name + (signature(value) if callable(value) else "")


def flags(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                yield from flags(f"{name} {command}", own)
        elif action.dest != "help":
            choices = f" {{{','.join(action.choices)}}}" if action.choices else ""
            yield f"{name} {' '.join(action.option_strings) or action.dest.upper()}{choices}"


def interface():
    return [*describe("wafom", wafom), *flags("$ wafom", _cli._parser())]


def test_the_interface_is_the_pinned_one():
    assert interface() == (TESTS / "fixtures" / "interface.txt").read_text().splitlines()


def test_nothing_else_looks_public():
    assert [name for name in dir(wafom) if name[0] != "_"] == sorted(wafom.__all__)
