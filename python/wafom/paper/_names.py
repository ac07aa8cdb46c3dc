"""What the figures and the report call the curves and integrands."""

from ._selection import percentile_rank

CURVES = {
    "best": "best random",
    "nx": "NX",
    "sobol": "Sobol'",
    "search": "wafom.search",
    "monte_carlo": "Monte Carlo",
    "unscrambled": "unscrambled NX",
    "hybrid": "hybrid",
}


def curve_labels(trials: int) -> dict[str, str]:
    """Return `CURVES`, with the random nets named by their rank."""
    rank = percentile_rank(trials)
    return {**CURVES, "best": f"best of {trials:,}", "percentile": f"rank {rank} of {trials:,}"}


def integrand_title(name: str) -> str:
    """Return "Corner peak" for "corner_peak"."""
    return name.replace("_", " ").capitalize()
