"""The pilot of `expect`: steps that ask for values of f, and propose a better way to its mean."""
