"""Print each benchmark's figures beside its targets. The exit status is 1 if one is missed."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

import wafom


def main() -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name for module in modules if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; all by default")
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    print(f"wafom {wafom.__version__}, {wafom.simd_level()}")
    missed = False
    for name in names:
        module = importlib.import_module(f"{__package__}.{name}")
        print(f"\n{name}: {(module.__doc__ or '').splitlines()[0]}")
        for row in module.run():
            print(row, flush=True)
            missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
