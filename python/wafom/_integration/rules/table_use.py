"""When a sample reads its variables from tables, and what their errors may do to its mean."""

from __future__ import annotations

import dataclasses

from ..encoding import stored
from ..inputs import Inputs
from ..values import Array

_LEAST_ROWS = 2**13  # A stage of so many points takes SciPy longer than a table takes to make.
_LEAST_ERROR = 1e-9  # Relative to f. This is at least a hundred times the error of a table.


@stored("table use")
@dataclasses.dataclass
class TableUse:
    """The tables of the present stage are those for `rows` points, and 0 stands for none.

    `errors` is the sum, over the points so far, of the errors of the tables that made them. Neither
    depends on the batches, and the same tables are made again when a run is resumed.
    """

    is_weighted: bool = False
    rows: int = 0
    errors: float = 0.0

    def begin_stage(self, rows: int, is_rough: bool) -> None:
        """Choose the tables of a stage. There are none unless the sample's own error `is_rough`."""
        self.rows = rows if is_rough and rows >= _LEAST_ROWS else 0

    def inputs(self, exact: Inputs) -> Inputs:
        """Return the inputs that make the variables of the present stage."""
        return exact.tabulated(self.rows, self.is_weighted) if self.rows else exact

    def count(self, exact: Inputs, points: int) -> None:
        """Note that some points of the present stage have been added to the sample."""
        self.errors += points * self.inputs(exact).table_error

    def bias(self, size: int, scale: Array) -> Array | float:
        """Return how far the tables may have moved the means of `size` points.

        If a CDF errs by e, a mean errs by e times the variation of f. If each tail errs by a share
        e of its mass, a mean errs by about e times that of abs(f). `scale` is this factor.
        """
        return self.errors / size * scale if self.errors else 0.0


def is_rough(errors: Array, scale: Array) -> bool:
    """Whether the errors of some means dwarf what a table would add, at that `scale`."""
    return bool((errors >= _LEAST_ERROR * scale).all())
