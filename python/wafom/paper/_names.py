"""What the figures and the report call the curves and integrands."""

CURVES = {
    "best": "best random",
    "percentile": "first percentile",
    "nx": "NX",
    "sobol": "Sobol'",
    "search": "wafom.search",
    "monte_carlo": "Monte Carlo",
    "unscrambled": "unscrambled NX",
    "hybrid": "hybrid",
}


def integrand_title(name: str) -> str:
    """Return "Corner peak" for "corner_peak"."""
    return name.replace("_", " ").capitalize()
