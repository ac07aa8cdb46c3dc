"""Gain over Sobol' on `sensitivity`, the model on which the default `Engine` loses most."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import wafom

from ._gain import shifted, sobol_error, spread
from ._measure import Row
from ._models import AWKWARD

SIZES = (12, 14, 16)


def run() -> Iterator[Row]:
    s, f = AWKWARD["sensitivity"]
    engines = {
        "Engine": wafom.Engine(s),
        "Engine with equal weights": wafom.Engine(s, weights=np.ones(s)),
    }
    objective = wafom.fit(f, s, rng=1)
    for m in SIZES:
        sobol = sobol_error(f, s, m)
        for name, engine in engines.items():
            yield Row(f"m = {m}: {name}", sobol / spread(f, shifted(engine.net.prefix(m))))
        fitted = wafom.search(s, m, objective=objective, rng=1).net
        yield Row(f"m = {m}: search for a fit", sobol / spread(f, shifted(fitted)))
