"""``python -m wafom``, the same as the ``wafom`` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
