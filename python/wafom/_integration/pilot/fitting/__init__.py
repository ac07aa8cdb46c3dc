"""Learning from the values of f which nets suit it, for `fit` and for the pilot."""
